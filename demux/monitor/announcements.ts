import { announcedTime } from "../si/announced-time.js";
import { RUNNING_STATUSES } from "../si/descriptors/meanings.js";
import { localTimeOffsets } from "../si/descriptors/network.js";
import type { SiDialect } from "../si/dialect.js";
import { PID, type Section, TABLE } from "../si/section.js";
import { DEFAULT_LEAP_SECONDS, isoTime } from "../si/syntax/time.js";
import { parseRst } from "../si/tables/eit.js";
import { type Mip, parseMip } from "../si/tables/mip.js";
import { parseCue } from "../si/tables/scte35.js";
import { parseDit } from "../si/tables/sit.js";
import { parseTot } from "../si/tables/time.js";
import type { Analysis } from "./analysis.js";

const MAX_ANNOUNCEMENTS = 1000;

type Announced = Pick<
  Analysis,
  "utcTimes" | "localTimeOffsets" | "cues" | "megaFrame" | "runningStatuses" | "discontinuities"
>;

function append<Item>(list: Item[], item: Item): void {
  if (list.push(item) > MAX_ANNOUNCEMENTS) list.shift();
}

/** Collects what the table store does not keep: the time, SCTE 35 splice cues, RSTs, DITs and the DVB-T MIP. */
export class Announcements {
  leapSeconds = DEFAULT_LEAP_SECONDS;
  private readonly times: number[] = [];
  private readonly cues: Analysis["cues"] = [];
  private readonly statuses: NonNullable<Analysis["runningStatuses"]> = [];
  private readonly discontinuities: NonNullable<Analysis["discontinuities"]> = [];
  private offsets: Analysis["localTimeOffsets"] = [];
  private megaFrame?: Mip;

  onSection(section: Section, seconds: number | undefined): void {
    const { pid, tableId } = section;
    if (tableId === TABLE.scte35) {
      const cue = parseCue(section);
      const isHeartbeat = cue?.command === "splice_null" && cue.segments.length === 0;
      if (cue && !isHeartbeat) append(this.cues, { ...cue, seconds });
    } else if (pid === PID.rst && tableId === TABLE.rst) {
      for (const { id: eventId, runningStatus, ...service } of parseRst(section) ?? [])
        append(this.statuses, {
          ...service,
          eventId,
          status: RUNNING_STATUSES.at(runningStatus) ?? "reserved",
          seconds,
        });
    } else if (pid === PID.dit && tableId === TABLE.dit) {
      const dit = parseDit(section);
      if (dit) append(this.discontinuities, { sourceChanged: dit.sourceChanged, seconds });
    } else if (pid === PID.time && tableId === TABLE.tot) {
      this.offsets = parseTot(section)?.descriptors.all(localTimeOffsets).flat() ?? this.offsets;
    }
    const announced = announcedTime(section);
    this.leapSeconds = announced?.leapSeconds ?? this.leapSeconds;
    this.recordTime(announced?.time);
  }

  onMip(packet: Uint8Array): void {
    this.megaFrame = parseMip(packet) ?? this.megaFrame;
  }

  describe({ aheadSeconds }: SiDialect): Announced {
    const utcTimes = [...new Set(this.times)].map((time) => isoTime(time - aheadSeconds));
    return {
      utcTimes,
      localTimeOffsets: this.offsets,
      cues: [...this.cues],
      megaFrame: this.megaFrame,
      runningStatuses: this.statuses.length > 0 ? [...this.statuses] : undefined,
      discontinuities: this.discontinuities.length > 0 ? [...this.discontinuities] : undefined,
    };
  }

  /** Keeps the first and the latest time. */
  private recordTime(time: number | undefined): void {
    if (time !== undefined) this.times[Math.min(1, this.times.length)] = time;
  }
}
