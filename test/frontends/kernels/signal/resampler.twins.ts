import { at, clamp, each, fill, fillComplex, round, scaled, total } from "../../../support/twins.js";

/** Positions are multiples of 2⁻¹⁶, which the kernels' fixed point holds exactly. */
function drawRun(draw, tapCount) {
  const count = draw.size(0, 21);
  const start = draw.integer(0, 5 << 16) / 65536;
  const step = draw.integer(1 << 14, 3 << 16) / 65536;
  const length = Math.floor(start + Math.max(0, count - 1) * step) + tapCount;
  return { count, start, step, length, phases: draw.size(1, 9) };
}

function filterAt(position, tapCount, phases, sampleAt, tapAt) {
  const row = Math.round((position % 1) * phases);
  return total(tapCount, (t) => scaled(sampleAt(Math.floor(position) + t), tapAt(row * tapCount + t)));
}

export const resample = {
  args(draw) {
    const tapCount = draw.size(4, 24, 4);
    const { count, start, step, length, phases } = drawRun(draw, tapCount);
    const bank = draw.array(
      Float32Array,
      each((phases + 1) * tapCount, () => draw.real()).flatMap((tap) => [tap, tap]),
    );
    return [draw.complex(length), start, step, bank, tapCount, phases, count, draw.complexOutput(count)];
  },
  plain: (input, start, step, bank, tapCount, phases, count, output) =>
    fillComplex(output, count, (n) =>
      filterAt(
        start + n * step,
        tapCount,
        phases,
        (i) => at(input, i),
        (i) => bank[2 * i],
      ),
    ),
  tolerance: 1e-5,
};

export const splitToWords = {
  args(draw) {
    const count = draw.size(0, 40);
    return [
      draw.dyadic(2 * count),
      count,
      draw.size(1, 40000),
      ...each(2, () => draw.output(Int16Array, count)),
    ];
  },
  plain: (input, count, gain, ...parts) =>
    parts.forEach((part, i) =>
      fill(part, count, (n) => clamp(round(gain * input[2 * n + i]), -32768, 32767)),
    ),
};

export const resampleWords = {
  args(draw) {
    const tapCount = draw.size(16, 88, 8);
    const { count, start, step, length, phases } = drawRun(draw, tapCount);
    const parts = each(2, () => draw.integers(Int16Array, length, -32768, 32767));
    const bank = draw.integers(Int16Array, (phases + 1) * tapCount, -700, 700);
    return [
      ...parts,
      start,
      step,
      bank,
      tapCount,
      phases,
      draw.real(0, 1e-6),
      count,
      draw.complexOutput(count),
    ];
  },
  plain: (re, im, start, step, bank, tapCount, phases, gain, count, output) =>
    fillComplex(output, count, (n) =>
      filterAt(
        start + n * step,
        tapCount,
        phases,
        (i) => [re[i], im[i]],
        (i) => gain * bank[i],
      ),
    ),
  tolerance: 1e-6,
};
