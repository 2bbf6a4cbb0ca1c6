// Broadcast standards send the highest bit of a byte first, and the highest byte of a number.

export function readBit(bytes: Uint8Array, index: number): number {
  return (bytes[index >> 3] >> (7 - (index & 7))) & 1;
}

/** Spreads `bytes` over `bits`, one bit to a byte. */
export function unpackBits(bytes: Uint8Array, bits: Uint8Array): void {
  for (let i = 0; i < 8 * bytes.length; i++) bits[i] = readBit(bytes, i);
}

/** The bits of `bytes`, one to a byte. */
export function toBits(bytes: Uint8Array): Uint8Array {
  const bits = new Uint8Array(8 * bytes.length);
  unpackBits(bytes, bits);
  return bits;
}

/** Packs bits that are one to a byte. A partial last byte is padded with zeros. */
export function toBytes(bits: Uint8Array): Uint8Array {
  const bytes = new Uint8Array(Math.ceil(bits.length / 8));
  for (let i = 0; i < bits.length; i++) bytes[i >> 3] |= bits[i] << (7 - (i & 7));
  return bytes;
}

export function toHex(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString("hex");
}

export function readUint16(bytes: Uint8Array, at: number): number {
  return (bytes[at] << 8) | bytes[at + 1];
}

export function readUint32(bytes: Uint8Array, at: number): number {
  return readUint16(bytes, at) * 0x10000 + readUint16(bytes, at + 2);
}

export function uint16Bytes(value: number): number[] {
  return [(value >> 8) & 0xff, value & 0xff];
}

export function uint32Bytes(value: number): number[] {
  return [...uint16Bytes(value >>> 16), ...uint16Bytes(value)];
}

/** Joins the parts into a new array, which shares no memory with them. */
export function concatenate(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((total, part) => total + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return Buffer.compare(a, b) === 0;
}
