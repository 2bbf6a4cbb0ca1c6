// A modem's side of TFTP (RFC 1350).
import type { RemoteInfo } from "node:dgram";
import { once } from "node:events";
import { uint16Bytes } from "../../common/bits/packing.js";
import { loopbackSocket } from "./agent.js";

const OPCODES = { write: 2, data: 3, ack: 4 };
const BLOCK_BYTES = 512;
const TIMEOUT_MS = 10_000;

export interface Upload {
  from: string;
  to: { address: string; port: number };
  name: string;
  bytes: Uint8Array;
}

/** Whether the server took the whole file. Loopback loses nothing, so nothing is repeated. */
export async function uploadByTftp({ from, to, name, bytes }: Upload): Promise<boolean> {
  const socket = await loopbackSocket(from);
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  let { port } = to;
  let packet = Buffer.from(`\0${String.fromCharCode(OPCODES.write)}${name}\0octet\0`);
  socket.unref();
  try {
    for (let block = 0; ;) {
      socket.send(packet, port, to.address);
      const [reply, peer] = (await once(socket, "message", { signal })) as [Buffer, RemoteInfo];
      if (reply.readUInt16BE(0) !== OPCODES.ack) return false;
      if (reply.readUInt16BE(2) !== block) continue;
      if (block * BLOCK_BYTES > bytes.length) return true;
      port = peer.port;
      const data = bytes.subarray(block * BLOCK_BYTES, ++block * BLOCK_BYTES);
      packet = Buffer.concat([Uint8Array.from([OPCODES.data, block].flatMap(uint16Bytes)), data]);
    }
  } catch {
    return false;
  } finally {
    socket.close();
  }
}
