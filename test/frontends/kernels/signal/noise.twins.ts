import { at, conjugate, each, fillComplex, phasor, plus, roundUp, times } from "../../../support/twins.js";

const rotateLeft = (word, bits) => (word << bits) | (word >>> (32 - bits));

/** One step of xoshiro128++, whose four words are four apart. */
function nextWord(state, lane) {
  const s = each(4, (i) => state[4 * i + lane]);
  const result = (rotateLeft((s[0] + s[3]) | 0, 7) + s[0]) | 0;
  const shifted = s[1] << 9;
  s[2] ^= s[0];
  s[3] ^= s[1];
  s[1] ^= s[2];
  s[0] ^= s[3];
  s[2] ^= shifted;
  s[3] = rotateLeft(s[3], 11);
  s.forEach((word, i) => (state[4 * i + lane] = word));
  return result;
}

const words = (draw, count) => draw.integers(Int32Array, count, -(2 ** 31), 2 ** 31 - 1);

export const addNoise = {
  args: (draw, count = draw.size(1, 40)) => [
    draw.updated(words(draw, 16)),
    draw.real(0, 2),
    count,
    draw.updated(draw.complex(count)),
  ],
  plain(state, noisePower, count, values) {
    const noise = each(roundUp(count, 4), (n) => {
      const uniform = ((nextWord(state, n % 4) >>> 1) + 0.5) / 2 ** 31;
      return phasor(nextWord(state, n % 4) / 2 ** 32, Math.sqrt(-noisePower * Math.log(uniform)));
    });
    fillComplex(values, count, (n) => plus(at(values, n), noise[n]));
  },
  tolerance: 5e-4,
};

export const rotateByPhases = {
  args: (draw, count = draw.size(0, 40)) => [
    words(draw, count),
    draw.pick(0, 1),
    count,
    draw.updated(draw.complex(count)),
  ],
  plain: (phases, mirror, count, values) =>
    fillComplex(values, count, (n) =>
      times(mirror ? conjugate(at(values, n)) : at(values, n), phasor(phases[n] / 2 ** 32)),
    ),
  tolerance: 1e-5,
};
