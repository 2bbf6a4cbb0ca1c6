import { concatenate } from "../../../common/bits/packing.js";
import { addCounts } from "../../../common/counters.js";
import { clamp, range } from "../../../common/maths.js";
import type { FrontEndEvent, Reading } from "../../contract.js";
import { slice } from "../../dsp/complex.js";
import { UpdatePacer } from "../../dsp/equaliser/update-pacer.js";
import type { Framing } from "../../families/single-carrier/framing.js";
import { ImpairmentReporter } from "../../families/single-carrier/impairment-reporter.js";
import { LineSounder } from "../../families/single-carrier/line-sounder.js";
import {
  type BlockResult,
  CarrierLock,
  feedbackLagSymbols,
} from "../../families/single-carrier/carrier-lock.js";
import {
  offsetHzOf,
  secondsAt,
  symbolRateOf,
  type TunedCarrier,
} from "../../families/single-carrier/tuned.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import type { AcquiredVsb } from "./acquisition.js";
import { type BatchJob, task } from "./batch-decoder.js";
import type { GroupReading } from "./group-decoder.js";
import type { GroupEqualiser } from "./group-equaliser.js";
import { blockStart, type GroupPlace, layoutOf, nextGroup } from "./group-layout.js";
import { OuterDecoder } from "./outer-code.js";
import {
  dataPower,
  EQUALISER,
  FIELD_SYMBOLS,
  GROUP_SYMBOLS,
  groupBytes,
  MODES,
  ROLL_OFF,
  SEGMENT_SYMBOLS,
  SYMBOL_RATE,
} from "./parameters.js";

/** The equaliser makes at most one LMS update in a batch, on its first group. */
const BATCH_GROUPS = 4;
/** The lock ends after this many batches without a good packet. Filling the de-interleaver takes up to three. */
const MAX_BAD_BATCHES = 4;
const BATCH_SYMBOLS = BATCH_GROUPS * GROUP_SYMBOLS;
export const TIMEOUT_SYMBOLS =
  (MAX_BAD_BATCHES + Math.ceil(feedbackLagSymbols(SYMBOL_RATE) / BATCH_SYMBOLS) + 1) * BATCH_SYMBOLS;
/** The matched filter is not retuned until the CFO exceeds this, in cycles a symbol. */
const TOLERATED_DRIFT = 3e-5;
/** The strongest tap of a path may be either of its two nearest. */
const FRAMING_TOLERANCE = 1.5;
/** Under feedback, the clock corrects this share of a batch's drift, which is taken as at most so many symbols. */
const CLOCK_STEP = 0.05;
const MAX_DRIFT = 0.3;
const SOUNDED_BINS = 4096;
/** The last symbols of an input are not used, because the filters lack the input after them. */
const EDGE_SYMBOLS = SEGMENT_SYMBOLS;

interface BatchBuffers {
  input: Float32Array;
  mirroredResponse: Float32Array;
  bytes: Uint8Array[];
}

/** Follows a VSB signal, a batch of groups at a time. */
export class VsbLock extends CarrierLock<BatchBuffers, Float32Array> {
  readonly framing: Framing;
  private readonly impairments: ImpairmentReporter;
  private readonly mode: number;
  private readonly outer: OuterDecoder;
  private readonly sounder: LineSounder;
  private readonly levels: Float32Array;
  private place: GroupPlace;
  private isDescribed = false;
  private readonly pacer = new UpdatePacer();
  private batchesSinceUpdate = 0;
  /** As the last update measured it. */
  private errorRatio = 1;

  constructor(
    arena: Arena,
    tuned: TunedCarrier,
    private readonly acquired: AcquiredVsb,
    private readonly groups: GroupEqualiser,
  ) {
    const { mode, group, position, pilot, equaliser } = acquired;
    super(arena, tuned, SYMBOL_RATE, position, () => ({
      input: arena.complex((BATCH_GROUPS - 1) * GROUP_SYMBOLS + EQUALISER.fftSize),
      mirroredResponse: arena.complex(EQUALISER.fftSize),
      bytes: range(1, BATCH_GROUPS).map(() => arena.array(Uint8Array, groupBytes(mode))),
    }));
    const sign = pilot.inverted ? -1 : 1;
    const edges = [ROLL_OFF / 4, 1 / 2 - ROLL_OFF / 4].map((edge) => sign * edge);
    this.mode = MODES.indexOf(mode);
    this.place = { group, position };
    this.framing = { start: acquired.syncPosition, period: FIELD_SYMBOLS, tolerance: FRAMING_TOLERANCE };
    this.impairments = new ImpairmentReporter(tuned.host, tuned.stream, () => [this.groups.motion.read()]);
    this.outer = new OuterDecoder(arena, mode, group);
    this.levels = arena.complex(SEGMENT_SYMBOLS);
    this.sounder = new LineSounder(arena, equaliser, {
      bins: SOUNDED_BINS,
      lowest: Math.min(...edges),
      highest: Math.max(...edges),
      symbolRate: symbolRateOf(tuned),
      zeroHz: offsetHzOf(tuned, pilot.drift - sign / 4),
      inverted: pilot.inverted,
      wireless: mode.trellis,
      constellationBits: Math.log2(mode.levels),
    });
  }

  get position(): number {
    return this.place.position;
  }

  read(ended: boolean): boolean {
    const { pilot } = this.acquired;
    const { stream } = this.tuned;
    if (!this.isDescribed) this.describe();
    while (this.badBlocks < MAX_BAD_BATCHES) {
      const batch = this.nextBatch(ended ? stream.symbols.end - EDGE_SYMBOLS : Infinity);
      const last = batch.at(-1);
      if (!last || !pilot.reach(blockStart(last) + EQUALISER.fftSize, ended)) return true;
      this.submit(batch, last);
      this.place = nextGroup(last);
      pilot.symbols.discardBefore(blockStart(this.place));
      stream.symbols.discardBefore(Math.min(this.position, pilot.inputNeededFrom));
      if (Math.abs(pilot.drift - stream.drift) > TOLERATED_DRIFT) stream.drift = pilot.drift;
      this.sound(false);
    }
    return false;
  }

  known(): Float32Array {
    return this.acquired.equaliser.taps.slice();
  }

  override finish(): FrontEndEvent[] {
    this.tuned.stream.isTimingHeld = false;
    return super.finish();
  }

  private describe(): void {
    const { pilot, mode } = this.acquired;
    const { name, requiredSnrDb, levels, trellis } = mode;
    const symbolRate = Math.round(symbolRateOf(this.tuned));
    const parameters = { levels, trellis, symbolRate, inverted: pilot.inverted };
    this.tuned.host.emit({ type: "signalling", mode: name, requiredSnrDb, parameters });
    this.isDescribed = true;
  }

  /** The next batch, without the groups that end after symbol `end`. */
  private nextBatch(end: number): GroupPlace[] {
    const batch = [this.place];
    while (batch.length < BATCH_GROUPS) batch.push(nextGroup(batch[batch.length - 1]));
    return batch.filter(({ position }) => position + GROUP_SYMBOLS <= end);
  }

  private submit(batch: GroupPlace[], last: GroupPlace): void {
    const { groups, tuned } = this;
    const buffers = this.jobs.takeBuffers();
    const { bytes } = buffers;
    const early = this.decodeHere(batch, bytes);
    const job = this.jobOf(batch, early.length, buffers);
    tuned.stream.isTimingHeld = groups.hasFeedback;
    tuned.stream.steerClock(
      (CLOCK_STEP * clamp(groups.measureDrift(), -MAX_DRIFT, MAX_DRIFT)) / BATCH_SYMBOLS,
    );
    const end = last.position + GROUP_SYMBOLS;
    const place = {
      seconds: secondsAt(tuned, end),
      frequencyOffsetHz: offsetHzOf(tuned, this.acquired.pilot.drift),
    };
    this.decode({ task, job, buffers }, end, (late) => this.conclude([...early, ...late], bytes, place));
  }

  /** Decodes the groups that steer the equaliser: none, the first, or under decision feedback all. */
  private decodeHere([first, ...others]: GroupPlace[], bytes: Uint8Array[]): GroupReading[] {
    const { groups, pacer } = this;
    if (++this.batchesSinceUpdate < pacer.stride && !groups.hasFeedback) return [];
    const reading = groups.decodeAndAdapt(first, bytes[0]);
    this.batchesSinceUpdate = 0;
    this.errorRatio = reading.errorRatio;
    pacer.add(reading.errorRatio, this.acquired.mode.requiredSnrDb);
    if (this.badBlocks === 0 || this.recognisedUntil === this.acquired.position) this.offerToSounder(first);
    if (!groups.hasFeedback) return [reading];
    return [reading, ...others.map((place, i) => groups.decodeWithFeedback(place, bytes[i + 1]))];
  }

  /** The job for the groups of a batch from number `first` on. */
  private jobOf(
    batch: GroupPlace[],
    first: number,
    { input, mirroredResponse, bytes }: BatchBuffers,
  ): BatchJob {
    const { pilot, equaliser, mode } = this.acquired;
    const { gain } = this.groups;
    const places = batch.slice(first);
    const starts = places.map(blockStart);
    const groups = places.map(({ group }, i) => ({
      group,
      start: starts[i] - starts[0],
      bytes: bytes[first + i],
    }));
    const mainTap = equaliser.isFlat(this.errorRatio, mode.requiredSnrDb) ? equaliser.mainTap : undefined;
    const job = { mode: this.mode, input, mirroredResponse, mainTap, gain, groups };
    if (places.length === 0) return job;
    pilot.symbols.copyTo(starts[0], slice(input, 0, Math.max(...starts) + EQUALISER.fftSize - starts[0]));
    if (!mainTap) kernels.copyComplex(equaliser.mirroredResponse, EQUALISER.fftSize, mirroredResponse);
    return job;
  }

  private conclude(
    readings: GroupReading[],
    bytes: Uint8Array[],
    { seconds, frequencyOffsetHz }: Pick<Reading, "seconds" | "frequencyOffsetHz">,
  ): BlockResult {
    const results = readings.map((_, i) => this.outer.push(bytes[i]));
    const totals = {};
    results.forEach(({ counters, recognised }, i) => {
      if (recognised) addCounts(totals, readings[i].counters);
      addCounts(totals, counters);
    });
    const ratio = readings.reduce((total, { errorRatio }) => total + errorRatio, 0) / readings.length;
    const modulationError = { ratio, symbols: readings.length * GROUP_SYMBOLS };
    const events: FrontEndEvent[] = [
      { type: "reading", seconds, frequencyOffsetHz, modulationError, counters: totals },
    ];
    const packets = concatenate(results.map((result) => result.packets));
    if (packets.length > 0) events.push({ type: "transport", packets });
    const recognised = results.some((result) => result.recognised);
    this.tuned.detections.hasDecoded ||= recognised;
    return { events, recognised };
  }

  private offerToSounder({ group }: GroupPlace): void {
    const { output, gain } = this.groups;
    const { lead } = layoutOf(group);
    const { equaliser, mode } = this.acquired;
    const [data, errors] = [output, equaliser.errors].map((values) => slice(values, lead, SOUNDED_BINS));
    kernels.mix(data, SEGMENT_SYMBOLS, 0, 0, gain / Math.sqrt(dataPower(mode)), 0, 0, this.levels);
    this.sounder.offer(data, errors, this.levels, 1, secondsAt(this.tuned, this.position));
  }

  protected sound(last: boolean): void {
    const sounding = this.sounder.read(secondsAt(this.tuned, this.position), last);
    if (sounding) this.tuned.host.emit(sounding);
    this.impairments.report(secondsAt(this.tuned, this.position), last);
  }
}
