import { ExcerptWindow } from "../../dsp/samples/excerpt.js";
import type { BlockLedger } from "../../families/single-carrier/block-ledger.js";
import type { ErrorWatch } from "../../families/single-carrier/steady/error-watch.js";
import type { Delivery, Span, SteadyClient } from "../../families/single-carrier/steady/steady-run.js";
import { type StretchBuffers, stretchBuffers } from "../../families/single-carrier/steady/stretch-buffers.js";
import { offsetHzOf, secondsAt } from "../../families/single-carrier/tuned.js";
import type { Arena } from "../../kernels/arena.js";
import type { AcquiredVsb } from "./acquisition.js";
import { type BatchReporter, meanErrorRatio } from "./batch-reporter.js";
import type { GroupEqualiser } from "./group-equaliser.js";
import { BATCH_GROUPS, batchFrom, blockStart, groupAt, type GroupPlace, nextGroup } from "./group-layout.js";
import { EQUALISER, GROUP_SYMBOLS, groupBytes, SEGMENT_SYMBOLS } from "./parameters.js";
import { driftOf, PILOT_REACH, type PilotState } from "./pilot-tracker.js";
import { task, type VsbJob, type VsbResult } from "./stretch-decoder.js";

/** The decoder's margin, and a field sync, lie before a group. */
const MAX_LEAD = 2 * SEGMENT_SYMBOLS;
/** An LMS update costs as much as several groups, so only one job in this many gives one. */
const UPDATE_STRIDE = 2;

/** The parts of a lock that a run works with. */
interface LockParts {
  acquired: AcquiredVsb;
  groups: GroupEqualiser;
  ledger: BlockLedger;
  reporter: BatchReporter;
  errors: ErrorWatch;
  /** Is told which group follows the good ones, and the CFO there. */
  moveTo(place: GroupPlace, drift: number): void;
}

const meanRatioOf = ({ blocks }: VsbResult): number => meanErrorRatio(blocks.flatMap(({ groups }) => groups));

/** Gives a VSB signal to a steady run, and keeps its equaliser and its measurements going meanwhile. */
export class VsbClient implements SteadyClient<VsbJob, VsbResult, StretchBuffers> {
  readonly task = task;
  readonly overlap = {
    before: MAX_LEAD + EQUALISER.after + PILOT_REACH.before,
    after: EQUALISER.fftSize - EQUALISER.after - GROUP_SYMBOLS + PILOT_REACH.after,
  };
  private pilot: PilotState;
  private jobs = 0;
  private readonly batchBytes: number;

  constructor(
    private readonly arena: Arena,
    private readonly lock: LockParts,
  ) {
    this.pilot = lock.acquired.pilot.save();
    this.batchBytes = BATCH_GROUPS * groupBytes(lock.acquired.mode);
  }

  begin(): void {
    this.pilot = this.lock.acquired.pilot.save();
  }

  createBuffers(symbols: number): StretchBuffers {
    const batches = Math.floor(symbols / BATCH_GROUPS / GROUP_SYMBOLS);
    return stretchBuffers(this.arena, batches * this.batchBytes, EQUALISER.fftSize);
  }

  endOf(start: number): number {
    return nextGroup(batchFrom(this.placeOf(start))[BATCH_GROUPS - 1]).position;
  }

  jobFor(_span: Span, buffers: StretchBuffers): VsbJob {
    const { acquired, groups, errors } = this.lock;
    buffers.maxMeanRatio = errors.maxStretchRatio;
    return {
      syncPosition: acquired.syncPosition,
      pilot: this.pilot,
      taps: groups.fixTaps(errors.usual, buffers.mirroredResponse),
      maxErrorRatio: errors.maxBlockRatio,
      output: buffers.output,
      sample: this.jobs++ % UPDATE_STRIDE === 0 ? buffers.sample : undefined,
    };
  }

  deliver(result: VsbResult, span: Span, { output, maxMeanRatio }: StretchBuffers): Delivery {
    const { ledger, reporter } = this.lock;
    const count = meanRatioOf(result) < maxMeanRatio ? result.blocks.length : 0;
    return ledger.passStretch(span, count, (n) => {
      const { groups, pilot } = result.blocks[n];
      return reporter.conclude(groups, output.subarray(n * this.batchBytes), {
        seconds: secondsAt(span.grid, span.bounds[n + 1]),
        frequencyOffsetHz: offsetHzOf(span.grid, driftOf(pilot)),
      });
    });
  }

  follow(result: VsbResult, count: number, span: Span, { sample, output }: StretchBuffers): void {
    const { ledger, reporter, groups, errors } = this.lock;
    const { sampled, blocks } = result;
    this.pilot = blocks[count - 1].pilot;
    groups.gain = blocks[count - 1].gain;
    ledger.noteStretch(span, count);
    errors.addFromRun(meanRatioOf(result));
    if (sampled && count === blocks.length) {
      groups.adaptLinearly(sampled, output, ExcerptWindow.of(blockStart(sampled), sample));
      if (ledger.badBlocks === 0) reporter.noteUpdate(sampled);
    }
    this.lock.moveTo(this.placeOf(span.bounds[count]), driftOf(this.pilot));
  }

  resume(position: number): number {
    const { pilot } = this.lock.acquired;
    pilot.resume(blockStart(this.placeOf(position)), this.pilot);
    return pilot.inputNeededFrom;
  }

  private placeOf(position: number): GroupPlace {
    return groupAt(position, this.lock.acquired.syncPosition);
  }
}
