// A write-only TFTP server that takes only the names it expects, each from one address. It touches no disk.
import type { RemoteInfo, Socket } from "node:dgram";
import { canonicalHost } from "../endpoints.js";
import { bindSocket } from "../udp.js";
import { errorPacket, ERRORS, opcodeOf, OPCODES, parseWriteRequest, type WriteRequest } from "./packets.js";
import { Transfer, type TransferLimits, type TransferResult } from "./transfer.js";

/** The largest real PNM file is under 1 MB. */
export const UPLOAD_LIMITS: TransferLimits = { maxBytes: 4e6, maxSeconds: 60 };
const MAX_ATTEMPTS = 5;

export interface Expectation {
  /** Of the latest upload that has ended. */
  result?: TransferResult;
  cancel(): void;
}

interface Slot extends Expectation {
  attempts: number;
  /** The port of the upload that is under way. */
  port?: number;
  transfer?: Transfer;
}

const keyOf = (address: string, name: string): string => `${canonicalHost(address)} ${name}`;

export class TftpServer {
  private readonly slots = new Map<string, Slot>();

  private constructor(
    private readonly socket: Socket,
    private readonly address: string,
    private readonly limits: TransferLimits,
  ) {
    socket.on("message", (packet, peer) => this.receive(packet, peer));
  }

  static async listen(address: string, port: number, limits = UPLOAD_LIMITS): Promise<TftpServer> {
    return new TftpServer(await bindSocket(address, port), address, limits);
  }

  get port(): number {
    return this.socket.address().port;
  }

  expect(name: string, from: string): Expectation {
    const key = keyOf(from, name);
    const cancel = (): void => {
      this.slots.delete(key);
      slot.port = undefined;
      slot.transfer?.abandon();
    };
    const slot: Slot = { attempts: 0, cancel };
    this.slots.set(key, slot);
    return slot;
  }

  close(): void {
    for (const slot of this.slots.values()) slot.cancel();
    this.socket.close();
  }

  private receive(packet: Uint8Array, peer: RemoteInfo): void {
    // Nothing can be sent to port 0.
    if (peer.port === 0) return;
    const refuse = (code: number, why: string): void =>
      this.socket.send(errorPacket(code, why), peer.port, peer.address);
    if (opcodeOf(packet) === OPCODES.read) return refuse(ERRORS.accessViolation, "Write only");
    const request = parseWriteRequest(packet);
    if (!request) return;
    const slot = this.slots.get(keyOf(peer.address, request.name.replace(/^.*\//, "")));
    // A repeated request is answered by the upload that it began.
    const isComplete = typeof slot?.result === "object";
    if (slot?.port === peer.port && !isComplete) return;
    if (!slot || isComplete || slot.attempts >= MAX_ATTEMPTS)
      return refuse(ERRORS.accessViolation, "Not expected");
    if (request.mode !== "octet") return refuse(ERRORS.illegal, "Octet mode only");
    void this.accept(slot, request, peer);
  }

  private async accept(slot: Slot, request: WriteRequest, peer: RemoteInfo): Promise<void> {
    slot.transfer?.close();
    slot.port = peer.port;
    const attempt = ++slot.attempts;
    const end = (result: TransferResult): void => {
      slot.result = result;
      if (typeof result === "string") slot.port = undefined;
    };
    const socket = await bindSocket(this.address).catch(() => end("found no free port"));
    if (!socket) return;
    if (slot.attempts !== attempt || slot.port !== peer.port) return void socket.close();
    slot.transfer = new Transfer(socket, peer, this.limits, end);
    slot.transfer.start(request);
  }
}
