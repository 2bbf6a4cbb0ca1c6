// TFTP's packets (RFC 1350), with options (RFC 2347).
import { readUint16, uint16Bytes } from "../../../common/bits/packing.js";

export const OPCODES = { read: 1, write: 2, data: 3, ack: 4, error: 5, optionAck: 6 };
export const ERRORS = { other: 0, accessViolation: 2, tooLarge: 3, illegal: 4 };
/** RFC 2347 bounds a request at this size. */
const MAX_REQUEST_BYTES = 512;

export interface WriteRequest {
  name: string;
  mode: string;
  options: Map<string, number>;
}

export function opcodeOf(packet: Uint8Array): number | undefined {
  return packet.length < 4 ? undefined : readUint16(packet, 0);
}

export function parseWriteRequest(packet: Uint8Array): WriteRequest | undefined {
  if (opcodeOf(packet) !== OPCODES.write || packet.length > MAX_REQUEST_BYTES) return undefined;
  const fields = Buffer.from(packet.subarray(2)).toString("latin1").split("\0").slice(0, -1);
  if (fields.length < 2) return undefined;
  const options = new Map<string, number>();
  for (let i = 2; i + 1 < fields.length; i += 2)
    if (/^\d{1,12}$/.test(fields[i + 1])) options.set(fields[i].toLowerCase(), Number(fields[i + 1]));
  return { name: fields[0], mode: fields[1].toLowerCase(), options };
}

function packetOf(numbers: number[], texts: (string | number)[] = []): Uint8Array {
  return Buffer.concat([
    Uint8Array.from(numbers.flatMap(uint16Bytes)),
    ...texts.map((text) => Buffer.from(`${text}\0`)),
  ]);
}

export function ackPacket(block: number): Uint8Array {
  return packetOf([OPCODES.ack, block]);
}

export function optionAckPacket(options: Map<string, number>): Uint8Array {
  return packetOf([OPCODES.optionAck], [...options].flat());
}

export function errorPacket(code: number, message: string): Uint8Array {
  return packetOf([OPCODES.error, code], [message]);
}
