// The parity of LDPC codes. `bits` holds the whole codeword, one bit to a byte.
import type { Circulant, LdpcCode } from "./code.js";

/** XORs a run of bits onto another, four at a time. */
function addRun(bits: DataView, from: number, count: number, to: number): void {
  let n = 0;
  for (; n + 4 <= count; n += 4) bits.setInt32(to + n, bits.getInt32(to + n) ^ bits.getInt32(from + n));
  for (; n < count; n++) bits.setInt8(to + n, bits.getInt8(to + n) ^ bits.getInt8(from + n));
}

/** Adds to each parity bit of some layers the bits that its check reads, of those that come before these layers' own. */
function addChecks(code: LdpcCode, bits: Uint8Array, firstLayer: number, endLayer: number): void {
  const { circulantSize: size, informationBits, layers } = code;
  const view = new DataView(bits.buffer, bits.byteOffset, code.length);
  const knownGroups = informationBits / size + firstLayer;
  for (let layer = firstLayer; layer < endLayer; layer++) {
    const parity = informationBits + layer * size;
    for (const { group, shift } of layers[layer]) {
      if (group >= knownGroups) continue;
      addRun(view, group * size + shift, size - shift, parity);
      addRun(view, group * size, shift, parity + size - shift);
    }
  }
}

/** Leaves the parity group by group, as a parity interleaver sends it. */
export function encodeInGroups(code: LdpcCode, bits: Uint8Array): void {
  const { circulantSize: size, informationBits, layers, extensionLayers = 0 } = code;
  const summed = layers.length - extensionLayers;
  const parity = bits.subarray(informationBits, code.length).fill(0);
  addChecks(code, bits, 0, summed);
  let sum = 0;
  for (let check = 0; check < size; check++) {
    for (let layer = 0; layer < summed; layer++) {
      sum ^= parity[layer * size + check];
      parity[layer * size + check] = sum;
    }
  }
  addChecks(code, bits, summed, layers.length);
}

/** Leaves the parity in the order of its running sum. */
export function encodeAccumulated(code: LdpcCode, bits: Uint8Array): void {
  const { circulantSize: size, informationBits, layers } = code;
  encodeInGroups(code, bits);
  const groups = bits.slice(informationBits, code.length);
  for (let layer = 0; layer < layers.length; layer++) {
    for (let check = 0; check < size; check++)
      bits[informationBits + check * layers.length + layer] = groups[layer * size + check];
  }
}

/** For a code from a `BaseMatrix`, in which each layer gives one more group of parity. */
export function encodeTriangular(layers: Circulant[][], size: number, bits: Uint8Array): void {
  const view = new DataView(bits.buffer, bits.byteOffset, bits.length);
  for (const layer of layers) {
    const own = layer[layer.length - 1];
    const parity = own.group * size;
    bits.fill(0, parity, parity + size);
    for (const { group, shift } of layer.slice(0, -1)) {
      const turn = (shift - own.shift + size) % size;
      addRun(view, group * size + turn, size - turn, parity);
      addRun(view, group * size, turn, parity + size - turn);
    }
  }
}
