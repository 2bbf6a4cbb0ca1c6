// The classic pcap format, little-endian, with microseconds.

export const RAW_IP_LINK = 101;
export const DOCSIS_LINK = 143;
const RECORD_HEADER_BYTES = 16;
const SNAPSHOT_BYTES = 262144;

function words(...values: number[]): Uint8Array {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, i) => bytes.writeUint32LE(value, 4 * i));
  return bytes;
}

export function captureHeader(linkType: number): Uint8Array {
  const version = 2 | (4 << 16);
  return words(0xa1b2c3d4, version, 0, 0, SNAPSHOT_BYTES, linkType);
}

export function captureRecords(packets: Uint8Array[], seconds: number): Uint8Array {
  const records = Buffer.allocUnsafe(
    packets.reduce((total, { length }) => total + RECORD_HEADER_BYTES + length, 0),
  );
  let at = 0;
  for (const packet of packets) {
    at = records.writeUint32LE(Math.floor(seconds), at);
    at = records.writeUint32LE(Math.floor((seconds % 1) * 1e6), at);
    at = records.writeUint32LE(packet.length, at);
    at = records.writeUint32LE(packet.length, at);
    records.set(packet, at);
    at += packet.length;
  }
  return records;
}
