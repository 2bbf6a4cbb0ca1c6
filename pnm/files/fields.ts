// The fields that PNM files share. All are big-endian.
import { uint16Bytes, uint32Bytes } from "../../common/bits/packing.js";
import type { Reader } from "../../common/bits/reader.js";
import { macAddressText } from "../../demux/ip/datagram.js";
import { clamp } from "../../common/maths.js";
import type { Measurement, SubcarrierGrid } from "../measurements/measurement.js";

/** A field holds an impossible value. The message completes "… is damaged:". */
export class ImplausibleField extends Error {}

/** Reads and writes one type of file, after the common header and the origin. */
export interface PnmFileCodec<Kind extends Measurement> {
  read(reader: Reader): Kind;
  write(measurement: Kind): number[];
}

export function readAddress(reader: Reader): string {
  return macAddressText(reader.bytes(6));
}

export function addressBytes(address = "00:00:00:00:00:00"): number[] {
  return address.split(":").map((part) => parseInt(part, 16));
}

export function readSpacing(reader: Reader): number {
  const kilohertz = reader.bits(8);
  if (kilohertz === 0) throw new ImplausibleField("its subcarrier spacing is zero");
  return 1e3 * kilohertz;
}

export function readSubcarriers(reader: Reader): SubcarrierGrid {
  const zeroHz = reader.bits(32);
  const firstIndex = reader.bits(16);
  const stepHz = readSpacing(reader);
  return { firstHz: zeroHz + firstIndex * stepHz, stepHz, firstIndex };
}

export function subcarrierBytes({ firstHz, stepHz, firstIndex }: SubcarrierGrid): number[] {
  return [
    ...uint32Bytes(Math.round(firstHz - firstIndex * stepHz)),
    ...uint16Bytes(firstIndex),
    stepHz / 1e3,
  ];
}

/** Reads a 32-bit length and that many bytes, which must hold a whole number of items, and at least one. */
export function readItems(reader: Reader, itemBytes: number): Uint8Array {
  const bytes = reader.counted(32);
  if (bytes.length === 0) throw new ImplausibleField("it holds no values");
  if (bytes.length % itemBytes !== 0)
    throw new ImplausibleField(`its ${bytes.length} bytes of data are not whole values`);
  return bytes;
}

export function withLength32(bytes: number[]): number[] {
  return uint32Bytes(bytes.length).concat(bytes);
}

/** Converts 16-bit two's complement fixed point, in which `one` represents 1. */
export function fromFixed(bytes: Uint8Array, one: number): Float32Array {
  const values = new Float32Array(bytes.length >> 1);
  for (let i = 0; i < values.length; i++) values[i] = (((bytes[2 * i] << 24) >> 16) | bytes[2 * i + 1]) / one;
  return values;
}

export function fixedBytes(values: Float32Array, one: number): number[] {
  const bytes: number[] = [];
  for (let i = 0; i < values.length; i++) {
    const word = clamp(Math.round(values[i] * one) || 0, -0x8000, 0x7fff);
    bytes.push((word >> 8) & 0xff, word & 0xff);
  }
  return bytes;
}
