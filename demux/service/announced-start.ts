import { announcedTime } from "../si/announced-time.js";
import { dialectOf } from "../si/dialect.js";
import { Multiplex } from "../si/multiplex.js";
import { type Section, TABLE } from "../si/section.js";
import { PACKET_BYTES, PCR_HZ, pcrOf, pidOf } from "../ts/packet.js";
import { decodingTimeOf, TIMESTAMP_HZ } from "../ts/timestamps.js";
import { PatStopwatch } from "./stopwatches.js";
import { RANK, Timeline } from "./timeline.js";

/** Finds when a stored stream was broadcast, from the time of day that it announces. */
export class AnnouncedStart {
  private readonly multiplex = new Multiplex({ section: (section) => this.onSection(section) });
  private readonly timeline = new Timeline(new PatStopwatch());
  private readonly firstSecondsByPid = new Map<number, number>();
  private localStart?: number;

  /** How much of the stream has been read. */
  get seconds(): number {
    return this.timeline.seconds;
  }

  /** The time of the stream's first packet, in seconds since 1970. */
  get time(): number | undefined {
    return this.localStart && this.localStart - dialectOf(this.multiplex.store).aheadSeconds;
  }

  /** ISDB announces its country's time, and the NIT tells the country. */
  get isSettled(): boolean {
    return this.localStart !== undefined && this.multiplex.store.has(TABLE.nit, TABLE.mgt, TABLE.sit);
  }

  /** How far into the stream the first of these tracks began. */
  firstSecondsOf(pids: number[]): number | undefined {
    const times = pids.flatMap((pid) => this.firstSecondsByPid.get(pid) ?? []);
    return times.length > 0 ? Math.min(...times) : undefined;
  }

  push(packets: Uint8Array): void {
    for (let at = 0; at < packets.length; at += PACKET_BYTES) {
      if (this.multiplex.push(packets, at) === "damaged") continue;
      const pid = pidOf(packets, at);
      const pcr = pcrOf(packets, at);
      const dts = decodingTimeOf(packets, at);
      if (pcr !== undefined) this.timeline.push(RANK.pcr, pid, pcr);
      if (dts === undefined) continue;
      this.timeline.push(RANK.pes, pid, dts * (PCR_HZ / TIMESTAMP_HZ));
      if (!this.firstSecondsByPid.has(pid)) this.firstSecondsByPid.set(pid, this.seconds);
    }
  }

  private onSection(section: Section): void {
    const time = announcedTime(section)?.time;
    if (time !== undefined) this.localStart ??= time - this.seconds;
  }
}
