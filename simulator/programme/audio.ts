// A tone in MPEG-1 layer II audio (ISO/IEC 11172-3), written straight into the lowest subband.
import { BitWriter } from "../../common/bits/bit-writer.js";

export const AUDIO_FRAME_SECONDS = 1152 / 48000;
/** No CRC, 32 kbit/s, 48 kHz, one channel. */
const HEADER = 0xfffd14c0;
const FRAME_BYTES = 96;
const SUBBAND_SAMPLES = 36;
const TONE_HZ = 330;
/** Table B.2c: the first subband's code for 255 levels, and the bits that the other seven's codes take. */
const EIGHT_BITS = 8;
const OTHER_ALLOCATION_BITS = 22;
const ONE_SCALE_FACTOR = "10";
/** About −18 dB. */
const SCALE_FACTOR = 12;

export function audioFrame(frame: number): Uint8Array {
  const bits = new BitWriter().write(HEADER, 32).write(EIGHT_BITS, 4).write(0, OTHER_ALLOCATION_BITS);
  bits.code(ONE_SCALE_FACTOR).write(SCALE_FACTOR, 6);
  for (let n = 0; n < SUBBAND_SAMPLES; n++) {
    const seconds = (frame + n / SUBBAND_SAMPLES) * AUDIO_FRAME_SECONDS;
    bits.write(127 + Math.round(127 * Math.sin(2 * Math.PI * TONE_HZ * seconds)), 8);
  }
  const bytes = new Uint8Array(FRAME_BYTES);
  bytes.set(bits.finish());
  return bytes;
}
