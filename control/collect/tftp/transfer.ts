// The receiving side of one TFTP upload, on a port of its own (RFC 1350 clause 4).
import type { RemoteInfo, Socket } from "node:dgram";
import { readUint16 } from "../../../common/bits/packing.js";
import {
  ackPacket,
  errorPacket,
  ERRORS,
  opcodeOf,
  OPCODES,
  optionAckPacket,
  type WriteRequest,
} from "./packets.js";

const BLOCK_BYTES = 512;
/** The largest block that needs no fragments in IPv6 on Ethernet. */
const MAX_BLOCK_BYTES = 1448;
const HEADER_BYTES = 4;
const REPEAT_MS = 1000;
/** The port stays open this long after the last block, in case its acknowledgement is lost (clause 6). */
const DALLY_MS = 3000;

export interface TransferLimits {
  maxBytes: number;
  maxSeconds: number;
}

/** The file, or what completes "The upload …". */
export type TransferResult = Uint8Array | string;

export class Transfer {
  private readonly blocks: Uint8Array[] = [];
  private bytes = 0;
  private blockBytes = BLOCK_BYTES;
  private lastReply = ackPacket(0);
  private state: "receiving" | "dallying" | "closed" = "receiving";
  private readonly repeater = setInterval(() => this.send(this.lastReply), REPEAT_MS);
  private deadline: NodeJS.Timeout;

  constructor(
    private readonly socket: Socket,
    private readonly peer: RemoteInfo,
    private readonly limits: TransferLimits,
    private readonly onEnd: (result: TransferResult) => void,
  ) {
    const { maxSeconds } = limits;
    this.deadline = setTimeout(
      () => this.refuse(ERRORS.other, `took over ${maxSeconds} s`),
      1000 * maxSeconds,
    );
    socket.on("message", (packet, { address, port }) => {
      if (address === peer.address && port === peer.port) this.receive(packet);
    });
  }

  /** Answers the request, with the options of RFC 2348 and RFC 2349 that it can take. */
  start({ options }: WriteRequest): void {
    const accepted = new Map<string, number>();
    const size = options.get("tsize");
    const blockBytes = options.get("blksize") ?? 0;
    if (size !== undefined && size > this.limits.maxBytes) return this.refuseSize();
    if (size !== undefined) accepted.set("tsize", size);
    if (blockBytes >= BLOCK_BYTES) {
      this.blockBytes = Math.min(blockBytes, MAX_BLOCK_BYTES);
      accepted.set("blksize", this.blockBytes);
    }
    this.reply(accepted.size > 0 ? optionAckPacket(accepted) : ackPacket(0));
  }

  close(): void {
    if (this.state !== "closed") this.socket.close();
    this.stop("closed");
  }

  /** Closes it, unless it has its file and only waits for a repeat of the last block. */
  abandon(): void {
    if (this.state === "receiving") this.close();
  }

  private receive(packet: Uint8Array): void {
    const opcode = opcodeOf(packet);
    if (opcode === OPCODES.error && this.state === "receiving")
      return this.refuse(ERRORS.other, "was given up by the modem");
    if (opcode !== OPCODES.data) return;
    const block = readUint16(packet, 2);
    if (block === this.blocks.length) this.send(this.lastReply);
    else if (block === this.blocks.length + 1 && this.state === "receiving")
      this.add(packet.subarray(HEADER_BYTES));
  }

  private add(data: Uint8Array): void {
    if (data.length > this.blockBytes) return this.refuse(ERRORS.illegal, "had a block that was too long");
    this.bytes += data.length;
    if (this.bytes > this.limits.maxBytes) return this.refuseSize();
    this.reply(ackPacket(this.blocks.push(data)));
    if (data.length === this.blockBytes) return;
    this.onEnd(Buffer.concat(this.blocks));
    this.dally();
  }

  private refuseSize(): void {
    this.refuse(ERRORS.tooLarge, `was over ${this.limits.maxBytes} bytes`);
  }

  private refuse(code: number, why: string): void {
    this.reply(errorPacket(code, `The upload ${why}`));
    this.onEnd(why);
    this.dally();
  }

  private dally(): void {
    this.stop("dallying");
    this.socket.unref();
    this.deadline = setTimeout(() => this.close(), DALLY_MS).unref();
  }

  private stop(state: "dallying" | "closed"): void {
    this.state = state;
    clearInterval(this.repeater);
    clearTimeout(this.deadline);
  }

  private reply(packet: Uint8Array): void {
    this.lastReply = packet;
    this.repeater.refresh();
    this.send(packet);
  }

  private send(packet: Uint8Array): void {
    this.socket.send(packet, this.peer.port, this.peer.address);
  }
}
