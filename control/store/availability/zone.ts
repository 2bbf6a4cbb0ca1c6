import { SettopError } from "../../../common/failure.js";

const DAY_SECONDS = 86400;
const OFFSET = /GMT([+-])(\d\d):(\d\d)/;

/** A time zone. A "local" time is the reading of its clocks, in seconds since 1970 as though that were UTC. */
export class Zone {
  readonly name: string;
  private readonly format: Intl.DateTimeFormat;
  private readonly dayOffsets = new Map<number, number>();

  constructor(name: string) {
    try {
      const timeZone = name.toLowerCase() === "local" ? undefined : name;
      this.format = new Intl.DateTimeFormat("en", { timeZone, timeZoneName: "longOffset" });
    } catch {
      throw new SettopError("usage", `"${name}" is not a time zone. Give one such as UTC or Europe/Paris.`);
    }
    this.name = this.format.resolvedOptions().timeZone;
  }

  toLocal(time: number): number {
    return time + this.offsetAt(time);
  }

  /** Of a reading that the clocks show twice, this takes the first. One that they skip moves forward. */
  fromLocal(local: number): number {
    const before = local - this.offsetAt(local - DAY_SECONDS);
    const after = local - this.offsetAt(local + DAY_SECONDS);
    return this.toLocal(before) !== local && this.toLocal(after) === local ? after : before;
  }

  /** Formats a time as "2026-03-01 14:05:09", followed by its offset unless the zone is UTC. */
  readonly text = (time: number): string => {
    const offset = this.offsetAt(time);
    const reading = new Date(1000 * (time + offset)).toISOString().slice(0, 19).replace("T", " ");
    if (this.name === "UTC") return reading;
    return `${reading}${offset < 0 ? "-" : "+"}${new Date(1000 * Math.abs(offset)).toISOString().slice(11, 16)}`;
  };

  /** Looking up an offset is slow, so it is done for each time only on a day when the clocks change. */
  private offsetAt(time: number): number {
    const day = Math.floor(time / DAY_SECONDS);
    const [first, last] = [day, day + 1].map((each) => {
      const offset = this.dayOffsets.get(each) ?? this.lookUp(each * DAY_SECONDS);
      this.dayOffsets.set(each, offset);
      return offset;
    });
    return first === last ? first : this.lookUp(time);
  }

  private lookUp(time: number): number {
    const [, sign = "+", hours = 0, minutes = 0] = OFFSET.exec(this.format.format(1000 * time)) ?? [];
    return (sign === "-" ? -60 : 60) * (60 * Number(hours) + Number(minutes));
  }
}
