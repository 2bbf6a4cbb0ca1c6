import { AlpFramer } from "../../../../demux/alp/framer.js";
import {
  type CellSink,
  cellsFrom,
  copyCells,
  newCells,
  type WeightedCells,
} from "../../../kernels/weighted-cells.js";
import { modulo, range } from "../../../../common/maths.js";
import { Random } from "../../../../common/random.js";
import { CellStream } from "../../../families/coded-modulation/cell-stream.js";
import { ConvolutionalTimeInterleaver } from "../../../fec/time/convolutional.js";
import { HybridInterleaver } from "../../../fec/time/hybrid.js";
import type { Arena } from "../../../kernels/arena.js";
import { codedModulationOf } from "../decoding/mapping.js";
import { blockCellsOf, type Coding } from "../parameters.js";
import { enhancedShareOf } from "../signalling/configuration.js";
import type { PlannedPlp } from "./plan.js";

/** The coding of an enhanced layer, which carries only padding. */
export const ENHANCED_CODING: Coding = { size: "normal", rate: 7, bits: 6, outer: "bch" };

function streamOf(coding: Coding, nextPacket: () => Uint8Array | undefined): CellStream {
  const coded = codedModulationOf(coding);
  const framer = new AlpFramer(nextPacket);
  const block = new Float32Array(2 * coded.cells);
  return new CellStream(() => coded.encode(framer.next(coded.code.frameBytes), block));
}

/** From a PLP's ALP packets to its interleaved cells, a subframe at a time. */
export class PlpEncoder {
  private readonly core: CellStream;
  private readonly enhanced?: CellStream;
  private readonly interleaver: ConvolutionalTimeInterleaver | HybridInterleaver;
  private readonly input: WeightedCells;
  private readonly output: WeightedCells;
  private sent = 0;
  private filled = 0;

  constructor(
    arena: Arena,
    readonly plp: PlannedPlp,
    nextPacket: () => Uint8Array | undefined,
  ) {
    const { coding, size, rows, hybrid, injectionDb } = plp;
    this.core = streamOf(coding, nextPacket);
    if (injectionDb !== undefined) this.enhanced = streamOf(ENHANCED_CODING, () => undefined);
    this.input = newCells(arena, size);
    this.output = newCells(arena, size);
    const sink: CellSink = (cells, from, count) => {
      copyCells(cells, count, this.output, from, this.filled);
      this.filled += count;
    };
    this.interleaver = hybrid
      ? new HybridInterleaver(arena, blockCellsOf(coding), hybrid, sink)
      : new ConvolutionalTimeInterleaver(arena, rows, "interleave", sink);
    const random = new Random(plp.id);
    if (this.interleaver instanceof ConvolutionalTimeInterleaver)
      this.interleaver.preset(() => (random.uint32() & 1 ? 1 : -1) * Math.SQRT1_2);
  }

  /** The row of the convolutional interleaver's commutator at the start of the next subframe. */
  get startRow(): number {
    return this.sent % this.plp.rows;
  }

  /** The position, after interleaving, of the first FEC block that starts in the next subframe with this coding. */
  blockStart(coding: Coding): number {
    const before = modulo(-this.sent, blockCellsOf(coding));
    const { rows } = this.plp;
    return before + rows * ((this.startRow + before) % rows);
  }

  /** Writes the PLP's next cells at their addresses in a subframe. */
  write(subframe: Float32Array): void {
    const { start, size, slices, interval } = this.plp;
    this.core.read(this.input.values);
    this.addEnhancedLayer();
    this.filled = 0;
    this.interleaver.push(this.input, 0, size);
    this.sent += size;
    const sliceCells = Math.ceil(size / slices);
    for (const slice of range(0, slices - 1)) {
      const { values } = cellsFrom(this.output, slice * sliceCells);
      subframe.set(values.subarray(0, 2 * sliceCells), 2 * (start + slice * interval));
    }
  }

  /** Layered division multiplexing (LDM): adds the enhanced layer at its injection level, keeping unit power. */
  private addEnhancedLayer(): void {
    const { values } = this.input;
    if (!this.enhanced) return;
    const enhancedCells = this.enhanced.read(new Float32Array(values.length));
    const share = enhancedShareOf(this.plp);
    const coreGain = Math.sqrt(1 - share);
    const enhancedGain = Math.sqrt(share);
    for (let i = 0; i < values.length; i++)
      values[i] = coreGain * values[i] + enhancedGain * enhancedCells[i];
  }
}
