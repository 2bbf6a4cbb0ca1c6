import type { CapturedPacket } from "../ip/capture-reader.js";
import { udpDatagram } from "../ip/datagram.js";
import { IpReassembler } from "../ip/reassembler.js";
import type { Payload } from "../payload.js";
import { Backlog } from "../remux/backlog.js";
import { LLS_DESTINATION } from "./lls.js";

/** Finds an ATSC 3.0 broadcast in a capture by its low-level signalling, and then delivers it from the start. */
export class BroadcastFinder {
  private readonly early = new Backlog<CapturedPacket>();
  private readonly reassembler = new IpReassembler();
  private isFound = false;

  push(packets: CapturedPacket[]): Payload[] {
    this.isFound ||= packets.some(({ ip }) => this.completesLls(ip));
    if (this.isFound)
      return packets.length > 0 ? [{ type: "ip", packets: [...this.early.take(), ...packets] }] : [];
    for (const { ip, seconds } of packets)
      this.early.add({ ip: new Uint8Array(ip), seconds }, ip.length, seconds);
    return [];
  }

  private completesLls(ip: Uint8Array): boolean {
    const whole = this.reassembler.push(ip);
    return whole !== undefined && udpDatagram(whole)?.destination === LLS_DESTINATION;
  }
}
