import { fill } from "../../../support/twins.js";

export const untwistColumns = {
  args(draw) {
    const rows = draw.size(1, 90);
    const rowBytes = draw.size(1, 24);
    const columns = draw.size(1, rowBytes);
    const layout = [
      rows,
      rowBytes,
      columns,
      draw.permutation(rowBytes),
      draw.integers(Int32Array, columns, 0, rows - 1),
    ];
    const scratch = draw.scratch(Int8Array, (rowBytes + 3) * (rows + 16));
    return [
      draw.bytes((rows + 16) * rowBytes, Int8Array),
      ...layout,
      scratch,
      draw.output(Int8Array, rows * columns),
    ];
  },
  plain(input, rows, rowBytes, columns, places, twists, scratch, output) {
    for (let c = 0; c < columns; c++)
      fill(output.subarray(c * rows), rows, (r) => input[((r + twists[c]) % rows) * rowBytes + places[c]]);
  },
};
