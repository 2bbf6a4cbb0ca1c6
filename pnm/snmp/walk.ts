import { macAddressText } from "../../demux/ip/datagram.js";
import { compareOids, type ObjectName, OIDS } from "./objects.js";

/** The BER tags of SNMP's types (RFC 2578 clause 7.1). */
export const TAGS = {
  integer: 2,
  octets: 4,
  ipAddress: 64,
  counter32: 65,
  gauge: 66,
  timeTicks: 67,
  counter64: 70,
};
const MAX_TEXT_BYTES = 255;

export interface SnmpValue {
  tag: number;
  /** Bytes for a string or an IpAddress. A Counter64 is exact up to 2^53, which no channel reaches in centuries. */
  value: number | Uint8Array;
}

export interface Instance extends SnmpValue {
  name: ObjectName;
  /** Such as "3.1", or "0" for a scalar. */
  index: string;
}

export function oidOf({ name, index }: Pick<Instance, "name" | "index">): string {
  return `${OIDS[name]}.${index}`;
}

/** The values that one agent gave, whether live or in a file. A value of the wrong type reads as absent. */
export class Walk {
  private readonly columns = new Map<ObjectName, Map<string, SnmpValue>>();

  get isEmpty(): boolean {
    return this.columns.size === 0;
  }

  add({ name, index, tag, value }: Instance): void {
    const column = this.columns.get(name) ?? new Map<string, SnmpValue>();
    this.columns.set(name, column.set(index, { tag, value }));
  }

  get(name: ObjectName, index: string): SnmpValue | undefined {
    return this.columns.get(name)?.get(index);
  }

  has(name: ObjectName): boolean {
    return this.columns.has(name);
  }

  /** The indexes that any of these columns has. */
  indexes(...names: ObjectName[]): string[] {
    return [...new Set(names.flatMap((name) => [...(this.columns.get(name)?.keys() ?? [])]))];
  }

  number(name: ObjectName, index: string): number | undefined {
    const value = this.get(name, index)?.value;
    return typeof value === "number" ? value : undefined;
  }

  /** A value that the MIB counts in `steps` to the unit, such as 10 for tenths of a dB. */
  scaled(name: ObjectName, index: string, steps: number): number | undefined {
    const value = this.number(name, index);
    return value === undefined ? undefined : value / steps;
  }

  /** For objects in which 0 stands for "unknown". */
  positive(name: ObjectName, index: string, steps = 1): number | undefined {
    const value = this.scaled(name, index, steps);
    return value !== undefined && value > 0 ? value : undefined;
  }

  bytes(name: ObjectName, index: string): Uint8Array | undefined {
    const value = this.get(name, index)?.value;
    return typeof value === "object" ? value : undefined;
  }

  text(name: ObjectName, index: string): string | undefined {
    const bytes = this.bytes(name, index)?.subarray(0, MAX_TEXT_BYTES);
    return (
      bytes &&
      new TextDecoder()
        .decode(bytes)
        .replace(/\p{Cc}+/gu, " ")
        .trim()
    );
  }

  macAddress(name: ObjectName, index: string): string | undefined {
    const bytes = this.bytes(name, index);
    return bytes?.length === 6 && bytes.some(Boolean) ? macAddressText(bytes) : undefined;
  }

  /** Every value, in the order of the OIDs. */
  *instances(): Generator<Instance> {
    for (const [name, column] of [...this.columns].sort(([a], [b]) => compareOids(OIDS[a], OIDS[b])))
      for (const [index, value] of [...column].sort(([a], [b]) => compareOids(a, b)))
        yield { name, index, ...value };
  }
}
