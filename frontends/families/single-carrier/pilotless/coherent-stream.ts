import { angleCycles, clamp } from "../../../../common/maths.js";
import type { Arena } from "../../../kernels/arena.js";
import { slice } from "../../../dsp/complex.js";
import type { BlockEqualiser } from "../../../dsp/equaliser/block-equaliser.js";
import { UpdatePacer } from "../../../dsp/equaliser/update-pacer.js";
import type { Slicer } from "../../../dsp/mapping/slicer.js";
import { SampleQueue } from "../../../dsp/samples/sample-queue.js";
import type { SampleWindow } from "../../../dsp/samples/sample-window.js";
import { CarrierPll, type CarrierState, type LoopState } from "./carrier-loop.js";

const TRAINING = { weak: 0.15, strong: 0.4 };
const TRACKING = { weak: 0.04, strong: 0.15 };
/** After training, the equaliser makes at most this many LMS updates a second. */
const UPDATES_PER_SECOND = 500;
/** On a flat channel, it makes only one in this many of those. */
const FLAT_STRIDE = 2;
/** Between those updates, the PLL takes several blocks at once: up to this many, and this long. */
const MAX_RUN = { blocks: 8, seconds: 6e-4 };

export interface CoherentBlock {
  /** The equaliser's output, before the PLL. */
  output: Float32Array;
  /** On a flat channel `output` is the equaliser's input, which lacks this phase of the main tap. */
  outputCycles: number;
  symbols: Float32Array;
  slicerRatio: number;
  /** The errors are present only for a block that gave an LMS update. */
  errors?: Float32Array;
}

/** A carrier's symbols after the equaliser and the PLL, which lie on the constellation's points but for noise. */
export class CoherentStream {
  readonly symbols: SampleQueue;
  readonly loop: CarrierPll;
  private readonly scratch: Float32Array;
  private readonly blocksPerUpdate: number;
  private readonly maxRunBlocks: number;
  private readonly pacer = new UpdatePacer();
  private blocksSinceUpdate = 0;
  /** Whether the main tap alone is enough. */
  isFlat = false;

  constructor(
    arena: Arena,
    private readonly input: SampleQueue,
    readonly equaliser: BlockEqualiser,
    slicer: Slicer,
    { position, capacity, symbolRate }: { position: number; capacity: number; symbolRate: number },
  ) {
    this.maxRunBlocks = clamp(Math.floor((MAX_RUN.seconds * symbolRate) / equaliser.hop), 1, MAX_RUN.blocks);
    this.symbols = new SampleQueue(arena, capacity + this.maxRunBlocks * equaliser.hop, position);
    this.loop = new CarrierPll(arena, slicer, symbolRate);
    this.scratch = arena.complex(this.maxRunBlocks * equaliser.hop);
    this.blocksPerUpdate = Math.ceil(symbolRate / equaliser.hop / UPDATES_PER_SECOND);
  }

  /** Runs over the first blocks and keeps no symbols. Returns the slicer's error-to-signal ratio over their second half. */
  train(start: CarrierState, blocks: number, adapt: boolean): number {
    const { equaliser, loop } = this;
    let total = 0;
    loop.reset(start);
    for (let block = 0; block < blocks; block++) {
      const output = equaliser.filter(this.input, this.symbols.end + block * equaliser.hop);
      const ratio = loop.follow(output, this.scratch, equaliser.errors);
      if (block >= blocks / 2) total += ratio;
      if (!adapt) continue;
      equaliser.accumulateGradient();
      equaliser.update(TRAINING);
    }
    loop.reset(start);
    return total / Math.floor(blocks / 2);
  }

  get canAdvance(): boolean {
    return this.heldBlocks >= 1;
  }

  private get heldBlocks(): number {
    return Math.floor((this.input.end - this.equaliser.shape.before - this.symbols.end) / this.equaliser.hop);
  }

  advance(requiredSnrDb: number, maxBlocks = this.maxRunBlocks): CoherentBlock {
    const { equaliser, input } = this;
    const stride = Math.max(this.pacer.stride, this.isFlat ? FLAT_STRIDE : 1);
    const blocksToUpdate = stride * this.blocksPerUpdate - 1 - this.blocksSinceUpdate;
    const isUpdate = blocksToUpdate <= 0;
    if (this.isFlat && !isUpdate)
      return this.bypass(clamp(this.heldBlocks, 1, Math.min(blocksToUpdate, maxBlocks)));
    this.blocksSinceUpdate++;
    const output = equaliser.filter(input, this.symbols.end);
    const symbols = this.symbols.extend(equaliser.hop);
    const errors = isUpdate ? equaliser.errors : undefined;
    const slicerRatio = this.loop.follow(output, symbols, errors);
    if (isUpdate) this.adapt(slicerRatio, requiredSnrDb);
    return { output, outputCycles: 0, symbols, slicerRatio, errors };
  }

  /** Makes an LMS update on a block that a job has read, and keeps no symbols. The PLL starts from the job's state. */
  adaptTo(input: SampleWindow, state: LoopState, requiredSnrDb: number): CoherentBlock {
    const { equaliser, loop } = this;
    const { errors, hop } = equaliser;
    const output = equaliser.filter(input, state.position);
    const symbols = slice(this.scratch, 0, hop);
    loop.restore(state);
    const slicerRatio = loop.follow(output, symbols, errors);
    this.adapt(slicerRatio, requiredSnrDb);
    return { output, outputCycles: 0, symbols, slicerRatio, errors };
  }

  /** Goes on from where a job's PLL was. */
  resume(state: LoopState): void {
    this.symbols.restart(state.position);
    this.loop.restore(state);
  }

  private adapt(slicerRatio: number, requiredSnrDb: number): void {
    const { equaliser } = this;
    equaliser.accumulateGradient();
    equaliser.update(TRACKING);
    this.isFlat = equaliser.isFlat(slicerRatio, requiredSnrDb);
    this.pacer.add(slicerRatio, requiredSnrDb);
    this.blocksSinceUpdate = 0;
  }

  /** The PLL's own NCO and gain stand in for the main tap, which saves a pass. */
  private bypass(blocks: number): CoherentBlock {
    const { equaliser, loop } = this;
    const { re, im } = equaliser.mainTap;
    const outputCycles = angleCycles(re, im);
    const gain = Math.sqrt(re * re + im * im);
    const output = this.input.viewOrPadded(this.symbols.end, blocks * equaliser.hop, this.scratch);
    const symbols = this.symbols.extend(blocks * equaliser.hop);
    this.blocksSinceUpdate += blocks;
    loop.adjust(outputCycles, gain);
    const slicerRatio = loop.follow(output, symbols);
    loop.adjust(-outputCycles, 1 / gain);
    return { output, outputCycles, symbols, slicerRatio, errors: undefined };
  }
}
