import { memoise } from "../../../../common/memoise.js";
import { MatchedReader, type Tuning } from "../../../families/burst/matched-reader.js";
import { PreambleDetector, type Detection } from "../../../families/burst/preamble-detector.js";
import { innerProduct, slice } from "../../../dsp/complex.js";
import { best, clamp } from "../../../../common/maths.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { type BurstFormat, ROLL_OFF } from "../burst-format.js";
import { type CarrierEstimate, estimateCarrier } from "./carrier-estimator.js";

/** The largest CFO of a terminal, in symbol rates. One frequency band of the detector's segments covers it. */
export const FREQUENCY_REACH = 0.034;
const SEGMENT_SYMBOLS = 8;
/** False-alarm probabilities at one time and frequency: in a slot, in a search without slots, and for `isSure`. */
const SLOT_FALSE_ALARM = 3e-4;
const SEARCH_FALSE_ALARM = 1e-10;
const SURE_FALSE_ALARM = 1e-8;
/** Above this coherence, decision-directed timing is more accurate than the preamble's. */
const MIN_DECISION_COHERENCE = 0.6;
/** A smaller timing error is not worth filtering the burst again. */
const TIMING_TOLERANCE_SYMBOLS = 0.012;
/** The slope of Mueller and Müller's detector for this roll-off. */
const TIMING_SLOPE = 1.78;
const RECENT_BURSTS = 48;
const HARD_DECISION_GAIN = 1e20;

type TimedDetection = Detection & { seconds: number };

/** A burst that has been filtered and sampled. Its symbols are in kernel memory. */
export interface CapturedBurst {
  /** The time of the first symbol. */
  seconds: number;
  /** The CFO from the tuning, in the plan's sense of the spectrum. */
  offsetHz: number;
  coherence: number;
  /** The preamble alone rules out noise. */
  isSure: boolean;
  symbols: Float32Array;
  estimates: CarrierEstimate[];
}

/** Mueller and Müller's timing error detector: how late the symbols were sampled, in symbols. */
function timingError(received: Float32Array, { frequency, phase }: CarrierEstimate): number {
  return Arena.scoped((arena) => {
    const count = received.length / 2;
    const symbols = arena.complex(count);
    const decisions = arena.complex(count);
    kernels.mix(received, count, 0, 0, 1, -phase, -frequency, symbols);
    kernels.softDecisions(symbols, count, HARD_DECISION_GAIN, decisions);
    const along = (first: number, decided: number): number =>
      innerProduct(slice(symbols, first, count - 1), decisions.subarray(2 * decided)).re;
    return clamp((along(0, 1) - along(1, 0)) / (TIMING_SLOPE * along(0, 0)), -0.25, 0.25) || 0;
  });
}

/** Finds bursts in a recording, and samples their symbols. */
export class BurstReader {
  /** The CFOs of the last bursts, including the part of the tuning that all carriers share. */
  private recentCfosHz: number[] = [];
  private readonly readerFor: (symbolRate: number) => MatchedReader;
  private readonly detectorFor: (format: BurstFormat) => {
    detector: PreambleDetector;
    preamble: Float32Array;
  };

  constructor(arena: Arena, recording: Recording) {
    this.readerFor = memoise(
      (symbolRate: number) => new MatchedReader(arena, recording, symbolRate, ROLL_OFF),
    );
    this.detectorFor = memoise((format: BurstFormat) => ({
      detector: new PreambleDetector(arena, format.preamble, 2, SEGMENT_SYMBOLS),
      preamble: arena.copy(Float32Array, format.preamble),
    }));
  }

  /**
   * The likeliest burst that starts between two times. `rate` is the recording's seconds for each true one, and
   * `centreHz` the part of the tuning that all carriers share.
   */
  capture(
    arena: Arena,
    format: BurstFormat,
    tuning: Tuning,
    [from, to]: number[],
    { rate, centreHz }: { rate: number; centreHz: number },
  ): CapturedBurst | undefined {
    const detections = this.detect(format, tuning, from, to, SLOT_FALSE_ALARM);
    if (detections.length === 0) return undefined;
    const detection = best(detections, ({ coherence }) => coherence);
    const { symbolRate } = format.type;
    const { detector, preamble } = this.detectorFor(format);
    const symbols = arena.complex(format.symbols);
    const read = (seconds: number): Float32Array =>
      this.readerFor(symbolRate).read(tuning, seconds, rate / symbolRate, symbols);
    const estimates = estimateCarrier(read(detection.seconds), preamble, detection, () =>
      this.recentCfosHz.map((hertz) => (hertz - centreHz) / symbolRate),
    );
    const { coherence } = detection;
    const isSure = coherence > detector.threshold(SURE_FALSE_ALARM);
    if (isSure)
      this.recentCfosHz = [
        ...this.recentCfosHz.slice(1 - RECENT_BURSTS),
        centreHz + estimates[0].frequency * symbolRate,
      ];
    const lateness = coherence > MIN_DECISION_COHERENCE ? timingError(symbols, estimates[0]) : 0;
    const seconds = detection.seconds - lateness / symbolRate;
    if (Math.abs(lateness) > TIMING_TOLERANCE_SYMBOLS) read(seconds);
    return { seconds, offsetHz: estimates[0].frequency * symbolRate, coherence, isSure, symbols, estimates };
  }

  /** The time and CFO of each of the format's preambles that starts between two times. */
  detect(
    format: BurstFormat,
    tuning: Tuning,
    from: number,
    to: number,
    falseAlarm = SEARCH_FALSE_ALARM,
  ): TimedDetection[] {
    const { detector } = this.detectorFor(format);
    const { symbolRate } = format.type;
    const step = 1 / (2 * symbolRate);
    const frequencies = { min: -FREQUENCY_REACH, max: FREQUENCY_REACH };
    return Arena.scoped((arena) => {
      const samples = arena.complex(Math.ceil((to - from) / step) + detector.span + 1);
      this.readerFor(symbolRate).read(tuning, from - step, step, samples);
      const detections = detector.find(samples, frequencies, falseAlarm);
      return detections.map((each) => ({ ...each, seconds: from + (each.position - 1) * step }));
    });
  }
}
