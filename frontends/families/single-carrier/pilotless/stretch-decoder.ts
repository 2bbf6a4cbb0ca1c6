// The job of a steady run: matched filter ─▶ equaliser ─▶ PLL ─▶ inner decoder, for the blocks of one stretch.
import { best } from "../../../../common/maths.js";
import { memoise } from "../../../../common/memoise.js";
import { PHASE_POINT_SECONDS } from "../../../dsp/carrier/phase-noise-meter.js";
import { slice } from "../../../dsp/complex.js";
import type { FilterShape } from "../../../dsp/equaliser/block-filter.js";
import type { Orientation, Slicer } from "../../../dsp/mapping/slicer.js";
import { Arena, permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { Task } from "../../../task.js";
import type { StretchJob, StretchResult } from "../steady/steady-run.js";
import { MAX_READ_SYMBOLS, StretchReader } from "../steady/stretch.js";
import { CarrierPll, type LoopState, SEGMENT_MULTIPLE } from "./carrier-loop.js";
import { searchPhase } from "./coarse-carrier.js";
import type { InnerTask } from "./inner-task.js";

/** The PLL locks on these symbols before the first block. They are whole puncturing periods at every rate. */
export const LEAD_SYMBOLS = 5 * SEGMENT_MULTIPLE;
const SEARCHED_SYMBOLS = 192;
/** The phases tried lie so close that the outermost point is always decided right. */
const TRIED_PHASES = { min: 6, perLevel: 2 };
const SYMMETRY = 4;

/** A standard's inner code, as a job needs it. */
interface InnerCode {
  task: InnerTask;
  slicerOf(mode: number): Slicer;
  /** Rotating the symbols by 90° spoils the code, and by 180° inverts the bytes. Otherwise no rotation matters. */
  isRotationSensitive: boolean;
}

export interface PilotlessJob {
  mode: number;
  orientation: Orientation;
  symbolRate: number;
  marginSymbols: number;
  blockBytes: number;
  shape: FilterShape;
  /** On a flat channel the PLL stands in for the main tap, and there is no response. */
  equaliser: { mirroredResponse?: Float32Array; cycles: number; gain: number };
  /** Its phase is too old to be of use. */
  loop: LoopState;
  /** A block with more errors than this ends the job. */
  maxSlicerRatio: number;
  measuresPhaseNoise: boolean;
  /** Receives the bytes of every block. */
  output: Uint8Array;
  /** Receives the equaliser's input for one FFT, on which the receiver makes its next LMS update. */
  sample: Float32Array;
}

export interface DecodedBlock {
  counters: Record<string, number>;
  slicerRatio: number;
  /** The PLL just after the block's margin. */
  loop: LoopState;
}

export interface PilotlessResult extends StretchResult<DecodedBlock> {
  /** The PLL just before the first block's margin. */
  opening?: LoopState;
  /** The PLL at the first output of the job's `sample`, if the job got that far. */
  sampled?: LoopState;
  /** The PLL's phase every `stride` symbols from the opening on, if that was asked for. */
  phases: number[];
  stride: number;
}

export interface StretchTask extends Task<PilotlessJob & StretchJob, PilotlessResult> {
  isRotationSensitive: boolean;
}

const symbolBuffer = memoise(() => permanent.complex(MAX_READ_SYMBOLS));

const wholeSegments = (symbols: number): number => SEGMENT_MULTIPLE * Math.ceil(symbols / SEGMENT_MULTIPLE);

class StretchDecoder {
  private readonly reader: StretchReader;
  private readonly loop: CarrierPll;
  private readonly symbols = symbolBuffer();
  private readonly phases: number[] = [];
  private readonly stride: number;
  /** The buffer holds the symbols from `first` up to `end`, where the PLL is. */
  private first: number;
  private end: number;

  constructor(
    arena: Arena,
    private readonly code: InnerCode,
    private readonly job: PilotlessJob & StretchJob,
  ) {
    const { shape, symbolRate } = job;
    const { mirroredResponse } = job.equaliser;
    this.reader = new StretchReader(job.stretch, mirroredResponse && { shape, mirroredResponse });
    this.loop = new CarrierPll(arena, code.slicerOf(job.mode), symbolRate);
    this.stride = wholeSegments(PHASE_POINT_SECONDS * symbolRate);
    this.first = job.bounds[0] - job.marginSymbols;
    this.end = this.first;
  }

  decode(): PilotlessResult {
    const { job, phases, stride } = this;
    const count = job.bounds.length - 1;
    const opening = this.lock() ? this.loopState() : undefined;
    const blocks: DecodedBlock[] = [];
    let sampled: LoopState | undefined;
    for (let n = 0; opening && n < count; n++) {
      if (n === count - 1) sampled = this.takeSample();
      const block = this.decodeBlock(n);
      if (!block) break;
      blocks.push(block);
    }
    return { blocks, timing: this.reader.timing, opening, sampled, phases, stride };
  }

  /** Locks the PLL on the symbols before the first block. */
  private lock(): boolean {
    const { job, loop } = this;
    const lead = slice(this.symbols, 0, LEAD_SYMBOLS);
    if (!this.reader.read(this.first - LEAD_SYMBOLS, lead)) return false;
    const start = { ...job.loop, gain: job.loop.gain * job.equaliser.gain };
    const levels = this.code.slicerOf(job.mode).grid.outermost + 1;
    const trials = Math.max(TRIED_PHASES.min, TRIED_PHASES.perLevel * levels);
    start.phase = searchPhase(loop, slice(lead, 0, SEARCHED_SYMBOLS), start, { symmetry: SYMMETRY, trials });
    loop.pullIn(start, lead, lead);
    if (this.code.isRotationSensitive) loop.adjust(this.rotationOf(lead), 1);
    return true;
  }

  /** Decodes the lead as it is and after a quarter of a cycle, and returns the rotation that gives fewer errors. */
  private rotationOf(symbols: Float32Array): number {
    const { mode, orientation, marginSymbols, blockBytes, bounds } = this.job;
    const bytes = ((LEAD_SYMBOLS - 2 * marginSymbols) * blockBytes) / (bounds[1] - bounds[0]);
    const output = this.job.output.subarray(0, Math.floor(bytes));
    return best([0, 1 / 4], (cycles) => {
      const turned = {
        ...orientation,
        cycles: orientation.cycles + (orientation.inverted ? -cycles : cycles),
      };
      return -this.code.task.run({ mode, orientation: turned, symbols, output }).channelErrors;
    });
  }

  /** The state as the receiver's own PLL would have it, after the main tap. */
  private loopState(): LoopState {
    const { cycles, gain } = this.job.equaliser;
    const state = this.loop.save(this.end);
    state.phase += cycles;
    state.gain /= gain;
    return state;
  }

  private takeSample(): LoopState | undefined {
    const { sample, shape } = this.job;
    return this.reader.readUnequalised(this.end - shape.after, sample) ? this.loopState() : undefined;
  }

  private decodeBlock(n: number): DecodedBlock | undefined {
    const { mode, orientation, bounds, marginSymbols, blockBytes, maxSlicerRatio } = this.job;
    const first = bounds[n] - marginSymbols;
    const count = bounds[n + 1] + marginSymbols - first;
    const kept = this.end - first;
    kernels.copyComplex(slice(this.symbols, first - this.first, kept), kept, this.symbols);
    this.first = first;
    const fresh = slice(this.symbols, kept, wholeSegments(count - kept));
    if (!this.reader.read(this.end, fresh)) return undefined;
    const slicerRatio = this.job.measuresPhaseNoise
      ? this.followInStrides(fresh)
      : this.loop.follow(fresh, fresh);
    this.end += fresh.length / 2;
    if (!(slicerRatio < maxSlicerRatio)) return undefined;
    const output = this.job.output.subarray(n * blockBytes, (n + 1) * blockBytes);
    const counters = this.code.task.run({
      mode,
      orientation,
      symbols: slice(this.symbols, 0, count),
      output,
    });
    return { counters, slicerRatio, loop: this.loopState() };
  }

  /** As the PLL's `follow`, and notes its phase on the way. */
  private followInStrides(symbols: Float32Array): number {
    const { loop, phases, stride, job } = this;
    const count = symbols.length / 2;
    const done = this.end - (job.bounds[0] - job.marginSymbols);
    let total = 0;
    for (let n = 0; n < count;) {
      const late = (done + n) % stride;
      if (late === 0) phases.push(loop.phase);
      const part = slice(symbols, n, stride - late);
      total += (loop.follow(part, part) * part.length) / 2;
      n += part.length / 2;
    }
    return total / count;
  }
}

/** The task that a standard exports from the module of this name. */
export function stretchTask(module: string, code: InnerCode): StretchTask {
  return {
    module,
    isRotationSensitive: code.isRotationSensitive,
    run: (job) => Arena.scoped((arena) => new StretchDecoder(arena, code, job).decode()),
  };
}
