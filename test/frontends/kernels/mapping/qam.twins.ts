import { arrayAt, at, each, round } from "../../../support/twins.js";

const MAX_BITS = 14;

/** For each number of bits: the grid's scale, the LLRs' gain, the table's side and the table's address. */
function drawDirectory(draw) {
  const entries = each(MAX_BITS + 1, () => {
    const side = draw.integer(1, 4);
    const floats = Float32Array.of(draw.integer(1, 4), draw.integer(1, 40), side);
    return [...new Int32Array(floats.buffer), draw.integers(Uint8Array, 16 * side * side, 0, 7).byteOffset];
  });
  return draw.array(Int32Array, entries.flat());
}

function llrsOf(cell, weight, mask, bits, directory, limit) {
  const [scale, gain, side] = arrayAt(directory, directory.byteOffset + 16 * bits, Float32Array, 3);
  const place = cell.map((part) => scale * Math.abs(part));
  const [column, row] = place.map((part) => round(Math.min(side - 1, part - 0.5)));
  const entry = arrayAt(directory, directory[4 * bits + 3] + 16 * (side * row + column), Uint8Array, 16);
  const margins = place.map((part) => Math.abs(part - 2 * round(part / 2)));
  const sizes = [...margins, Math.min(...margins), 2].map((margin) =>
    round(Math.min(limit, margin * gain * weight)),
  );
  const flips = mask ^ (cell[0] < 0 ? 1 : 0) ^ (cell[1] < 0 ? 2 : 0);
  return each(bits, (bit) => ((entry[bit] ^ (flips >> bit)) & 1 ? -1 : 1) * sizes[entry[bit] >> 1]);
}

export const demapGrid = {
  args(draw) {
    const to = draw.size(1, 45);
    const cells = [
      draw.dyadic(2 * to),
      draw.dyadic(to, 0, 2),
      draw.integers(Uint16Array, to, 0, 19),
      draw.integers(Uint16Array, to, 0, 0xffff),
    ];
    const tables = [draw.integers(Uint8Array, 20, 0, MAX_BITS), drawDirectory(draw)];
    return [
      ...cells,
      ...tables,
      draw.size(0, to - 1),
      to,
      draw.size(1, 300),
      draw.size(1, 127),
      draw.output(Int8Array, MAX_BITS * to),
    ];
  },
  plain(cells, weights, subcarriers, masks, loading, directory, from, to, maxBits, limit, output) {
    const llrs = [];
    for (let n = from; n < to && ((n - from) % 4 > 0 || llrs.length < maxBits); n++)
      llrs.push(...llrsOf(at(cells, n), weights[n], masks[n], loading[subcarriers[n]], directory, limit));
    output.set(llrs);
    return llrs.length;
  },
};
