export const maskedParities = {
  args: (draw, pitch = 16 * draw.size(1, 4)) => [draw.bytes(pitch), draw.bytes(8 * pitch), pitch],
  plain(bytes, masks, pitch) {
    let parities = 0;
    for (let mask = 0; mask < 8; mask++) {
      let parity = 0;
      for (let bit = 0; bit < 8 * pitch; bit++)
        parity ^= (bytes[bit >> 3] & masks[mask * pitch + (bit >> 3)]) >> (bit & 7);
      parities = 2 * parities + (parity & 1);
    }
    return parities;
  },
};

export const rowParities = {
  args(draw) {
    const count = draw.size(0, 4);
    const rowBytes = draw.size(1, 40);
    const pitch = 16 * draw.size(1, 3);
    const rows = draw.bytes(count * rowBytes + pitch);
    return [rows, count, rowBytes, draw.bytes(8 * pitch), pitch, draw.output(Uint8Array, count)];
  },
  plain(rows, count, rowBytes, masks, pitch, parities) {
    for (let n = 0; n < count; n++)
      parities[n] = maskedParities.plain(rows.subarray(n * rowBytes), masks, pitch);
  },
};
