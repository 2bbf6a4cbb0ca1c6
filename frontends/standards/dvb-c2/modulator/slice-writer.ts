import { slice } from "../../../dsp/complex.js";
import { modulo } from "../../../../common/maths.js";
import { CellStream } from "../../../families/coded-modulation/cell-stream.js";
import { codedModulationOf } from "../decoding/block-decoder.js";
import type { SliceMap } from "../equalising/carrier-map.js";
import { blockCellsOf, DY } from "../parameters.js";
import { messageOf } from "../signalling/frame-header.js";
import { buildHeader } from "../signalling/header.js";
import type { SliceFields } from "../signalling/l1-syntax.js";
import type { PlannedPlp } from "./plan.js";

/** Gives a PLP's next baseband frame, of so many bytes. */
export type FrameSource = (plp: number, bytes: number) => Uint8Array;

/** From the baseband frames of a slice's PLPs, which take turns, to its cells in each symbol. */
export class SliceWriter {
  private readonly stream: CellStream;
  private interleaved: Float32Array = new Float32Array(0);
  private sent = 0;

  constructor(
    readonly map: SliceMap,
    private readonly fields: SliceFields,
    private readonly plps: PlannedPlp[],
    word: number,
    source: FrameSource,
  ) {
    const headers = plps.map(({ id, fields: coding }) =>
      fields.type
        ? buildHeader(messageOf({ ...coding, plpId: id, frames: 1 }), fields.fecHeaderType === 1, word)
        : new Float32Array(0),
    );
    let turn = 0;
    this.stream = new CellStream(() => {
      const { id, coding } = plps[turn % plps.length];
      const header = headers[turn++ % plps.length];
      const coded = codedModulationOf(coding);
      const packet = new Float32Array(header.length + 2 * coded.cells);
      packet.set(header);
      coded.encode(source(id, coded.code.frameBytes), packet.subarray(header.length));
      return packet;
    });
  }

  /** For the frame that is about to be sent. */
  get signalling(): SliceFields {
    const start = modulo(-this.sent, blockCellsOf(this.plps[0].coding));
    return {
      ...this.fields,
      plps: this.fields.plps.map((plp) => ({ ...plp, placing: plp.placing && { ...plp.placing, start } })),
    };
  }

  /** In the order of the map's places. */
  cellsOf(symbol: number): Float32Array {
    const { places, order } = this.map;
    const count = places[symbol % DY].length;
    this.sent += count;
    if (!order) return this.stream.read(new Float32Array(2 * count));
    if (this.interleaved.length === 0) {
      const written = this.stream.read(new Float32Array(2 * order.length));
      this.interleaved = written.map((_, i) => written[2 * order[i >> 1] + (i & 1)]);
    }
    const cells = slice(this.interleaved, 0, count);
    this.interleaved = this.interleaved.subarray(2 * count);
    return cells;
  }
}
