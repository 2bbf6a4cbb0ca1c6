import { SettopError } from "../../../common/failure.js";
import type { Outlook } from "./tuned-front-end.js";

/** With this much to spare, it is not noise that keeps a signal from decoding: it is of some other standard. */
const AMPLE_DB = 5;

export interface Sighting {
  mode: string;
  snrDb: number;
  requiredSnrDb: number;
}

/** Remembers a signal that was seen but gave no packet, so as to tell the user why. */
export class Sightings implements Outlook {
  last?: Sighting;
  hasDecoded = false;

  constructor(private readonly standard: string) {}

  explain(): string | undefined {
    const { last } = this;
    if (!last || last.snrDb > last.requiredSnrDb + AMPLE_DB) return undefined;
    const needed = `${this.standard} needs ${last.requiredSnrDb.toFixed(1)} dB or more for that`;
    return `A carrier like ${last.mode} was found at ${last.snrDb.toFixed(1)} dB, but no packet decoded: ${needed}.`;
  }

  /** A lock may have measured the line, though nothing decoded. */
  shortfall(): SettopError | undefined {
    if (this.hasDecoded) return undefined;
    return new SettopError(
      "no-signal",
      this.explain() ?? `${this.standard} was found, but no packet decoded.`,
    );
  }
}
