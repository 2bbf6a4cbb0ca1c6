import type { Arena } from "../../../kernels/arena.js";
import type { BlockEqualiser } from "../../../dsp/equaliser/block-equaliser.js";
import type { Slicer } from "../../../dsp/mapping/slicer.js";
import { SampleQueue } from "../../../dsp/samples/sample-queue.js";
import { CarrierPll, type CarrierState } from "./carrier-loop.js";

const TRAINING = { weak: 0.15, strong: 0.4 };
const TRACKING = { weak: 0.04, strong: 0.15 };
/** After training, the equaliser makes at most this many LMS updates a second. */
const UPDATES_PER_SECOND = 500;
/** On a flat channel, it makes only one in this many of those. */
const FLAT_STRIDE = 2;

interface CoherentBlock {
  /** The equaliser's output, before the PLL. */
  output: Float32Array;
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
  private blocks = 0;
  private isFlat = false;

  constructor(
    arena: Arena,
    private readonly input: SampleQueue,
    readonly equaliser: BlockEqualiser,
    slicer: Slicer,
    { position, capacity, symbolRate }: { position: number; capacity: number; symbolRate: number },
  ) {
    this.symbols = new SampleQueue(arena, capacity + equaliser.hop, position);
    this.loop = new CarrierPll(arena, slicer, symbolRate);
    this.scratch = arena.complex(equaliser.hop);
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
    return this.symbols.end + this.equaliser.hop + this.equaliser.shape.before <= this.input.end;
  }

  advance(requiredSnrDb: number): CoherentBlock {
    const { equaliser, input } = this;
    const isUpdate = ++this.blocks % (this.blocksPerUpdate * (this.isFlat ? FLAT_STRIDE : 1)) === 0;
    const isBypassed = this.isFlat && !isUpdate;
    const output = isBypassed
      ? equaliser.scale(input, this.symbols.end)
      : equaliser.filter(input, this.symbols.end);
    const symbols = this.symbols.extend(equaliser.hop);
    const errors = isUpdate ? equaliser.errors : undefined;
    const slicerRatio = this.loop.follow(output, symbols, errors);
    if (isUpdate) {
      equaliser.accumulateGradient();
      equaliser.update(TRACKING);
      this.isFlat = equaliser.isFlat(slicerRatio, requiredSnrDb);
    }
    return { output, symbols, slicerRatio, errors };
  }
}
