import { crc32 } from "../../common/bits/crc.js";
import { readBit } from "../../common/bits/packing.js";
import { Reader, unlessMalformed } from "../../common/bits/reader.js";
import { Counters } from "../../common/counters.js";
import { LruTable } from "../../common/lru-table.js";
import { SectionReader } from "../si/section-reader.js";
import { TABLE } from "../si/section.js";
import type { ContinuityStatus } from "../ts/continuity.js";
import { type IposCommand, readMeshCommand, readTerminalCommand } from "./commands.js";
import { InrouteGroup } from "./group.js";
import {
  MESSAGE,
  messageIn,
  readBap,
  readEntries,
  readIgdp,
  readItfp,
  readSfnp,
  readTcpp,
} from "./messages.js";
import { notesOn } from "./notes.js";
import { FragmentReassembler } from "./reassembler.js";
import { type IposDestination, type IposSection, isControl, parseIposSection } from "./section.js";
import type { IposSummary, IposTerminal } from "./summary.js";
import { EXAMPLE_THRESHOLDS, modcodName } from "./tables.js";
import { IposTerminals } from "./terminals.js";
import { TimingSource } from "./timing.js";

const MAX_GROUPS = 128;
const MAX_COMMANDS = 200;
const NAMES = new Map(Object.entries(MESSAGE).map(([name, type]) => [type, name]));

/** Reads an IPoS outroute's control messages, on any PID whose MPE sections use IPoS's addresses. */
export class IposMonitor {
  private readonly sections = new SectionReader([TABLE.mpe], (pid, bytes) => this.onSection(pid, bytes));
  private readonly reassembler = new FragmentReassembler();
  private readonly counts = new Counters();
  private readonly terminals = new IposTerminals();
  private readonly groups = new LruTable(MAX_GROUPS, (id: number) => new InrouteGroup(id, this.terminals));
  private readonly sources = [new TimingSource(), new TimingSource()];
  private readonly controlPids = new Set<number>();
  private commands: IposCommand[] = [];
  private isIpos = false;

  push(packets: Uint8Array, at: number, succession: ContinuityStatus): void {
    this.sections.push(packets, at, succession);
  }

  /** Returns undefined if the stream is not an IPoS outroute. */
  describe(): IposSummary | undefined {
    if (!this.isIpos) return undefined;
    const terminals = this.terminals.rows;
    const modcodCounts = new Counters();
    for (const { modcod } of terminals) if (modcod) modcodCounts.add(modcod);
    const summary = {
      messages: { ...this.counts.values },
      timing: this.sources.flatMap((source) => source.describe()),
      acm: Object.entries(modcodCounts.values).map(([modcod, count]) => ({
        modcod,
        terminals: count,
        ...EXAMPLE_THRESHOLDS.get(modcod),
      })),
      groups: this.groups.rows.map((group) => group.describe()).sort((a, b) => a.id - b.id),
      terminals,
      commands: this.commands,
    };
    return { notes: notesOn(summary), ...summary };
  }

  private onSection(pid: number, bytes: Uint8Array): void {
    const section = parseIposSection(bytes, this.isIpos);
    if (!section || crc32(bytes) !== 0) return;
    if (!isControl(section.destination)) return this.onTraffic(pid, section);
    this.controlPids.add(pid);
    if (section.isEncrypted) return this.counts.add("encrypted");
    const datagram = this.reassembler.push(section);
    const message = datagram && messageIn(datagram);
    if (!datagram) return;
    const name = message && unlessMalformed(() => this.onMessage(section.destination, message));
    this.counts.add(name ?? "malformed");
    this.isIpos ||= name !== undefined && name !== "other";
  }

  /** On the control PID, what is sent to a terminal's or a multicast address is key management. */
  private onTraffic(pid: number, { destination, modcod, isEncrypted }: IposSection): void {
    const isKeying = this.controlPids.has(pid);
    if (isKeying) this.counts.add(destination.kind === "terminal" ? "pacau" : "peb");
    if (isKeying || destination.kind !== "terminal") return;
    const terminal = this.terminals.bySerial(destination.serial);
    terminal.sections++;
    terminal.encryptedSections += Number(isEncrypted);
    if (modcod > 0) terminal.modcod = modcodName(modcod);
  }

  /** A message has no encryption flag, so that is inferred from its group or, for shared types, from any group. */
  private isEncrypted(type: number, group?: InrouteGroup): boolean {
    const isShared = type === MESSAGE.itfp || type === MESSAGE.tcpp || (type === MESSAGE.icap && !group);
    const owners = isShared ? this.groups.rows : type === MESSAGE.bap || type === MESSAGE.icap ? [group] : [];
    return owners.some((owner) => owner?.definition?.isEncrypted);
  }

  /** Returns the name under which the message is counted. */
  private onMessage(destination: IposDestination, message: Uint8Array): string {
    const [type] = message;
    const reader = new Reader(message.subarray(1));
    const group = destination.kind === "group" ? this.groups.touch(destination.group) : undefined;
    if (this.isEncrypted(type, group)) return "encrypted";
    if (type === MESSAGE.sfnp) {
      const sfnp = readSfnp(reader);
      this.sources[sfnp.source].add(sfnp);
    } else if (type === MESSAGE.igdp) {
      const igdp = readIgdp(reader);
      this.groups.touch(igdp.group).definition = igdp;
    } else if (group && !group.definition) {
      // Until a group is defined, its messages may be encrypted.
      return "beforeDefinition";
    } else if (type === MESSAGE.icap || type === MESSAGE.mcap) {
      this.onCommands(readEntries(reader, type === MESSAGE.icap ? readTerminalCommand : readMeshCommand));
    } else if (group) {
      this.onGroupMessage(group, type, reader);
    }
    return NAMES.get(type) ?? "other";
  }

  private onGroupMessage(group: InrouteGroup, type: number, reader: Reader): void {
    const terminalOf = (assignId: number): IposTerminal => this.terminals.byAssignId(group.id, assignId);
    if (type === MESSAGE.bap) {
      const { frame, grants } = readBap(reader);
      group.grant(frame, grants);
    } else if (type === MESSAGE.iap) {
      const frame = reader.bits(16);
      const flags = reader.bytes();
      group.acknowledge(frame, 8 * flags.length, (index) => readBit(flags, index) === 1);
    } else if (type === MESSAGE.isfp) {
      group.measure(reader.bits(16), reader.bytes());
    } else if (type === MESSAGE.itfp) {
      for (const { assignId, lateUs } of readItfp(reader)) terminalOf(assignId).lateUs = lateUs;
    } else if (type === MESSAGE.tcpp) {
      for (const assignId of readTcpp(reader)) terminalOf(assignId).polls++;
    }
  }

  private onCommands(commands: IposCommand[]): void {
    for (const { serial, group, assignId } of commands) {
      if (group !== undefined && assignId !== undefined) this.terminals.assign(serial, group, assignId);
    }
    this.commands = [...this.commands, ...commands].slice(-MAX_COMMANDS);
  }
}
