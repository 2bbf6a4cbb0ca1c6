// BCJR on the carrier phase, a hidden Markov chain over a ring of 96 values. dsp/carrier/phase-trellis.ts explains it.
import { TERMS } from "./segments";
import { exponential } from "./exponential";
import {
  addProducts,
  addTo,
  complexAt,
  Float32Pointer,
  maxLane,
  multiplyAdd,
  sumLanes,
  VECTOR_BYTES,
} from "../simd";

const STATES = 96;
const ROW_BYTES: usize = STATES * 4;
/** The ring is extended by this many states on each side, which bounds a step's reach. */
const PAD_BYTES: usize = 12 * 4;
/** These floors keep the products clear of slow subnormal numbers, and let the phase jump with a low probability. */
const MIN_LOG_LIKELIHOOD: f32 = -25;
const JUMP_PROBABILITY: f32 = 1e-12;

// @inline
function scaleRow(row: usize, factor: f32): void {
  for (let at = row; at < row + ROW_BYTES; at += VECTOR_BYTES) {
    v128.store(at, f32x4.mul(v128.load(at), f32x4.splat(factor)));
  }
}

// @inline
function addHarmonic(row: usize, re: f32, im: f32, basis: usize): void {
  if (re == 0 && im == 0) return;
  let at: usize = 0;
  do {
    const cos = v128.load(basis + at);
    const sin = v128.load(basis + ROW_BYTES + at);
    addTo(row + at, addProducts(cos, f32x4.splat(re), sin, f32x4.splat(im)));
    at += VECTOR_BYTES;
  } while (at < ROW_BYTES);
}

// @inline
function exponentiateRow(row: usize): void {
  let peaks = v128.load(row);
  for (let at = row; at < row + ROW_BYTES; at += VECTOR_BYTES) peaks = f32x4.pmax(peaks, v128.load(at));
  const peak = f32x4.splat(maxLane(peaks));
  let total = f32x4.splat(0);
  let at = row;
  do {
    const value = exponential(f32x4.pmax(f32x4.splat(MIN_LOG_LIKELIHOOD), f32x4.sub(v128.load(at), peak)));
    total = f32x4.add(total, value);
    v128.store(at, value);
    at += VECTOR_BYTES;
  } while (at < row + ROW_BYTES);
  scaleRow(row, f32(STATES) / sumLanes(total));
}

/** likelihoods[s][k] ∝ exp(Σ terms[s][t] · basis[t][k]), with a mean of one over the states k. */
export function phaseLikelihoods(
  terms: Float32Pointer,
  segments: i32,
  basis: Float32Pointer,
  likelihoods: Float32Pointer,
): void {
  for (let s = 0; s < segments; s++) {
    const row = likelihoods + usize(s) * ROW_BYTES;
    for (let at = row; at < row + ROW_BYTES; at += VECTOR_BYTES) v128.store(at, f32x4.splat(0));
    for (let t = 0; t < TERMS; t += 2) {
      const term = terms + usize(s * TERMS + t) * 4;
      addHarmonic(row, load<f32>(term), load<f32>(term, 4), basis + usize(t) * ROW_BYTES);
    }
    exponentiateRow(row);
  }
}

/** Multiplies a belief by a likelihood into the padded ring, and returns the sum. */
// @inline
function weigh(belief: usize, likelihood: usize, ring: usize): f32 {
  let total = f32x4.splat(0);
  for (let at: usize = 0; at < ROW_BYTES; at += VECTOR_BYTES) {
    const value = f32x4.mul(v128.load(belief + at), v128.load(likelihood + at));
    total = f32x4.add(total, value);
    v128.store(ring + PAD_BYTES + at, value);
  }
  for (let at: usize = 0; at < PAD_BYTES; at += VECTOR_BYTES) {
    v128.store(ring + at, v128.load(ring + ROW_BYTES + at));
    v128.store(ring + PAD_BYTES + ROW_BYTES + at, v128.load(ring + PAD_BYTES + at));
  }
  return sumLanes(total);
}

/** One step of the random walk: a symmetric filter round the ring. */
// @inline
function diffuse(ring: usize, taps: usize, reach: i32, scale: f32, belief: usize): void {
  let at: usize = 0;
  do {
    const centre = ring + PAD_BYTES + at;
    let value = f32x4.mul(v128.load(centre), v128.load32_splat(taps));
    for (let away: usize = 4; away <= usize(reach) * 4; away += 4) {
      const sides = f32x4.add(v128.load(centre - away), v128.load(centre + away));
      value = multiplyAdd(sides, v128.load32_splat(taps + away), value);
    }
    v128.store(belief + at, multiplyAdd(value, f32x4.splat(scale), f32x4.splat(JUMP_PROBABILITY)));
    at += VECTOR_BYTES;
  } while (at < ROW_BYTES);
}

// @inline
function fillUniform(row: usize): void {
  for (let at = row; at < row + ROW_BYTES; at += VECTOR_BYTES) v128.store(at, f32x4.splat(1.0 / f32(STATES)));
}

/**
 * The forward pass. priors[s] is the belief before segment s is seen (segments + 1 rows), and evidence[s] is how
 * much likelier that belief made the segment than a uniform one would have.
 */
export function phaseForward(
  likelihoods: Float32Pointer,
  segments: i32,
  taps: Float32Pointer,
  reach: i32,
  ring: Float32Pointer,
  priors: Float32Pointer,
  evidence: Float32Pointer,
): void {
  fillUniform(priors);
  for (let s: usize = 0; s < usize(segments); s++) {
    const total = weigh(priors + s * ROW_BYTES, likelihoods + s * ROW_BYTES, ring);
    store<f32>(evidence + 4 * s, total);
    diffuse(ring, taps, reach, 1 / total, priors + (s + 1) * ROW_BYTES);
  }
}

/** The backward pass. means[s] points to the phase's posterior mean. The last row of `priors` is scratch. */
export function phaseBackward(
  likelihoods: Float32Pointer,
  segments: i32,
  taps: Float32Pointer,
  reach: i32,
  ring: Float32Pointer,
  priors: Float32Pointer,
  basis: Float32Pointer,
  means: Float32Pointer,
): void {
  const belief = priors + usize(segments) * ROW_BYTES;
  fillUniform(belief);
  for (let s = segments - 1; s >= 0; s--) {
    const scale = f32(1) / weigh(belief, likelihoods + usize(s) * ROW_BYTES, ring);
    let re = f32x4.splat(0);
    let im = f32x4.splat(0);
    for (let at: usize = 0; at < ROW_BYTES; at += VECTOR_BYTES) {
      const prior = v128.load(priors + usize(s) * ROW_BYTES + at);
      const posterior = f32x4.mul(v128.load(ring + PAD_BYTES + at), prior);
      re = multiplyAdd(posterior, v128.load(basis + at), re);
      im = multiplyAdd(posterior, v128.load(basis + ROW_BYTES + at), im);
    }
    store<f32>(complexAt(means, s), sumLanes(re));
    store<f32>(complexAt(means, s), sumLanes(im), 4);
    diffuse(ring, taps, reach, scale, belief);
  }
}
