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

/** Gives a PLP's next baseband frame, which is `bytes` long. */
export type FrameSource = (plp: number, bytes: number) => Uint8Array;

/** Builds a data slice's cells from its PLPs' frames, in round robin (EN 302 769 clauses 7 and 9.4). */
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
    let packets = 0;
    this.stream = new CellStream(() => {
      const { id, coding } = plps[packets % plps.length];
      const header = headers[packets++ % plps.length];
      const coded = codedModulationOf(coding);
      const packet = new Float32Array(header.length + 2 * coded.cells);
      packet.set(header);
      coded.encode(source(id, coded.code.frameBytes), packet.subarray(header.length));
      return packet;
    });
  }

  /** The slice's L1 fields for the C2 frame that is about to be sent. */
  get signalling(): SliceFields {
    const start = modulo(-this.sent, blockCellsOf(this.plps[0].coding));
    return {
      ...this.fields,
      plps: this.fields.plps.map((plp) => ({ ...plp, placing: plp.placing && { ...plp.placing, start } })),
    };
  }

  /** The slice's cells in one symbol, time-interleaved (clause 9.4.4), in the order of the map's places. */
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
