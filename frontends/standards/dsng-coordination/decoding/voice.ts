// G.729 frames of ten bytes (EN 301 222 clause 5.1): enough of their syntax to align on them and to make a test sound.
import { BitWriter } from "../../../../common/bits/bit-writer.js";
import { parity } from "../../../../common/maths.js";
import type { UnitShape } from "./aligner.js";

/** The first pitch delay follows 18 bits of the spectrum. The bit after it is the odd parity of its highest six. */
const PITCH_AT = 18;
const PITCH_BITS = 8;
const CHECKED_BITS = 6;

/** Indices of the gains that give about −15 dBFS. */
const GAINS = 0x67;

export const VOICE_FRAMES: UnitShape = {
  bytes: 10,
  probeUnits: 40,
  score: (bits, at) =>
    bits
      .subarray(at + PITCH_AT, at + PITCH_AT + CHECKED_BITS)
      .reduce((sum, bit) => sum ^ bit, bits[at + PITCH_AT + PITCH_BITS]),
};

/** A valid frame of a hum whose pitch glides, made without a speech encoder. `noise` is 32 random bits. */
export function hummingFrame(number: number, noise: number): Uint8Array {
  const pitch = Math.round(90 + 60 * Math.sin(number / 16));
  const writer = new BitWriter()
    .write(0x1e8a5, PITCH_AT)
    .write(pitch, PITCH_BITS)
    .write(1 ^ parity(pitch >> 2), 1);
  writer.write(noise, 17).write(GAINS, 7).write(16, 5);
  return writer
    .write(noise >>> 15, 17)
    .write(GAINS, 7)
    .finish();
}
