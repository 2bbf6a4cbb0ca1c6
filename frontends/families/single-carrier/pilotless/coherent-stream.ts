import type { Arena } from "../../../kernels/arena.js";
import type { BlockEqualiser } from "../../../dsp/equaliser/block-equaliser.js";
import type { Slicer } from "../../../dsp/mapping/slicer.js";
import { SampleQueue } from "../../../dsp/samples/sample-queue.js";
import { CarrierLoop, type CarrierState } from "./carrier-loop.js";

const TRAINING = { weak: 0.15, strong: 0.4 };
const TRACKING = { weak: 0.04, strong: 0.15 };
/** Once it has been trained, the equaliser learns from no more blocks a second than this. */
const LESSONS_PER_SECOND = 500;
/** On a flat line, it takes one of so many of those. */
const FLAT_STRIDE = 2;

/** One block's passage. */
export interface Passage {
  /** The equaliser's output, and the symbols that came of it. */
  output: Float32Array;
  symbols: Float32Array;
  slicerRatio: number;
  /** Of a block that the equaliser has learnt from. */
  errors?: Float32Array;
}

/** A carrier's symbols after the equaliser and the carrier loop: on the points of its constellation, but for noise. */
export class CoherentStream {
  readonly symbols: SampleQueue;
  readonly loop: CarrierLoop;
  private readonly scratch: Float32Array;
  private readonly lessonBlocks: number;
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
    this.loop = new CarrierLoop(arena, slicer, symbolRate);
    this.scratch = arena.complex(equaliser.hop);
    this.lessonBlocks = Math.ceil(symbolRate / equaliser.hop / LESSONS_PER_SECOND);
  }

  /** Runs over the first so many blocks and keeps no symbols. Returns the slicer's ratio over their second half. */
  rehearse(start: CarrierState, blocks: number, learning: boolean): number {
    const { equaliser, loop } = this;
    let total = 0;
    loop.reset(start);
    for (let block = 0; block < blocks; block++) {
      const output = equaliser.filter(this.input, this.symbols.end + block * equaliser.hop);
      const ratio = loop.follow(output, this.scratch, equaliser.errors);
      if (block >= blocks / 2) total += ratio;
      if (!learning) continue;
      equaliser.learn();
      equaliser.update(TRAINING);
    }
    loop.reset(start);
    return total / Math.floor(blocks / 2);
  }

  get canAdvance(): boolean {
    return this.symbols.end + this.equaliser.hop + this.equaliser.shape.before <= this.input.end;
  }

  advance(requiredSnrDb: number): Passage {
    const { equaliser, input } = this;
    const isLesson = ++this.blocks % (this.lessonBlocks * (this.isFlat ? FLAT_STRIDE : 1)) === 0;
    const isPassedBy = this.isFlat && !isLesson;
    const output = isPassedBy
      ? equaliser.scale(input, this.symbols.end)
      : equaliser.filter(input, this.symbols.end);
    const symbols = this.symbols.extend(equaliser.hop);
    const errors = isLesson ? equaliser.errors : undefined;
    const slicerRatio = this.loop.follow(output, symbols, errors);
    if (isLesson) {
      equaliser.learn();
      equaliser.update(TRACKING);
      this.isFlat = equaliser.isFlat(slicerRatio, requiredSnrDb);
    }
    return { output, symbols, slicerRatio, errors };
  }
}
