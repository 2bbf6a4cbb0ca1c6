import type { z } from "zod";
import { Acquisition } from "../../families/burst/acquisition.js";
import type { FrontEnd, FrontEndHost } from "../../contract.js";
import { Activity } from "../../families/burst/activity.js";
import { estimateOffset } from "../../families/burst/offset-estimator.js";
import { best, median } from "../../../common/maths.js";
import { Recording } from "../../dsp/samples/recording.js";
import { BLOCK_SAMPLES } from "../../dsp/samples/sample-converter.js";
import { hintOptions } from "../../families/single-carrier/options.js";
import { Arena } from "../../kernels/arena.js";
import { LoadStatistics } from "./statistics.js";
import { chipRate, golay } from "./modulator.js";
import { CHIP_RATES, MAX_ERROR_HZ, network, ROLL_OFF } from "./parameters.js";
import {
  BURST_CELLS,
  CELL_SECONDS,
  type SignalHypothesis,
  OPEN_CELLS,
  type BurstOutcome,
  InterferenceCanceller,
  STEP_CELLS,
} from "./decoding/interference-canceller.js";

/** What a step needs of the recording, with a cell's margin for the filter. */
const NEEDED_CELLS = STEP_CELLS + BURST_CELLS + 1;
/** Every hypothesis is tried on this many steps. After that they are tried in rotation. */
const FULL_SEARCHES = 2;
/** In a blind search, only one step in so many is searched, and fewer still once `eagerRounds` have found nothing. */
const BLIND_STRIDE = { eager: 4, idle: 12, eagerRounds: 4 };
/** The offsets that are tried around the CFO estimate from the PSD. */
const CFO_STEPS_HZ = [0, -4500, 4500];
/** After this long without a burst, the signal is acquired afresh. */
const TIMEOUT_SECONDS = 30;

export const options = network.extend({
  chipRate: chipRate.optional().describe("240k, 1920k or 3840k (default: any that the recording holds)"),
  golay: golay.optional().describe("which sequence spreads the preamble: 1 or 2 (default: either)"),
  offset: hintOptions.shape.offset.describe(
    "a hint: the carrier is within 2 kHz of this many Hz from the centre",
  ),
});

type Options = z.output<typeof options>;

/** The number of a blind search's round, which is whole at the steps that are searched. */
function blindRound(steps: number): number {
  const { eager, idle, eagerRounds } = BLIND_STRIDE;
  return Math.min(steps / eager, eagerRounds + (steps - eager * eagerRounds) / idle);
}

/** samples ─▶ RRC filter ─▶ preambles ─▶ despread ─▶ turbo code ─▶ messages, each of which SIC then subtracts */
export class RandomAccess implements FrontEnd {
  private readonly recording: Recording;
  private readonly chipRates: number[];
  private readonly golays: number[];
  private readonly statistics = new LoadStatistics();
  private readonly activity = new Activity(() => this.statistics.describe(this.sic as InterferenceCanceller));
  private readonly acquisition = new Acquisition(TIMEOUT_SECONDS);
  private sic?: InterferenceCanceller;
  private cell = 0;

  constructor(
    sampleRate: number,
    private readonly options: Options,
    private readonly host: FrontEndHost,
    private readonly isNamed: boolean,
  ) {
    const capacity = Math.ceil((NEEDED_CELLS + 1) * CELL_SECONDS * sampleRate) + BLOCK_SAMPLES;
    this.recording = new Recording(new Arena(), host.input, capacity);
    this.golays = options.golay ? [options.golay] : [1, 2];
    const wanted = options.chipRate ?? (isNamed ? undefined : CHIP_RATES[0]);
    this.chipRates = CHIP_RATES.filter(
      (chipRate) => chipRate <= sampleRate && chipRate === (wanted ?? chipRate),
    );
  }

  read(): void {
    while ((this.cell + NEEDED_CELLS) * CELL_SECONDS <= this.recording.seconds) this.step();
  }

  flush(): void {
    while (this.cell * CELL_SECONDS < this.recording.seconds) this.step();
    // A burst that the recording's end has cut off does not count as lost.
    const isCounted = ({ seconds, demodulated }: BurstOutcome): boolean =>
      !!demodulated || seconds + BURST_CELLS * CELL_SECONDS < this.recording.seconds;
    this.report(this.sic?.closeBefore(Infinity).filter(isCounted) ?? []);
    for (const event of this.activity.end(this.recording.seconds)) this.host.emit(event);
  }

  explain(): string {
    if (this.chipRates.length === 0) return "The recording is too narrow for S-MIM at this chip rate.";
    return this.acquisition.sawPreambles
      ? "S-MIM preambles were found, but no burst decoded. " +
          "They are too weak, or --scrambling, the codes, --slot-pilots or --crc-bits differ."
      : "No S-MIM preamble was found. Check --signatures, and give the carrier's --offset if it is over 2 kHz.";
  }

  private step(): void {
    const seconds = this.cell * CELL_SECONDS;
    if (this.sic && this.acquisition.hasTimedOut(seconds)) {
      this.sic.close();
      this.sic = undefined;
    }
    if (this.sic) this.report(this.sic.step());
    else this.sic = this.acquire();
    this.cell += STEP_CELLS;
    if (this.sic?.decoded.length) this.acquisition.lastBurstAt = seconds;
    for (const event of this.activity.advanceTo((this.cell - OPEN_CELLS) * CELL_SECONDS))
      this.host.emit(event);
  }

  private report(outcomes: BurstOutcome[]): void {
    for (const outcome of outcomes) {
      const locking = outcome.demodulated ? this.activity.recordBurst(outcome.seconds) : [];
      for (const event of [...locking, ...this.statistics.record(outcome, this.options.signatures)])
        this.host.emit(event);
    }
  }

  /** Returns a canceller that has decoded a burst in its first step. */
  private acquire(): InterferenceCanceller | undefined {
    const found = this.acquisition.search(this.hypotheses(), (hypothesis) => this.tryHypothesis(hypothesis));
    return found && this.improve(found);
  }

  /** Retries with the measured CFO and the other Golay sequence, as a wrong one of either may still decode weakly. */
  private improve(found: InterferenceCanceller): InterferenceCanceller {
    const { hypothesis } = found;
    const offsetHz = median(found.decoded.map((outcome) => outcome.offsetHz));
    const isOff = Math.abs(offsetHz - hypothesis.offsetHz) > MAX_ERROR_HZ / 2;
    const golays = this.golays.filter((golay) => isOff || golay !== hypothesis.golay);
    const candidates = [
      ...golays.flatMap((golay) => this.tryHypothesis({ ...hypothesis, offsetHz, golay }) ?? []),
      found,
    ];
    const winner = best(candidates, ({ decoded }) =>
      decoded.reduce((total, { preambleRatio }) => total + 1 / (1 + preambleRatio), 0),
    );
    for (const sic of candidates) if (sic !== winner) sic.close();
    return winner;
  }

  private tryHypothesis(hypothesis: SignalHypothesis): InterferenceCanceller | undefined {
    const sic = new InterferenceCanceller(this.recording, hypothesis, this.options, this.cell);
    if (sic.builder.formats.length > 0) sic.step();
    this.acquisition.sawPreambles ||= sic.sawPreambles;
    if (sic.decoded.length > 0) return sic;
    sic.close();
    return undefined;
  }

  /** The likeliest first. */
  private hypotheses(): SignalHypothesis[] {
    const { isNamed } = this;
    const round = isNamed ? this.acquisition.failures : blindRound(this.acquisition.failures);
    if (!Number.isInteger(round)) return [];
    const tunings = this.chipRates.flatMap((chipRate) =>
      this.centresFor(chipRate).map((offsetHz, rank) => ({ chipRate, offsetHz, rank })),
    );
    const all = tunings
      .sort((a, b) => a.rank - b.rank)
      .flatMap(({ chipRate, offsetHz }) =>
        [false, true].flatMap((inverted) =>
          this.golays.map((golay) => ({ chipRate, offsetHz, inverted, golay })),
        ),
      );
    if (round < (isNamed ? FULL_SEARCHES : 1)) return isNamed ? all : all.slice(0, 4);
    return all.filter((_, i) => i === round % all.length || (isNamed && i === 0));
  }

  /** The user's offset, and those around the estimate from the PSD. */
  private centresFor(chipRate: number): number[] {
    const { offset = 0 } = this.options;
    const carriers = [{ offsetHz: 0, symbolRate: chipRate }];
    const estimate = estimateOffset(this.recording, this.cell * CELL_SECONDS, carriers, ROLL_OFF);
    const others = estimate === undefined ? [] : CFO_STEPS_HZ.map((step) => estimate + step);
    return [offset, ...others.filter((offsetHz) => Math.abs(offsetHz - offset) > MAX_ERROR_HZ)];
  }
}
