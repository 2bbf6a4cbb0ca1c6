import { localTimeOffsets } from "../si/descriptors/network.js";
import type { SiDialect } from "../si/dialect.js";
import { PID, type Section, TABLE } from "../si/section.js";
import { type Mip, parseMip } from "../si/tables/mip.js";
import { parseStt, DEFAULT_LEAP_SECONDS } from "../si/tables/psip.js";
import { parseCue } from "../si/tables/scte35.js";
import { isoTime, parseTime } from "../si/tables/time.js";
import type { Analysis } from "./analysis.js";

const MAX_CUES = 1000;

/** Collects what the table store does not keep: the time, SCTE 35 splice cues and the DVB-T MIP. */
export class Announcements {
  leapSeconds = DEFAULT_LEAP_SECONDS;
  private readonly times: number[] = [];
  private readonly cues: Analysis["cues"] = [];
  private offsets: Analysis["localTimeOffsets"] = [];
  private megaFrame?: Mip;

  onSection(section: Section, seconds: number | undefined): void {
    const { pid, tableId } = section;
    if (tableId === TABLE.scte35) {
      const cue = parseCue(section);
      const isHeartbeat = cue?.command === "splice_null" && cue.segments.length === 0;
      if (cue && !isHeartbeat && this.cues.push({ ...cue, seconds }) > MAX_CUES) this.cues.shift();
    } else if (pid === PID.psip && tableId === TABLE.stt) {
      const stt = parseStt(section);
      this.leapSeconds = stt?.leapSeconds ?? this.leapSeconds;
      this.recordTime(stt?.time);
    } else if (pid === PID.time && (tableId === TABLE.tdt || tableId === TABLE.tot)) {
      const table = parseTime(section);
      if (table && tableId === TABLE.tot) this.offsets = table.descriptors.all(localTimeOffsets).flat();
      this.recordTime(table?.time);
    }
  }

  onMip(packet: Uint8Array): void {
    this.megaFrame = parseMip(packet) ?? this.megaFrame;
  }

  describe({
    aheadSeconds,
  }: SiDialect): Pick<Analysis, "utcTimes" | "localTimeOffsets" | "cues" | "megaFrame"> {
    const utcTimes = [...new Set(this.times)].map((time) => isoTime(time - aheadSeconds));
    return { utcTimes, localTimeOffsets: this.offsets, cues: [...this.cues], megaFrame: this.megaFrame };
  }

  /** Keeps the first and the latest time. */
  private recordTime(time: number | undefined): void {
    if (time !== undefined) this.times[Math.min(1, this.times.length)] = time;
  }
}
