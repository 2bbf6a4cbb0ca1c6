import { compareOids, type ObjectName } from "../../pnm/snmp/objects.js";
import { oidOf, type SnmpValue, TAGS } from "../../pnm/snmp/walk.js";
import { oidElement } from "./messages.js";

/** A function gives a value that changes, or undefined for a row that is absent at present. */
export type Source<Device> = SnmpValue | ((device: Device) => SnmpValue | undefined);

export interface Entry<Device> {
  name: ObjectName;
  index: string;
  oid: string;
  encodedOid: number[];
  source: Source<Device>;
}

export const integer = (value: number): SnmpValue => ({ tag: TAGS.integer, value: Math.round(value) });
export const gauge = (value: number): SnmpValue => ({ tag: TAGS.gauge, value });
export const counter32 = (value: number): SnmpValue => ({
  tag: TAGS.counter32,
  value: Math.floor(value) % 2 ** 32,
});
export const counter64 = (value: number): SnmpValue => ({ tag: TAGS.counter64, value: Math.floor(value) });
export const octets = (value: string | ArrayLike<number>): SnmpValue => ({
  tag: TAGS.octets,
  value: typeof value === "string" ? Buffer.from(value) : Uint8Array.from(value),
});

/** The objects of one kind of device, in an agent's order. All devices of the kind share it. */
export class Mib<Device> {
  private readonly entries: Entry<Device>[] = [];
  private positions?: Map<string, number>;

  addRow(index: string | number, columns: Partial<Record<ObjectName, Source<Device>>>): void {
    for (const [name, source] of Object.entries(columns) as [ObjectName, Source<Device>][]) {
      const instance = { name, index: String(index) };
      const oid = oidOf(instance);
      this.entries.push({ ...instance, oid, encodedOid: oidElement(oid), source });
    }
    this.positions = undefined;
  }

  find(oid: string): Entry<Device> | undefined {
    const position = this.positionOf(oid);
    return position === undefined ? undefined : this.entries[position];
  }

  *after(oid: string): Generator<Entry<Device>, undefined> {
    let low = (this.positionOf(oid) ?? -1) + 1;
    for (let high = low > 0 ? low : this.entries.length; low < high;) {
      const middle = (low + high) >> 1;
      if (compareOids(this.entries[middle].oid, oid) <= 0) low = middle + 1;
      else high = middle;
    }
    for (; low < this.entries.length; low++) yield this.entries[low];
  }

  private positionOf(oid: string): number | undefined {
    this.positions ??= new Map(
      this.entries.sort((a, b) => compareOids(a.oid, b.oid)).map((entry, i) => [entry.oid, i]),
    );
    return this.positions.get(oid);
  }
}
