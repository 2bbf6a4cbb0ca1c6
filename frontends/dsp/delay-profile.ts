import assert from "node:assert/strict";
import { Arena } from "../kernels/arena.js";
import { inverseFft } from "./fft.js";
import { LruTable } from "../../common/lru-table.js";
import { TWO_PI } from "../../common/maths.js";

/** A plant's files alternate between a few sizes. */
const MAX_WINDOWS = 8;

const windows = new LruTable(MAX_WINDOWS, (count: number) =>
  new Float64Array(count).map((_, k) => {
    const angle = (TWO_PI * (k + 0.5)) / count;
    return 0.42 - 0.5 * Math.cos(angle) + 0.08 * Math.cos(2 * angle);
  }),
);

/** Blackman's window: its side lobes are 58 dB down and fall fast, so a weak echo shows beside the main path. */
export function blackman(count: number): Float64Array {
  return windows.touch(count);
}

/**
 * The power delay profile of a frequency response, normalised to a sum of 1. Value n is at a delay of n / (size ·
 * frequency step), and the upper half holds the negative delays.
 */
export function delayProfile(response: Float32Array, size: number): Float64Array {
  assert(response.length <= 2 * size, "The delay profile must be at least as long as the response");
  return Arena.scoped((arena) => {
    const windowed = arena.complex(size);
    const impulse = arena.complex(size);
    const window = blackman(response.length / 2);
    for (let i = 0; i < response.length; i++) windowed[i] = response[i] * window[i >> 1];
    inverseFft(windowed, impulse);
    const powers = new Float64Array(size);
    let total = 0;
    for (let n = 0; n < size; n++) {
      powers[n] = impulse[2 * n] ** 2 + impulse[2 * n + 1] ** 2;
      total += powers[n];
    }
    for (let n = 0; n < size; n++) powers[n] /= total || 1;
    return powers;
  });
}

/** Copies a response, and interpolates linearly across its NaN values, because holes would ring like echoes. */
export function withGapsBridged(response: Float32Array): Float32Array {
  const bridged = Float32Array.from(response);
  const count = response.length / 2;
  for (let k = 0, known = -1; k <= count; k++) {
    if (k < count && Number.isNaN(response[2 * k])) continue;
    const before = known < 0 ? k : known;
    const after = k === count ? known : k;
    for (let hole = known + 1; hole < k; hole++) {
      const part = (hole - known) / (k - known);
      bridged[2 * hole] = (1 - part) * response[2 * before] + part * response[2 * after] || 0;
      bridged[2 * hole + 1] = (1 - part) * response[2 * before + 1] + part * response[2 * after + 1] || 0;
    }
    known = k;
  }
  return bridged;
}
