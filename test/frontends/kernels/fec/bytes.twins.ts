import { each, fill, limited, random, roundUp } from "../../../support/twins.js";

const toBigInt = (bytes) => BigInt(`0x${Buffer.from(bytes).toString("hex")}`);

function remainderOf(value, generator) {
  for (let bit = BigInt(value.toString(2).length) - 1n; bit >= 192n; bit--) {
    if ((value >> bit) & 1n) value ^= generator << (bit - 192n);
  }
  return [...Buffer.from(value.toString(16).padStart(48, "0"), "hex")];
}

const GENERATOR = (1n << 192n) | toBigInt(random.bytes(24));
const tablesOf = (generator) =>
  each(4 * 256, (i) => remainderOf(BigInt(i & 255) << BigInt(192 + 8 * (i >> 8)), generator)).flat();
const TABLES = tablesOf(GENERATOR);

export const polynomialRemainder = {
  args: (draw, count = draw.size(1, 70)) => [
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

export const binaryRemainder = polynomialRemainder;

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

export const xorRows = {
  args(draw) {
    const count = draw.size(0, 4);
    const pitch = draw.size(1, 40);
    return [
      draw.updated(draw.bytes(count * pitch + 1)),
      count,
      pitch,
      draw.size(0, pitch),
      draw.bytes(60),
      draw.integers(Int32Array, count, 0, 20),
    ];
  },
  plain(rows, count, pitch, rowBytes, mask, maskStarts) {
    for (let n = 0; n < count; n++)
      for (let i = 0; i < rowBytes; i++) rows[n * pitch + i] ^= mask[maskStarts[n] + i];
  },
};

/** A generator of degree 128, in the highest bytes of the register. */
const SHORT_GENERATOR = ((GENERATOR >> 64n) | 1n) << 64n;
const SHORT_TABLES = tablesOf(SHORT_GENERATOR);

export const markRemainders = {
  args(draw) {
    const count = draw.size(0, 80);
    const length = draw.size(20, 40);
    const gap = draw.size(0, 3);
    const words = each(count, () => {
      const message = draw.random.bytes(length - 16);
      const word = [...message, ...remainderOf(toBigInt(message) << 192n, SHORT_GENERATOR).slice(0, 16)];
      word[draw.integer(0, length - 1)] ^= draw.integer(0, 1) << draw.integer(0, 7);
      return [...word, ...draw.random.bytes(gap)];
    });
    return [
      draw.array(Uint8Array, words.flat()),
      count,
      length,
      length + gap,
      draw.array(Uint8Array, SHORT_TABLES),
      draw.output(Uint8Array, count),
    ];
  },
  plain: (words, count, length, pitch, _tables, marks) =>
    fill(marks, count, (n) =>
      Number(
        remainderOf(toBigInt(words.subarray(n * pitch, n * pitch + length)) << 64n, SHORT_GENERATOR).some(
          Boolean,
        ),
      ),
    ),
};

export const invertBytes = {
  args(draw) {
    const count = draw.size(0, 70);
    return [draw.updated(draw.bytes(count)), count];
  },
  plain: (bytes, count) => fill(bytes, count, (i) => ~bytes[i]),
};

export const copyRows = {
  args(draw) {
    const count = draw.size(0, 5);
    const rowBytes = draw.size(1, 40);
    const pitch = rowBytes + draw.size(0, 20);
    return [draw.bytes(count * pitch), count, pitch, rowBytes, draw.output(Uint8Array, count * rowBytes)];
  },
  plain: (rows, count, pitch, rowBytes, output) =>
    fill(output, count * rowBytes, (i) => rows[Math.floor(i / rowBytes) * pitch + (i % rowBytes)]),
};
