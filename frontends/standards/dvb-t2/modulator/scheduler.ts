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

/** Places each PLP's cells for one frame. */
function schedule(frameIdx: number, parts: { plp: Plp; values: Float32Array }[]): FrameSchedule {
  const shares = parts.map((part) => ({ ...part, start: 0 }));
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

/** Yields one T2 frame after another. The encoders are in order of PLP ID, and give interleaving frames. */
export function* scheduleFrames(
  encoders: PlpEncoder[],
  superframeFrames: number,
): Generator<FrameSchedule, never> {
  const interleaved: Float32Array[] = [];
  for (let frameIdx = 0; ; frameIdx = (frameIdx + 1) % superframeFrames) {
    const parts = encoders.map((encoder) => {
      const { plp } = encoder;
      const part = partIn(plp, frameIdx);
      if (part === undefined) return { plp, values: new Float32Array(0) };
      if (part === 0) interleaved[plp.id] = encoder.next();
      const length = interleaved[plp.id].length / plp.span;
      return { plp, values: interleaved[plp.id].subarray(part * length, (part + 1) * length) };
    });
    yield schedule(frameIdx, parts);
  }
}
