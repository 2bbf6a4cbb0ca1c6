// IP addresses as SNMP carries them: 4 or 16 bytes.
import { readUint16, uint16Bytes } from "../../common/bits/packing.js";
import { range } from "../../common/maths.js";

/** Undefined for another length, and for all zeros, which stand for "no address". */
export function ipAddressText(bytes: Uint8Array | undefined): string | undefined {
  if (!bytes?.some(Boolean)) return undefined;
  if (bytes.length === 4) return bytes.join(".");
  if (bytes.length !== 16) return undefined;
  const groups = range(0, 7).map((i) => readUint16(bytes, 2 * i).toString(16));
  // A URL shortens an address as RFC 5952 says.
  return new URL(`udp://[${groups.join(":")}]`).hostname.slice(1, -1);
}

export function ipAddressBytes(text: string): Uint8Array | undefined {
  if (/^\d{1,3}(\.\d{1,3}){3}$/.test(text)) return Uint8Array.from(text.split("."), Number);
  if (!/^[\da-f:.]+$/i.test(text) || !URL.canParse(`udp://[${text}]`)) return undefined;
  const halves = new URL(`udp://[${text}]`).hostname.slice(1, -1).split("::");
  const [head, tail = []] = halves.map((half) =>
    (half.match(/\w+/g) ?? []).map((group) => parseInt(group, 16)),
  );
  const zeros = new Array<number>(8 - head.length - tail.length).fill(0);
  return Uint8Array.from([...head, ...zeros, ...tail].flatMap(uint16Bytes));
}
