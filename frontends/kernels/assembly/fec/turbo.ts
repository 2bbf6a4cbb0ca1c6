// One constituent decoder of a turbo code with eight states, which fill a vector. fec/turbo/ builds the tables.
import { Int16Pointer, Int32Pointer, Uint8Pointer, VECTOR_BYTES } from "../simd";

/** A symbol has four values, and a sixteen-bit metric for each. */
const SYMBOL_BYTES: usize = 8;
/** For each value: the swizzles to the next and from the last state, and where its branches send a one as Y and as W. */
const TABLE_BYTES: usize = 4 * VECTOR_BYTES;
/** After the four values' tables: a swizzle that leaves a symbol alone, and one that swaps its two bits. */
const SWAPS: usize = 4 * TABLE_BYTES;
/** For each step: the forward metrics, and the symbol's prior. */
const ROW_BYTES: usize = 2 * VECTOR_BYTES;
const MAX_EXTRINSIC: i16 = 1000;

// @inline
function normalised(metrics: v128): v128 {
  return i16x8.sub_sat_s(metrics, i16x8.splat(i16x8.extract_lane_s(metrics, 0)));
}

// @inline
function parityMetrics(table: usize, y: v128, w: v128): v128 {
  return i16x8.add(v128.and(y, v128.load(table, 32)), v128.and(w, v128.load(table, 48)));
}

// @inline
function forward(alpha: v128, row: usize, tables: usize, value: usize, y: v128, w: v128): v128 {
  const table = tables + value * TABLE_BYTES;
  const branch = i16x8.add(parityMetrics(table, y, w), v128.load16_splat(row + 2 * value, 16));
  return i8x16.swizzle(i16x8.add_sat_s(alpha, branch), v128.load(table, 16));
}

/** The backward metric of each state's branch for this value, without the symbol's own prior. */
// @inline
function onward(beta: v128, tables: usize, value: usize, y: v128, w: v128): v128 {
  const table = tables + value * TABLE_BYTES;
  return i16x8.add_sat_s(i8x16.swizzle(beta, v128.load(table)), parityMetrics(table, y, w));
}

// @inline
function withPrior(metrics: v128, row: usize, value: usize): v128 {
  return i16x8.add_sat_s(metrics, v128.load16_splat(row + 2 * value, 16));
}

// @inline
function foldPair(a: v128, b: v128): v128 {
  return i16x8.max_s(
    i16x8.shuffle(a, b, 0, 8, 1, 9, 2, 10, 3, 11),
    i16x8.shuffle(a, b, 4, 12, 5, 13, 6, 14, 7, 15),
  );
}

/** For each of four backward metrics, the greatest lane of its sum with `alpha`. */
// @inline
function bestPaths(alpha: v128, a: v128, b: v128, c: v128, d: v128): v128 {
  const early = foldPair(i16x8.add_sat_s(alpha, a), i16x8.add_sat_s(alpha, b));
  const late = foldPair(i16x8.add_sat_s(alpha, c), i16x8.add_sat_s(alpha, d));
  const halves = i16x8.max_s(i32x4.shuffle(early, late, 0, 4, 1, 5), i32x4.shuffle(early, late, 2, 6, 3, 7));
  return i16x8.max_s(halves, i32x4.shuffle(halves, halves, 2, 3, 0, 1));
}

/** Stores the likeliest value. Returns 1 if it changed, plus 2¹⁶ if another is within `margin` of it. */
// @inline
function decide(posterior: v128, margin: v128, decision: usize): i32 {
  const pairs = i16x8.max_s(posterior, i32x4.shuffle(posterior, posterior, 1, 0, 3, 2));
  const best = i16x8.max_s(pairs, i16x8.shuffle(pairs, pairs, 1, 0, 3, 2, 5, 4, 7, 6));
  const value = ctz(i8x16.bitmask(i16x8.eq(posterior, best))) >> 1;
  const near = i8x16.bitmask(i16x8.gt_s(posterior, i16x8.sub_sat_s(best, margin))) & 0xff;
  const hasChanged = i32(load<u8>(decision)) !== value;
  store<u8>(decision, value);
  return i32(hasChanged) + (i32(popcnt(near) > 2) << 16);
}

// @inline
function swapOf(tables: usize, entry: i32): v128 {
  return v128.load(tables + SWAPS + VECTOR_BYTES * usize(entry & 1));
}

/**
 * The forward half of max-log BCJR. Each entry of `order` is twice its symbol's place, plus one if its bits are swapped.
 * `parity` has the metrics of a one as Y and as W. `edge` has the first metrics, and is left with the last.
 */
export function bcjrForward(
  order: Int32Pointer,
  steps: i32,
  systematic: Int16Pointer,
  extrinsic: Int16Pointer,
  parity: Int16Pointer,
  tables: Uint8Pointer,
  edge: Int16Pointer,
  rows: Int16Pointer,
): void {
  let alpha = v128.load(edge);
  do {
    const entry = load<i32>(order);
    const at = SYMBOL_BYTES * usize(entry >> 1);
    const prior = i16x8.add(v128.load64_zero(systematic + at), v128.load64_zero(extrinsic + at));
    v128.store(rows, alpha);
    v128.store(rows, i8x16.swizzle(prior, swapOf(tables, entry)), 16);
    const y = v128.load16_splat(parity);
    const w = v128.load16_splat(parity, 2);
    const low = i16x8.max_s(forward(alpha, rows, tables, 0, y, w), forward(alpha, rows, tables, 1, y, w));
    const high = i16x8.max_s(forward(alpha, rows, tables, 2, y, w), forward(alpha, rows, tables, 3, y, w));
    alpha = normalised(i16x8.max_s(low, high));
    order += 4;
    parity += 4;
    rows += ROW_BYTES;
  } while (--steps > 0);
  v128.store(edge, alpha);
}

/**
 * The backward half of BCJR. It replaces `extrinsic` by three quarters of its own, which makes up for most of what max-log
 * loses. Returns how many decisions changed, plus 2¹⁶ times how many lead by less than `margin`.
 */
export function bcjrBackward(
  order: Int32Pointer,
  steps: i32,
  rows: Int16Pointer,
  parity: Int16Pointer,
  tables: Uint8Pointer,
  margin: i32,
  edge: Int16Pointer,
  extrinsic: Int16Pointer,
  decisions: Uint8Pointer,
): i32 {
  let beta = v128.load(edge);
  let tally = 0;
  let step = usize(steps);
  do {
    step--;
    const row = rows + ROW_BYTES * step;
    const y = v128.load16_splat(parity + 4 * step);
    const w = v128.load16_splat(parity + 4 * step, 2);
    const a = onward(beta, tables, 0, y, w);
    const b = onward(beta, tables, 1, y, w);
    const c = onward(beta, tables, 2, y, w);
    const d = onward(beta, tables, 3, y, w);
    const low = i16x8.max_s(withPrior(a, row, 0), withPrior(b, row, 1));
    beta = normalised(i16x8.max_s(low, i16x8.max_s(withPrior(c, row, 2), withPrior(d, row, 3))));

    const own = normalised(bestPaths(v128.load(row), a, b, c, d));
    const entry = load<i32>(order + 4 * step);
    const swap = swapOf(tables, entry);
    const scaled = i16x8.q15mulr_sat_s(own, i16x8.splat(24576));
    const bounded = i16x8.max_s(i16x8.min_s(scaled, i16x8.splat(MAX_EXTRINSIC)), i16x8.splat(-MAX_EXTRINSIC));
    v128.store64_lane(extrinsic + SYMBOL_BYTES * usize(entry >> 1), i8x16.swizzle(bounded, swap), 0);
    const posterior = i8x16.swizzle(i16x8.add_sat_s(own, v128.load(row, 16)), swap);
    tally += decide(posterior, i16x8.splat(i16(margin)), decisions + usize(entry >> 1));
  } while (step > 0);
  v128.store(edge, beta);
  return tally;
}
