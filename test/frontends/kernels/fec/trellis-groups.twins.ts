import { each, fill, sumOf } from "../../../support/twins.js";

export const gatherGroups = {
  args(draw) {
    const count = draw.size(1, 12);
    const bits = draw.pick(28, 38);
    const skipped = draw.pick(0, 7, 14);
    const entries = each(7 * 256, () => [draw.integer(0, 2 ** 28 - 1), bits > 32 ? draw.integer(0, 63) : 0]);
    const words = Math.max(0, Math.floor((count * bits - skipped) / 7));
    const steps = each(2, () => draw.bytes(4 * count));
    const tables = draw.array(Uint32Array, entries.flat());
    return [draw.bytes(5 * count), ...steps, count, tables, bits, skipped, draw.output(Uint8Array, words)];
  },
  plain(labels, xs, ys, count, tables, bits, skipped, output) {
    const stream = each(count, (n) => {
      const stepsOf = (registers) => sumOf(4, (step) => (registers[4 * n + step] & 1) << step);
      const indices = [...labels.subarray(5 * n, 5 * n + 5), stepsOf(xs), stepsOf(ys)];
      const isSet = (bit) =>
        indices.some((index, t) => (tables[2 * (256 * t + index) + (bit >> 5)] >> (bit & 31)) & 1);
      return each(bits, (i) => Number(isSet(bits - 1 - i)));
    }).flat();
    fill(output, output.length, (word) => sumOf(7, (i) => stream[skipped + 7 * word + i] << (6 - i)));
  },
};
