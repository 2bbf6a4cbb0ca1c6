import { each, fill, onesIn, sumOf } from "../../../support/twins.js";

/** A pick that gives zero, for a bit that was not sent. */
const PUNCTURED = 0x80;
const drawChunks = (draw) => [draw.size(1, 5), draw.size(1, 16), draw.size(1, 8)];

export const depuncture = {
  args(draw) {
    const [chunks, chunkBits, chunkSteps] = drawChunks(draw);
    const picks = each(16, () =>
      Array(4).fill(draw.integer(0, 3) ? draw.random.below(chunkBits) : PUNCTURED),
    );
    const llrs = draw.integers(Int8Array, chunks * chunkBits, -127, 127);
    return [
      llrs,
      chunks,
      chunkBits,
      chunkSteps,
      draw.array(Uint8Array, picks.flat()),
      draw.output(Uint8Array, 4 * chunks * chunkSteps),
    ];
  },
  plain: (llrs, chunks, chunkBits, chunkSteps, picks, costs) =>
    fill(costs, 4 * chunks * chunkSteps, (i) => {
      const step = (i >> 2) % chunkSteps;
      const first = Math.floor((i >> 2) / chunkSteps) * chunkBits;
      return sumOf(2, (output) => {
        const pick = picks[32 * (step >> 2) + 16 * output + 4 * (step & 3)];
        const llr = pick === PUNCTURED ? 0 : llrs[first + pick];
        return Math.max(0, i & (2 >> output) ? llr : -llr);
      });
    }),
};

export const puncture = {
  args(draw) {
    const [chunks, chunkBits, chunkSteps] = drawChunks(draw);
    const picks = draw.array(
      Uint8Array,
      each(16, () => 8 * draw.integer(0, 1) + draw.random.below(chunkSteps)),
    );
    const taps = [draw.integer(1, 255), draw.integer(1, 255)];
    return [
      draw.bytes(chunks * chunkSteps),
      chunks,
      chunkBits,
      chunkSteps,
      ...taps,
      picks,
      draw.output(Uint8Array, chunks * chunkBits),
    ];
  },
  plain: (registers, chunks, chunkBits, chunkSteps, tapsX, tapsY, picks, bits) =>
    fill(bits, chunks * chunkBits, (i) => {
      const pick = picks[i % chunkBits];
      return (
        onesIn(registers[Math.floor(i / chunkBits) * chunkSteps + (pick & 7)] & (pick < 8 ? tapsX : tapsY)) &
        1
      );
    }),
};

export const countChannelErrors = {
  args(draw) {
    const count = draw.size(16, 80, 16);
    const limit = draw.pick(2, 127);
    return [draw.integers(Int8Array, count, -limit, limit), draw.integers(Uint8Array, count, 0, 1), count];
  },
  plain: (llrs, bits, count) =>
    Math.floor(sumOf(count, (i) => (llrs[i] === 0 ? 0.5 : bits[i] ^ (llrs[i] < 0)))),
};
