import { each, fill, limited, random, roundUp } from "../../../support/twins.js";

const toBigInt = (bytes) => BigInt(`0x${Buffer.from(bytes).toString("hex")}`);

function remainderOf(value, generator) {
  for (let bit = BigInt(value.toString(2).length) - 1n; bit >= 192n; bit--) {
    if ((value >> bit) & 1n) value ^= generator << (bit - 192n);
  }
  return [...Buffer.from(value.toString(16).padStart(48, "0"), "hex")];
}

const GENERATOR = (1n << 192n) | toBigInt(random.bytes(24));
const TABLES = each(4 * 256, (i) =>
  remainderOf(BigInt(i & 255) << BigInt(192 + 8 * (i >> 8)), GENERATOR),
).flat();

export const polynomialRemainder = {
  args: (draw, count = draw.size(1, 40)) => [
    draw.bytes(count),
    count,
    draw.array(Uint8Array, TABLES),
    draw.output(Uint8Array, 24),
  ],
  /** Long division, a bit at a time. The table's entry for a byte of one is the generator without its leading term. */
  plain(message, count, tables, remainder) {
    const generator = (1n << 192n) | toBigInt(tables.subarray(24, 48));
    remainder.set(remainderOf(toBigInt(message.subarray(0, count)) << 192n, generator));
  },
};

export const xorBytes = {
  args: (draw, count = draw.size(0, 70)) => [draw.updated(draw.bytes(count + 16)), draw.bytes(count), count],
  plain: (bytes, mask, count) => fill(bytes, count, (i) => bytes[i] ^ mask[i]),
};

export const clearBytes = {
  args: (draw, count = draw.size(0, 70)) => [draw.updated(draw.bytes(96, Int8Array)), count],
  plain: (bytes, count) => void bytes.fill(0, 0, roundUp(count, 16)),
};

export const copyBytes = {
  args(draw) {
    const count = draw.size(0, 70);
    const gap = draw.size(0, 20);
    const bytes = draw.bytes(gap + count, Int8Array);
    return [
      bytes.subarray(gap),
      count,
      draw.pick(false, true) ? draw.updated(bytes, count) : draw.output(Int8Array, count),
    ];
  },
  plain: (bytes, count, output) => fill(output, count, (i) => bytes[i]),
};

export const limitBytes = {
  args: (draw, count = draw.size(0, 70)) => [
    draw.updated(draw.bytes(count, Int8Array)),
    count,
    draw.size(0, 127),
  ],
  plain: (bytes, count, limit) => fill(bytes, count, (i) => limited(bytes[i], limit)),
};
