import { isTraffic } from "../../../demux/rcs/slots.js";
import { MAX_TERMINALS } from "../../../common/limits.js";
import { LruTable } from "../../../common/lru-table.js";
import { Mean } from "../../../common/mean.js";
import { counted, rounded, withPrefix } from "../../../common/units.js";
import type { BurstEvent, FrontEndEvent, JsonValue, Reading, SignallingEvent } from "../../contract.js";
import { best, median, toDb } from "../../../common/maths.js";
import type { DecodedBurst } from "./decoding/burst-decoder.js";
import { type BurstFormat, formatName } from "./burst-format.js";
import { contentsOf } from "./decoding/contents.js";
import type { LinkTracker, SlotCapture } from "./sync/link-tracker.js";
import { requiredSnrDb } from "./thresholds.js";

/** A terminal is named in the notes if its CFO is this many symbol rates from the median. */
const OFF_FREQUENCY = 0.004;
const MAX_LOGONS = 100;
const MAX_NOTED = 5;

interface SlotCounts {
  slots: number;
  bursts: number;
  failed: number;
}

/** Whether a slot had a burst, and whether any of its blocks decoded. */
export function outcomeOf({ slot, burst }: SlotCapture, { good }: DecodedBurst): "empty" | "failed" | "good" {
  if (slot.format.isChecked && good.includes(true)) return "good";
  if (!burst?.isSure) return "empty";
  return slot.format.isChecked ? "failed" : "good";
}

/** Turns decoded bursts into events, and keeps count of the carriers and the terminals. */
export class LinkStatistics {
  private readonly carriers = new Map<number, Map<BurstFormat, SlotCounts>>();
  private readonly terminals = new LruTable(MAX_TERMINALS, (name: string) => ({
    name,
    symbolRate: 0,
    errorRatio: new Mean(),
    frequencyHz: new Mean(),
    lateSeconds: new Mean(),
  }));
  private logons: JsonValue[] = [];
  private link?: LinkTracker;

  /** Counts a slot and returns its events. `decoded` is given if the slot had a burst. */
  record(link: LinkTracker, capture: SlotCapture, decoded?: DecodedBurst): FrontEndEvent[] {
    const { slot, burst } = capture;
    const counts = this.countsOf(capture);
    const outcome = decoded && outcomeOf(capture, decoded);
    this.link = link;
    counts.slots++;
    if (!burst || !decoded || outcome === "empty") return [];
    counts.bursts++;
    const { type } = slot.format;
    const { terminal, fields, payload } = contentsOf(type, decoded.bytes, decoded.good);
    const frequencyOffsetHz = burst.tunedHz + (link.inverted ? -1 : 1) * decoded.frequency * type.symbolRate;
    const { modulationError, counters, points, bytes } = decoded;
    const seconds = Math.max(0, burst.seconds);
    const constellation = points && { bits: 2, values: points };
    const reading: Reading = {
      type: "reading",
      seconds,
      modulationError,
      frequencyOffsetHz,
      counters,
      constellation,
    };
    if (outcome === "failed") {
      counts.failed++;
      return payload ? [reading, payload] : [reading];
    }
    const details = {
      carrierHz: slot.offsetHz,
      frame: slot.frame,
      slot: slot.number,
      terminal,
      esN0Db: rounded(-toDb(modulationError.ratio), 1),
      frequencyOffsetHz: Math.round(frequencyOffsetHz),
      lateUs: rounded(1e6 * burst.lateSeconds, 2),
      failedBlocks: counters.failedBlocks || undefined,
      ...fields,
    };
    if (terminal) {
      const row = this.terminals.touch(terminal);
      row.symbolRate = type.symbolRate;
      row.errorRatio.add(modulationError.ratio);
      row.frequencyHz.add(frequencyOffsetHz);
      row.lateSeconds.add(burst.lateSeconds);
    }
    if (type.content === "csc")
      this.logons = [...this.logons, { seconds: rounded(seconds, 4), ...fields }].slice(-MAX_LOGONS);
    const kind = isTraffic(type) ? "TRF" : type.content.toUpperCase();
    const event: BurstEvent = { type: "burst", seconds, kind, bytes, details };
    return payload ? [reading, event, payload] : [reading, event];
  }

  describe(): Omit<SignallingEvent, "type"> {
    const { timetable, inverted, clock } = this.link as LinkTracker;
    const usage = [...this.carriers].flatMap(([offsetHz, formats]) =>
      [...formats].map(([format, counts]) => ({ offsetHz, format, ...counts })),
    );
    const traffic = usage.filter(({ format }) => isTraffic(format.type));
    const { format } = best(traffic.length > 0 ? traffic : usage, ({ bursts }) => bursts);
    const terminals = this.describeTerminals(inverted);
    const offTune = terminals.filter(({ offFrequency }) => offFrequency).slice(0, MAX_NOTED);
    const used = `${percentOf(traffic)} % of the traffic slots are used`;
    return {
      mode: formatName(format),
      requiredSnrDb: requiredSnrDb(format),
      parameters: {
        symbolRate: format.type.symbolRate,
        inverted,
        superframe: timetable.superframe.id,
        superframeMs: rounded(1e3 * timetable.period, 4),
        clockErrorPpm: rounded(1e6 * (clock.rate - 1), 1),
        occupancyPercent: percentOf(traffic),
        slots: usage.map(({ offsetHz, format: own, ...counts }) => ({
          carrierHz: offsetHz,
          symbolRate: own.type.symbolRate,
          burst: formatName(own),
          ...counts,
          occupancyPercent: percentOf([counts]),
        })),
        terminals,
        logons: this.logons,
      },
      notes: [
        `${counted(this.carriers.size, "carrier")}; ${used}; ${counted(this.logons.length, "log-on request")}`,
        ...offTune.map(
          ({ name, frequencyErrorHz }) => `Off frequency by ${withPrefix(frequencyErrorHz, "Hz")}: ${name}`,
        ),
        ...[...timetable.omissions].slice(0, MAX_NOTED),
      ],
    };
  }

  private countsOf({ slot: { offsetHz, format } }: SlotCapture): SlotCounts {
    const formats = this.carriers.get(offsetHz) ?? new Map<BurstFormat, SlotCounts>();
    const counts = formats.get(format) ?? { slots: 0, bursts: 0, failed: 0 };
    this.carriers.set(offsetHz, formats.set(format, counts));
    return counts;
  }

  /** The radio's own error is unknown, so each frequency is measured from the median terminal's. */
  private describeTerminals(inverted: boolean): TerminalRow[] {
    const rows = this.terminals.rows.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
    const middle = median(rows.map(({ frequencyHz }) => frequencyHz.value));
    return rows.map(({ name, symbolRate, errorRatio, frequencyHz, lateSeconds }) => ({
      name,
      bursts: errorRatio.count,
      esN0Db: rounded(-toDb(errorRatio.value), 1),
      frequencyErrorHz: Math.round((inverted ? -1 : 1) * (frequencyHz.value - middle)) || 0,
      offFrequency: Math.abs(frequencyHz.value - middle) > OFF_FREQUENCY * symbolRate,
      lateUs: rounded(1e6 * lateSeconds.value, 2),
    }));
  }
}

type TerminalRow = Record<"bursts" | "esN0Db" | "frequencyErrorHz" | "lateUs", number> & {
  name: string;
  offFrequency: boolean;
};

function percentOf(counts: SlotCounts[]): number {
  const total = (key: keyof SlotCounts): number => counts.reduce((sum, each) => sum + each[key], 0);
  return rounded((100 * total("bursts")) / (total("slots") || 1), 1);
}
