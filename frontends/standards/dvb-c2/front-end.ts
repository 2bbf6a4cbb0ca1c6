import { SettopError } from "../../../common/failure.js";
import type { FrontEndHost } from "../../contract.js";
import type { Process } from "../../families/ofdm/pass.js";
import { ProcessFrontEnd, withArena } from "../../families/ofdm/process-front-end.js";
import { usefulSamples } from "../../families/ofdm/symbols/symbol-clock.js";
import { shortfallText } from "../../families/coded-modulation/plp-text.js";
import { BLOCK_CARRIERS, codingName, FFT_SIZE, NATIVE_RATES, requiredSnrDb } from "./parameters.js";
import { C2Receiver } from "./reception.js";
import { choosePlps, systemOf, type Tuning } from "./signalling/configuration.js";
import { type Acquired, describe, warningAlert } from "./signalling/description.js";
import { readPreamble } from "./signalling/preamble.js";
import { findGrid, findPreamble, LOOK_SECONDS } from "./sync/search.js";

const HISTORY_SECONDS = 0.6;
/** A look's last symbol runs on past it. */
const MARGIN_SECONDS = 0.002;

export interface DvbC2Options {
  stream?: number;
  offset?: number;
}

/** Guard intervals ─▶ preamble ─▶ its place in the cable ─▶ L1 ─▶ train ─▶ receive, from that frame's start. */
export class DvbC2FrontEnd extends ProcessFrontEnd {
  private readonly nativeRates: number[];
  private obstacle = "The search for DVB-C2 found no symbols.";
  private isWarning = false;

  constructor(
    sampleRate: number,
    private readonly options: DvbC2Options,
    host: FrontEndHost,
  ) {
    super(host, sampleRate, HISTORY_SECONDS);
    this.nativeRates = [...NATIVE_RATES.values()].filter(
      (rate) => (rate * BLOCK_CARRIERS) / FFT_SIZE <= sampleRate,
    );
  }

  explain(): string {
    return this.obstacle;
  }

  protected *run(): Process<void> {
    const { recording, options, nativeRates } = this;
    const [count, span] = [LOOK_SECONDS, LOOK_SECONDS + MARGIN_SECONDS].map((seconds) =>
      Math.ceil(seconds * recording.sampleRate),
    );
    for (let position = 0; ;) {
      const found = yield* this.search(position, count, span, (from) => {
        const grid = findGrid(recording, from, options.offset ?? 0, nativeRates);
        return grid && { from, grid };
      });
      if (!found) return;
      const sighting = findPreamble(recording, found.grid, found.from, found.from + count);
      position = sighting ? sighting.timing.position + sighting.timing.period / 2 : found.from + count;
      if (!sighting) continue;
      const preamble = yield* withArena((arena) => readPreamble(arena, recording, sighting));
      const system = preamble && systemOf(preamble.l1);
      this.host.emit({ type: "claim" });
      if (system?.guard === sighting.guard && preamble)
        position = Math.max(position, yield* this.receive({ ...sighting, ...preamble, system }));
      else
        this.obstacle =
          "A DVB-C2 preamble was found, but its signalling could not be read: the signal is too weak.";
    }
  }

  private tuningOf({ tuned, timing, nativeRate }: Acquired): Tuning {
    const carriers = usefulSamples(timing);
    const centre = tuned - timing.frequency * carriers;
    const recorded = { from: centre - carriers / 2, to: centre + carriers / 2 };
    return { recorded, spacingHz: nativeRate / FFT_SIZE, wanted: this.options.stream };
  }

  /** Returns where to search again. */
  private *receive(acquired: Acquired): Process<number> {
    const { recording, host } = this;
    const choice = choosePlps(acquired.system, this.tuningOf(acquired));
    this.announce(true, acquired.timing.position);
    if (choice instanceof SettopError) {
      host.emit(describe(acquired, []));
      throw choice;
    }
    const noteWarning = (isOn: boolean, position: number): void => {
      if (isOn !== this.isWarning) host.emit(warningAlert((this.isWarning = isOn), this.secondsAt(position)));
    };
    const position = yield* withArena((arena) =>
      this.follow(new C2Receiver(arena, { recording, host, noteWarning }, acquired, choice), acquired),
    );
    this.announce(false, Math.max(position, acquired.timing.position));
    return position;
  }

  private *follow(reception: C2Receiver, { guard }: Acquired): Process<number> {
    const position = yield* reception.run();
    const { coding, hasDecoded, merDb } = reception;
    this.hasDecoded ||= hasDecoded;
    this.obstacle = coding
      ? shortfallText(`DVB-C2 ${codingName(coding)}`, merDb, requiredSnrDb(coding, guard))
      : `DVB-C2 was found at ${merDb.toFixed(1)} dB, but no frame of the PLP could be decoded.`;
    return position;
  }
}
