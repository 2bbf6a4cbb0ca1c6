import { memoise } from "../../../common/memoise.js";
import type { LayerShare, ShapedDemapper } from "../../dsp/mapping/shaped-demapper.js";
import type { WeightedCells } from "../../kernels/weighted-cells.js";
import { permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { type FecOutcome, FRAME_BITS, type FrameCode } from "../../fec/frames/frame-code.js";

const scratch = memoise(() => ({
  byCell: permanent.array(Int8Array, 4 * FRAME_BITS.normal),
  llrs: permanent.array(Int8Array, FRAME_BITS.normal),
}));

/** Bit-interleaved coded modulation (BICM): from a frame to a block of cells, and back. */
export class CodedModulation {
  readonly cells: number;
  private readonly places: Int32Array;

  /** For each bit of a codeword whose parity is in groups, `order` has its place among those that are mapped. */
  constructor(
    readonly code: FrameCode,
    private readonly order: Int32Array,
    private readonly demapper: ShapedDemapper,
  ) {
    this.cells = order.length / demapper.constellation.bits;
    this.places = permanent.copy(
      Int32Array,
      order.map((bit) => demapper.placeOf(bit)),
    );
  }

  /** Fills `values`, and returns them. */
  encode(frame: Uint8Array, values: Float32Array): Float32Array {
    const { order } = this;
    const codeword = this.code.encode(frame, true);
    const sent = new Uint8Array(order.length);
    for (let i = 0; i < order.length; i++) sent[order[i]] = codeword[i];
    return this.demapper.constellation.mapBits(sent, values);
  }

  /** `frame` is in kernel memory, with room for the outer parity. */
  decode(cells: WeightedCells, frame: Uint8Array, maxIterations?: number, lower?: LayerShare): FecOutcome {
    const { byCell, llrs } = scratch();
    this.demapper.demap(cells, this.cells, byCell, lower);
    kernels.gatherBytes(byCell, this.places, this.places.length, llrs);
    return this.code.decode(llrs, frame, { maxIterations, inGroups: true });
  }
}
