// Gives each PLP its cells in a T2 frame: EN 302 755 clause 8.3.6.
import { blockCellsOf } from "../parameters.js";
import { type Plp, partIn, PLP_TYPES } from "../signalling/configuration.js";
import type { L1Dynamic } from "../signalling/l1-syntax.js";
import type { PlpEncoder } from "./plp-encoder.js";

export interface FrameSchedule {
  dynamic: L1Dynamic;
  /** The PLPs' cells, by address. Dummy cells are not included. */
  cells: Float32Array;
}

const NOTHING = new Float32Array(0);

export class Scheduler {
  private readonly interleaved: Float32Array[];
  private frames = 0;

  constructor(
    private readonly plps: Plp[],
    private readonly encoders: PlpEncoder[],
    private readonly superframeFrames: number,
  ) {
    this.interleaved = plps.map(() => NOTHING);
  }

  next(): FrameSchedule {
    const frameIdx = this.frames++ % this.superframeFrames;
    const shares = this.plps.map((plp) => ({ plp, values: this.shareOf(plp, frameIdx), start: 0 }));
    const cells = new Float32Array(shares.reduce((total, { values }) => total + values.length, 0));
    let address = 0;
    for (const share of PLP_TYPES.flatMap((type) => shares.filter(({ plp }) => plp.type === type))) {
      share.start = share.values.length > 0 ? address : 0;
      address += share.values.length / 2 / share.plp.slices;
    }
    const sliced = shares.filter(({ plp, values }) => plp.type === "type 2" && values.length > 0);
    const type2Start = sliced.at(0)?.start ?? 0;
    const subSliceInterval = sliced.length > 0 ? address - type2Start : 0;
    for (const { plp, values, start } of shares) {
      const length = values.length / plp.slices;
      for (let slice = 0; slice < plp.slices && length > 0; slice++) {
        const part = values.subarray(slice * length, (slice + 1) * length);
        cells.set(part, 2 * (start + slice * subSliceInterval));
      }
    }
    const plps = shares.map(({ plp, values, start }) => ({
      plpId: plp.id,
      plpStart: start,
      plpNumBlocks: (plp.span * values.length) / 2 / blockCellsOf(plp),
    }));
    return {
      cells,
      dynamic: { frameIdx, subSliceInterval, type2Start, l1ChangeCounter: 0, startRfIdx: 0, plps, aux: [] },
    };
  }

  private shareOf(plp: Plp, frameIndex: number): Float32Array {
    const part = partIn(plp, frameIndex);
    if (part === undefined) return NOTHING;
    if (part === 0) this.interleaved[plp.id] = this.encoders[plp.id].next();
    const length = this.interleaved[plp.id].length / plp.span;
    return this.interleaved[plp.id].subarray(part * length, (part + 1) * length);
  }
}
