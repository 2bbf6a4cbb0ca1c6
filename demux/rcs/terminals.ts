import { MAX_TERMINALS } from "../../common/limits.js";
import { LruTable } from "../../common/lru-table.js";
import type { Descriptors, DescriptorType } from "../si/descriptors/loop.js";
import * as types from "./descriptors.js";
import type { BurstCorrection } from "./fields.js";
import { ownerKey } from "./occupancy.js";
import type { RcsTerminal } from "./summary.js";
import type { Tim } from "./tables.js";

/** The logon id that stands for contention. */
const CONTENTION_LOGON_ID = 0xffff;
/** A flag of a TIM, and the state that it puts the terminal in. The first that is set counts. */
const STATES = new Map<string, RcsTerminal["state"]>([
  ["transmitDisabled", "held"],
  ["denied", "denied"],
  ["busy", "busy"],
  ["logOff", "logged off"],
]);
const SETUP: Record<string, DescriptorType<unknown>> = {
  logon: types.logonInitialize,
  acq: types.acqAssign,
  sync: types.syncAssign,
  returnLink: types.returnLink,
  forwardLink: types.forwardLink,
  encryptedIds: types.encryptedLogonIds,
  echo: types.echoValue,
  networkLayerInfo: types.networkLayerInfo,
  tableUpdate: types.tableUpdate,
  contention: types.contentionControl,
  correctionControl: types.correctionControl,
};

/** A TIM's descriptors by name. A descriptor that occurs several times gives a list. */
export function describeSetup(descriptors: Descriptors): Record<string, unknown> {
  const found = Object.entries(SETUP).map(([name, type]) => [name, descriptors.all(type)] as const);
  return Object.fromEntries(
    found.filter(([, all]) => all.length > 0).map(([name, all]) => [name, all.length > 1 ? all : all[0]]),
  );
}

/** One network's terminals: by their logical address while they are logged on, and otherwise by their MAC address. */
export class RcsTerminals {
  private readonly table = new LruTable(MAX_TERMINALS, (key: number | string): RcsTerminal => {
    const counts = { slots: 0, corrections: 0 };
    if (typeof key === "string") return { mac: key, state: "unknown", ...counts };
    return { groupId: key >> 16, logonId: key & 0xffff, state: "logged on", ...counts };
  });
  private readonly logons = new LruTable<string, { key?: number }>(MAX_TERMINALS, () => ({}));
  /** Each group's superframe id, from its terminals' TIMs. */
  private readonly superframes = new Map<number, number>();

  get rows(): RcsTerminal[] {
    const order = ({ groupId = 256, logonId = 0 }: RcsTerminal): number => ownerKey(groupId, logonId);
    return this.table.rows.map((row) => ({ ...row })).sort((a, b) => order(a) - order(b));
  }

  superframeOf(groupId: number): number | undefined {
    return this.superframes.get(groupId);
  }

  addSlots(key: number, slots: number): void {
    if ((key & CONTENTION_LOGON_ID) !== CONTENTION_LOGON_ID) this.table.touch(key).slots += slots;
  }

  correct(key: number | string, correction: BurstCorrection): void {
    const terminal = Object.assign(this.table.touch(key), correction);
    terminal.corrections++;
    if (correction.ebN0Db !== undefined)
      terminal.lowestEbN0Db = Math.min(correction.ebN0Db, terminal.lowestEbN0Db ?? Infinity);
  }

  /** Applies a terminal's TIM. Returns the terminal's state if that has changed. */
  applyTim(mac: string, { status, descriptors }: Tim): RcsTerminal["state"] | undefined {
    const logon = descriptors.first(types.logonInitialize);
    const refusal = [...STATES].find(([flag]) => status.includes(flag))?.[1];
    const link = this.logons.touch(mac);
    const before = this.keyOf(mac);
    const earlier = this.table.peek(before)?.state;
    const key = refusal ? mac : logon ? ownerKey(logon.groupId, logon.logonId) : before;
    const terminal = this.move(before, key, mac);
    link.key = typeof key === "number" ? key : undefined;
    const idle = earlier === "held" ? "logged off" : terminal.state;
    Object.assign(terminal, { status, state: refusal ?? (logon ? "logged on" : idle) });
    terminal.setup = { ...terminal.setup, ...describeSetup(descriptors) };
    for (const correction of descriptors.all(types.correctionMessage)) this.correct(key, correction);
    const superframe = descriptors.first(types.returnLink)?.superframe;
    if (superframe !== undefined && terminal.groupId !== undefined)
      this.superframes.set(terminal.groupId, superframe);
    return terminal.state === (earlier ?? "unknown") && (key === before || !logon)
      ? undefined
      : terminal.state;
  }

  private keyOf(mac: string): number | string {
    const key = this.logons.peek(mac)?.key;
    return key !== undefined && this.table.peek(key)?.mac === mac ? key : mac;
  }

  /** Moves a terminal and its statistics to a new key. Those of the key's previous holder are dropped. */
  private move(from: number | string, to: number | string, mac: string): RcsTerminal {
    const { table } = this;
    const old = table.peek(from);
    const holder = table.peek(to);
    if (from === to) return table.touch(to);
    table.delete(from);
    if (holder?.mac !== undefined) table.delete(to);
    const terminal = table.touch(to);
    const { groupId, logonId, slots } = terminal;
    return Object.assign(terminal, old, { mac, groupId, logonId, slots: slots + (old?.slots ?? 0) });
  }
}
