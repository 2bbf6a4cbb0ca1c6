// Multiprotocol encapsulation, MPE (EN 301 192 clause 7), with MPE-FEC and time slicing (clause 9), and IPoS's form.
import { crc32 } from "../../common/bits/crc.js";
import { concatenate, readUint16, readUint32 } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import { ipPacketOfType, wholeIpPacket } from "../ip/datagram.js";
import { FragmentReassembler } from "../ipos/reassembler.js";
import { type IposSection, isControl, parseIposSection } from "../ipos/section.js";
import { SectionReader } from "../si/section-reader.js";
import { TABLE } from "../si/section.js";
import type { ContinuityStatus } from "../ts/continuity.js";
import { BurstReader } from "./burst-reader.js";
import { realTimeParameters } from "./real-time.js";
import { CHECK_BYTES, HEADER_BYTES } from "./section.js";
import type { TimeSlicing } from "./time-slicing.js";

const LLC_SNAP_BYTES = 8;
const MAX_DATAGRAM_BYTES = 0xffff + LLC_SNAP_BYTES;

/** A section has a CRC, or else a checksum: the complement of the exclusive-or of its words (ISO/IEC 13818-6). */
function isIntact(section: Uint8Array): boolean {
  if (section[1] & 0x80) return crc32(section) === 0;
  const end = section.length - CHECK_BYTES;
  let sum = readUint32(section, end);
  // A checksum of zero means that the sender did not compute it.
  if (sum === 0) return true;
  for (let at = 0; at < end; at++) sum ^= section[at] << (24 - 8 * (at & 3));
  return sum === -1;
}

/** Extracts the IP packets of every PID that carries MPE. */
export class MpeDecapsulator {
  /** Whether any section has passed its CRC or checksum. */
  found = false;
  private readonly sections = new SectionReader([TABLE.mpe, TABLE.mpeFec], (pid, section) =>
    this.onSection(pid, section),
  );
  /** By PID: the first sections of a datagram that needs several. */
  private readonly parts = new Map<number, Uint8Array[]>();
  private readonly bursts = new Map<number, BurstReader>();
  /** Created at the first section of IPoS's form. */
  private ipos?: { reassembler: FragmentReassembler; controlPids: Set<number> };

  constructor(
    private readonly counters: Counters,
    private readonly deliver: (packet: Uint8Array) => void,
  ) {}

  push(packets: Uint8Array, at: number, succession: ContinuityStatus): void {
    if (succession === "break" || succession === "damaged") this.parts.clear();
    this.sections.push(packets, at, succession);
  }

  /** Delivers the datagrams that are still waiting for parity. */
  flush(): void {
    for (const reader of this.bursts.values()) reader.finish();
  }

  get timeSlicing(): TimeSlicing[] {
    return [...this.bursts].flatMap(([pid, { log }]) => log.summary(pid) ?? []);
  }

  private onSection(pid: number, section: Uint8Array): void {
    const isMpe = section[0] === TABLE.mpe || section[0] === TABLE.mpeFec;
    if (!isMpe || section.length <= HEADER_BYTES + CHECK_BYTES) return;
    if (!isIntact(section)) {
      this.parts.delete(pid);
      if (this.found) this.counters.add("mpeCrcErrors");
      return;
    }
    const iposSection = parseIposSection(section, this.ipos !== undefined);
    if (iposSection) return this.onIposSection(pid, iposSection);
    const reader = this.bursts.get(pid) ?? new BurstReader(this.counters, this.deliver);
    const part = { time: realTimeParameters(section), bytes: section.slice(HEADER_BYTES, -CHECK_BYTES) };
    const [flags, number, lastNumber] = section.subarray(5);
    this.bursts.set(pid, reader);
    if (section[0] === TABLE.mpeFec)
      return reader.addParity({ ...part, column: number, paddingColumns: section[3] });
    this.found = true;
    if (flags & 0x30) return this.counters.add("mpeEncryptedSections");
    const data = this.reassemble(pid, number, lastNumber, part.bytes);
    reader.addData({ ...part, packet: data && this.packetIn(data, (flags & 0x02) !== 0) });
  }

  /** IPoS's control PID carries messages and keys but no traffic, so it is skipped. */
  private onIposSection(pid: number, section: IposSection): void {
    this.ipos ??= { reassembler: new FragmentReassembler(), controlPids: new Set() };
    const { reassembler, controlPids } = this.ipos;
    this.found = true;
    if (isControl(section.destination)) controlPids.add(pid);
    if (controlPids.has(pid)) return;
    if (section.isEncrypted) return this.counters.add("mpeEncryptedSections");
    const data = reassembler.push(section);
    const packet = data && this.packetIn(data, false);
    if (packet) this.deliver(packet);
  }

  private packetIn(data: Uint8Array, hasLlcSnap: boolean): Uint8Array | undefined {
    const packet = hasLlcSnap
      ? ipPacketOfType(readUint16(data, 6), data.subarray(LLC_SNAP_BYTES))
      : wholeIpPacket(data);
    if (!packet) this.counters.add("mpeOtherPdus");
    return packet;
  }

  private reassemble(
    pid: number,
    number: number,
    lastNumber: number,
    part: Uint8Array,
  ): Uint8Array | undefined {
    const parts = [...(number === 0 ? [] : (this.parts.get(pid) ?? [])), part];
    this.parts.delete(pid);
    const length = parts.reduce((total, each) => total + each.length, 0);
    if (parts.length !== number + 1 || length > MAX_DATAGRAM_BYTES) return undefined;
    if (number >= lastNumber) return number === 0 ? part : concatenate(parts);
    this.parts.set(pid, parts);
    return undefined;
  }
}
