import { clamp } from "../../../common/maths.js";
import type { FrontEndEvent } from "../../contract.js";
import { slice } from "../../dsp/complex.js";
import { UpdatePacer } from "../../dsp/equaliser/update-pacer.js";
import { CarrierLock, feedbackLagSymbols } from "../../families/single-carrier/carrier-lock.js";
import type { Framing } from "../../families/single-carrier/framing.js";
import { ErrorWatch } from "../../families/single-carrier/steady/error-watch.js";
import { SteadyRun } from "../../families/single-carrier/steady/steady-run.js";
import type { StretchBuffers } from "../../families/single-carrier/steady/stretch-buffers.js";
import { offsetHzOf, secondsAt, type TunedCarrier } from "../../families/single-carrier/tuned.js";
import type { Arena } from "../../kernels/arena.js";
import type { AcquiredVsb } from "./acquisition.js";
import { type BatchJob, task } from "./batch-decoder.js";
import { BatchReporter } from "./batch-reporter.js";
import type { GroupReading } from "./group-decoder.js";
import type { GroupEqualiser } from "./group-equaliser.js";
import { BATCH_GROUPS, batchFrom, blockStart, type GroupPlace, nextGroup } from "./group-layout.js";
import {
  EQUALISER,
  FIELD_SYMBOLS,
  GROUP_SYMBOLS,
  groupBytes,
  SEGMENT_SYMBOLS,
  SYMBOL_RATE,
} from "./parameters.js";
import { VsbClient } from "./steady-client.js";
import type { VsbJob, VsbResult } from "./stretch-decoder.js";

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
/** The last symbols of an input are not used, because the filters lack the input after them. */
const EDGE_SYMBOLS = SEGMENT_SYMBOLS;

interface BatchBuffers {
  input: Float32Array;
  mirroredResponse: Float32Array;
  bytes: Uint8Array;
}

/** Follows a VSB signal, a batch of groups at a time. */
export class VsbLock extends CarrierLock<BatchBuffers, Float32Array> {
  readonly framing: Framing;
  protected readonly steady: SteadyRun<VsbJob, VsbResult, StretchBuffers>;
  private readonly reporter: BatchReporter;
  private readonly errors = new ErrorWatch();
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
    const { mode, group, position } = acquired;
    super(arena, tuned, SYMBOL_RATE, position, () => ({
      input: arena.complex((BATCH_GROUPS - 1) * GROUP_SYMBOLS + EQUALISER.fftSize),
      mirroredResponse: arena.complex(EQUALISER.fftSize),
      bytes: arena.array(Uint8Array, BATCH_GROUPS * groupBytes(mode)),
    }));
    this.place = { group, position };
    this.framing = { start: acquired.syncPosition, period: FIELD_SYMBOLS, tolerance: FRAMING_TOLERANCE };
    this.reporter = new BatchReporter(arena, tuned, acquired, groups);
    const { ledger, reporter, errors } = this;
    const parts = { acquired, groups, ledger, reporter, errors, moveTo: this.moveTo.bind(this) };
    this.steady = new SteadyRun(arena, tuned, tuned.host, new VsbClient(arena, parts));
  }

  get position(): number {
    return this.place.position;
  }

  read(ended: boolean): boolean {
    const { pilot } = this.acquired;
    const { stream } = this.tuned;
    if (!this.isDescribed) this.reporter.describe();
    this.isDescribed = true;
    while (this.ledger.badBlocks < MAX_BAD_BATCHES) {
      if (this.steady.isRunning) return true;
      const end = ended ? stream.symbols.end - EDGE_SYMBOLS : Infinity;
      const batch = batchFrom(this.place).filter(({ position }) => position + GROUP_SYMBOLS <= end);
      const last = batch.at(-1);
      if (!last || !pilot.reach(blockStart(last) + EQUALISER.fftSize, ended)) return true;
      this.submit(batch, last);
      this.moveTo(nextGroup(last), pilot.drift);
      pilot.symbols.discardBefore(blockStart(this.place));
      stream.symbols.discardBefore(Math.min(this.position, pilot.inputNeededFrom));
      this.considerRun();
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

  private moveTo(place: GroupPlace, drift: number): void {
    this.place = place;
    this.tuned.stream.followDrift(drift, TOLERATED_DRIFT);
    this.sound(false);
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
    this.decode({ task, job, buffers }, { start: this.position, end }, (late) =>
      this.reporter.conclude([...early, ...late], bytes, place),
    );
  }

  /** Decodes the groups that steer the equaliser: none, the first, or under decision feedback all. */
  private decodeHere([first, ...others]: GroupPlace[], bytes: Uint8Array): GroupReading[] {
    const { groups, pacer, ledger } = this;
    if (++this.batchesSinceUpdate < pacer.stride && !groups.hasFeedback) return [];
    const reading = groups.decodeAndAdapt(first, this.bytesOf(0, bytes));
    this.batchesSinceUpdate = 0;
    this.errorRatio = reading.errorRatio;
    this.errors.add(reading.errorRatio);
    pacer.add(reading.errorRatio, this.acquired.mode.requiredSnrDb);
    if (ledger.badBlocks === 0 || ledger.recognisedUntil === this.acquired.position)
      this.reporter.noteUpdate(first);
    if (!groups.hasFeedback) return [reading];
    return [
      reading,
      ...others.map((place, i) => groups.decodeWithFeedback(place, this.bytesOf(i + 1, bytes))),
    ];
  }

  /** The job for the groups of a batch from number `first` on. */
  private jobOf(
    batch: GroupPlace[],
    first: number,
    { input, mirroredResponse, bytes }: BatchBuffers,
  ): BatchJob {
    const places = batch.slice(first);
    const starts = places.map(blockStart);
    const groups = places.map(({ group }, i) => ({
      group,
      start: starts[i] - starts[0],
      bytes: this.bytesOf(first + i, bytes),
    }));
    if (places.length > 0) {
      const count = Math.max(...starts) + EQUALISER.fftSize - starts[0];
      this.acquired.pilot.symbols.copyTo(starts[0], slice(input, 0, count));
    }
    return { taps: this.groups.fixTaps(this.errorRatio, mirroredResponse), input, groups };
  }

  private bytesOf(group: number, batchBytes: Uint8Array): Uint8Array {
    const length = groupBytes(this.acquired.mode);
    return batchBytes.subarray(group * length, (group + 1) * length);
  }

  private considerRun(): void {
    const { steady, groups, errors, position } = this;
    if (!steady.isDue(position) || groups.hasFeedback || groups.needsFeedback(errors.maxStretchRatio)) return;
    if (errors.hasMargin(this.acquired.mode.requiredSnrDb) && this.isDecoding()) steady.start(position);
  }

  protected sound(last: boolean): void {
    this.reporter.line.report(this.position, last);
  }
}
