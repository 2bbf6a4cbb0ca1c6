import { angleCycles, wrapCycles } from "../../../../common/maths.js";
import { ExcerptWindow } from "../../../dsp/samples/excerpt.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { BlockLedger } from "../block-ledger.js";
import type { ErrorWatch } from "../steady/error-watch.js";
import type { Delivery, Span, SteadyClient } from "../steady/steady-run.js";
import { type StretchBuffers, stretchBuffers } from "../steady/stretch-buffers.js";
import { symbolRateOf, type TunedCarrier } from "../tuned.js";
import type { AcquiredSignal } from "./acquisition.js";
import type { BlockReporter } from "./block-reporter.js";
import { extrapolated, type LoopState, SEGMENT_MULTIPLE } from "./carrier-loop.js";
import type { ChannelMonitor } from "./channel-monitor.js";
import {
  LEAD_SYMBOLS,
  type PilotlessJob,
  type PilotlessResult,
  type StretchTask,
} from "./stretch-decoder.js";

/** A job's phase may differ this much from that of the job before, apart from half a cycle. More may be a cycle slip. */
const MAX_SEAM_CYCLES = 1 / 8;

/** The parts of a lock that a run works with. */
interface LockParts {
  tuned: TunedCarrier;
  acquired: AcquiredSignal;
  marginSymbols: number;
  ledger: BlockLedger;
  reporter: BlockReporter;
  monitor: ChannelMonitor;
  errors: ErrorWatch;
  /** Is told where the good blocks end. */
  moveTo(position: number): void;
}

const meanRatioOf = ({ blocks }: PilotlessResult): number =>
  blocks.reduce((total, { slicerRatio }) => total + slicerRatio, 0) / blocks.length;

/** Gives a carrier without pilots to a steady run, and keeps its equaliser and its measurements going meanwhile. */
export class PilotlessClient implements SteadyClient<PilotlessJob, PilotlessResult, StretchBuffers> {
  readonly overlap: { before: number; after: number };
  private readonly symbolRate: number;
  /** The PLL after the last block that was delivered, and after the last that was followed. */
  private delivered!: LoopState;
  private followed!: LoopState;

  constructor(
    private readonly arena: Arena,
    readonly task: StretchTask,
    private readonly lock: LockParts,
  ) {
    const { before, after } = lock.acquired.stream.equaliser.shape;
    const { marginSymbols } = lock;
    this.overlap = {
      before: marginSymbols + LEAD_SYMBOLS + after,
      after: marginSymbols + SEGMENT_MULTIPLE + before,
    };
    this.symbolRate = symbolRateOf(lock.tuned);
  }

  begin(): void {
    const { loop, symbols } = this.lock.acquired.stream;
    this.followed = loop.save(symbols.end);
    this.delivered = this.followed;
  }

  createBuffers(symbols: number): StretchBuffers {
    const { decoding, stream } = this.lock.acquired;
    const blocks = Math.floor(symbols / decoding.blockSymbols);
    return stretchBuffers(this.arena, blocks * decoding.blockBytes, stream.equaliser.shape.fftSize);
  }

  endOf(start: number): number {
    return start + this.lock.acquired.decoding.blockSymbols;
  }

  jobFor({ measuresPhaseNoise }: Span, buffers: StretchBuffers): PilotlessJob {
    const { acquired, errors, marginSymbols } = this.lock;
    const { mode, orientation, blockBytes } = acquired.decoding;
    buffers.maxMeanRatio = errors.maxStretchRatio;
    return {
      mode,
      orientation,
      symbolRate: this.symbolRate,
      marginSymbols,
      blockBytes,
      shape: acquired.stream.equaliser.shape,
      equaliser: this.equaliserFor(buffers),
      loop: this.followed,
      maxSlicerRatio: errors.maxBlockRatio,
      measuresPhaseNoise,
      output: buffers.output,
      sample: buffers.sample,
    };
  }

  deliver(result: PilotlessResult, span: Span, { output, maxMeanRatio }: StretchBuffers): Delivery {
    const { ledger, reporter, acquired } = this.lock;
    const { blockBytes } = acquired.decoding;
    const { blocks } = result;
    const isUsable = meanRatioOf(result) < maxMeanRatio && this.joinPhase(result, output);
    return ledger.passStretch(span, isUsable ? blocks.length : 0, (n) => {
      const { slicerRatio, loop, counters } = blocks[n];
      const reading = reporter.readingOf(span.grid, span.bounds[n + 1], slicerRatio, loop.frequency);
      this.delivered = loop;
      return reporter.conclude(output.subarray(n * blockBytes, (n + 1) * blockBytes), reading, counters);
    });
  }

  follow(result: PilotlessResult, count: number, span: Span, { sample }: StretchBuffers): void {
    const { ledger, monitor, errors, tuned } = this.lock;
    const { phases, stride, sampled, blocks } = result;
    const { symbolRate } = this;
    this.followed = blocks[count - 1].loop;
    ledger.noteStretch(span, count);
    errors.addFromRun(meanRatioOf(result));
    monitor.noteErrors(meanRatioOf(result));
    monitor.phaseNoise.addRun(phases, stride / symbolRate, this.followed.frequency * symbolRate);
    if (sampled && count === span.bounds.length - 1) this.adapt(sample, sampled);
    tuned.stream.followDrift(this.followed.frequency);
    this.lock.moveTo(span.bounds[count]);
  }

  resume(position: number): number {
    const { stream } = this.lock.acquired;
    const first = position - this.lock.marginSymbols;
    stream.resume(extrapolated(this.followed, first));
    return first - stream.equaliser.shape.after;
  }

  private equaliserFor({ mirroredResponse }: StretchBuffers): PilotlessJob["equaliser"] {
    const { equaliser, isFlat } = this.lock.acquired.stream;
    const { re, im } = equaliser.mainTap;
    if (isFlat) return { cycles: angleCycles(re, im), gain: Math.hypot(re, im) };
    kernels.copyComplex(equaliser.mirroredResponse, equaliser.shape.fftSize, mirroredResponse);
    return { mirroredResponse, cycles: 0, gain: 1 };
  }

  /**
   * A job cannot tell half a cycle from none, but its overlap with the job before can. This turns the result that way,
   * and returns false if the two do not meet.
   */
  private joinPhase({ opening, blocks }: PilotlessResult, output: Uint8Array): boolean {
    if (!opening || !this.task.isRotationSensitive) return opening !== undefined;
    const seam = Math.abs(wrapCycles(opening.phase - extrapolated(this.delivered, opening.position).phase));
    if (seam < 1 / 2 - MAX_SEAM_CYCLES) return seam < MAX_SEAM_CYCLES;
    for (const { loop } of blocks) loop.phase += 1 / 2;
    kernels.invertBytes(output, blocks.length * this.lock.acquired.decoding.blockBytes);
    return true;
  }

  private adapt(sample: Float32Array, state: LoopState): void {
    const { acquired, monitor, ledger } = this.lock;
    const { stream, modulation } = acquired;
    const input = ExcerptWindow.of(state.position - stream.equaliser.shape.after, sample);
    const block = stream.adaptTo(input, state, modulation.requiredSnrDb);
    monitor.noteUpdate(block, state.position + stream.equaliser.hop, ledger.badBlocks === 0);
  }
}
