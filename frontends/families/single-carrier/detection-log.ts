import { SettopError } from "../../../common/failure.js";
import { WEAK_SIGNAL_REMEDY } from "../../remedies.js";

/** A signal that fails with this much SNR to spare is not limited by noise: it belongs to some other standard. */
const AMPLE_MARGIN_DB = 5;

interface Detection {
  mode: string;
  snrDb: number;
  requiredSnrDb: number;
}

/** Remembers a signal that was detected but gave no packet, so that the user can be told why. */
export class DetectionLog {
  last?: Detection;
  hasDecoded = false;

  constructor(private readonly standard: string) {}

  explain(): string | undefined {
    const { last } = this;
    if (!last || last.snrDb > last.requiredSnrDb + AMPLE_MARGIN_DB) return undefined;
    const needed = `${this.standard} needs ${last.requiredSnrDb.toFixed(1)} dB or more for that`;
    return `A carrier like ${last.mode} was found at ${last.snrDb.toFixed(1)} dB, but no packet decoded: ${needed}. ${WEAK_SIGNAL_REMEDY}`;
  }

  /** A lock may have measured the line, though nothing decoded. */
  shortfall(): SettopError | undefined {
    if (this.hasDecoded) return undefined;
    const message = this.explain() ?? `${this.standard} was found, but no packet decoded.`;
    return new SettopError("no-signal", message);
  }
}
