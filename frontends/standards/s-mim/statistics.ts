import { toBytes } from "../../../common/bits/packing.js";
import { Counters } from "../../../common/counters.js";
import { counted, rounded } from "../../../common/units.js";
import type { BurstEvent, FrontEndEvent, Reading, SignallingEvent } from "../../contract.js";
import { best, toDb } from "../../../common/maths.js";
import {
  type TransportFormat,
  formatName,
  FORMATS,
  FRAME_SYMBOLS,
  GAIN_STEPS,
  PREAMBLE_SYMBOLS,
  requiredSnrDb,
  SYMBOL_RATE,
} from "./parameters.js";
import type { BurstOutcome, InterferenceCanceller } from "./decoding/interference-canceller.js";

const secondsOf = ({ frames }: TransportFormat): number =>
  (PREAMBLE_SYMBOLS + frames * FRAME_SYMBOLS) / SYMBOL_RATE;

/** Turns bursts, which come in order of time, into events, and measures the channel's load. */
export class LoadStatistics {
  private readonly formats = new Counters();
  private readonly totals = { bursts: 0, lostBursts: 0, mostAtOnce: 0, airSeconds: 0 };
  private readonly levels = { min: Infinity, max: -Infinity };
  private span?: { from: number; to: number };
  /** When each burst that is on the air ends. */
  private ends: number[] = [];

  record(
    { seconds, offsetHz, preambleRatio, demodulated }: BurstOutcome,
    signatures: number[],
  ): FrontEndEvent[] {
    const reading: Reading = {
      type: "reading",
      seconds,
      frequencyOffsetHz: offsetHz,
      counters: { blocks: 1, failedBlocks: 1 },
    };
    if (!demodulated) {
      this.totals.lostBursts++;
      return [{ ...reading, modulationError: { ratio: preambleRatio, symbols: PREAMBLE_SYMBOLS } }];
    }
    const { format, message, dataBits, errorRatio, channelErrors, iterations, power } = demodulated;
    this.count(seconds, format, toDb(power));
    const details = {
      bits: message.length,
      tfi: format.tfi,
      signature: signatures[demodulated.signature],
      controlGain: Math.round(GAIN_STEPS * demodulated.gain),
      levelDbfs: rounded(toDb(power), 1),
      esN0Db: rounded(-toDb(errorRatio), 1),
      frequencyOffsetHz: Math.round(offsetHz),
    };
    const bytes = toBytes(message);
    const burst: BurstEvent = { type: "burst", seconds, kind: formatName(format), bytes, details };
    const measured = {
      modulationError: { ratio: errorRatio, symbols: dataBits.length },
      constellation: { bits: 1, values: demodulated.points },
      counters: {
        blocks: 1,
        failedBlocks: 0,
        channelErrors,
        checkedBits: dataBits.length,
        turboIterations: iterations,
      },
    };
    return [{ ...reading, ...measured }, burst];
  }

  describe({ hypothesis, clockErrorPpm }: InterferenceCanceller): Omit<SignallingEvent, "type"> {
    const { chipRate, golay, inverted } = hypothesis;
    const { bursts, lostBursts, mostAtOnce, airSeconds } = this.totals;
    const { from = 0, to = 1 } = this.span ?? {};
    const counts = this.formats.values as Partial<Record<string, number>>;
    const format = best(FORMATS, (each) => counts[formatName(each)] ?? 0);
    const meanAtOnce = rounded(airSeconds / (to - from), 1);
    const levelSpreadDb = rounded(this.levels.max - this.levels.min, 1);
    return {
      mode: formatName(format),
      requiredSnrDb: requiredSnrDb(format),
      parameters: {
        ...{ chipRate, golay, inverted, bursts, lostBursts, meanAtOnce, mostAtOnce, levelSpreadDb },
        clockErrorPpm: rounded(clockErrorPpm, 1),
        formats: { ...this.formats.values },
      },
      notes: [
        `${counted(bursts, "burst")}, up to ${mostAtOnce} at once (${meanAtOnce} on average), with levels ${levelSpreadDb} dB apart`,
      ],
    };
  }

  private count(seconds: number, format: TransportFormat, levelDb: number): void {
    const { totals, levels } = this;
    const end = seconds + secondsOf(format);
    this.ends = [...this.ends.filter((each) => each > seconds), end];
    this.span = { from: this.span?.from ?? seconds, to: Math.max(...this.ends) };
    this.formats.add(formatName(format));
    totals.bursts++;
    totals.airSeconds += secondsOf(format);
    totals.mostAtOnce = Math.max(totals.mostAtOnce, this.ends.length);
    levels.min = Math.min(levels.min, levelDb);
    levels.max = Math.max(levels.max, levelDb);
  }
}
