// The transport stream indicators of ETSI TR 101 290 clause 5.2.
import { z } from "zod";
import { PID, type Section, TABLE } from "../si/section.js";
import { CLEAN_FRAMING, type Framing } from "../ts/aligner.js";
import type { ContinuityStatus } from "../ts/continuity.js";
import { NULL_PID, pidOf } from "../ts/packet.js";
import type { Monitor, MonitorContext, MonitorEntry } from "./contract.js";
import type { NotMeasured } from "./fault.js";
import type { ServiceFields } from "./fields.js";
import { type Indicator, type Indicators, indicatorSchema } from "./indicators.js";
import { PidChecks } from "./pid-checks.js";
import { TableChecks } from "./table-checks.js";

class IndicatorMonitor implements Monitor<Indicator[]> {
  private readonly indicators: Indicators;
  private readonly tableChecks: TableChecks;
  private readonly pidChecks: PidChecks;
  private framing = CLEAN_FRAMING;
  /** Packets that the aligner marked as damaged for their sync byte. They must not count as transport errors too. */
  private pendingSyncByteErrors = 0;

  constructor(private readonly context: MonitorContext) {
    this.indicators = context.indicators;
    this.tableChecks = new TableChecks(this.indicators);
    this.pidChecks = new PidChecks(this.indicators, context.multiplex);
  }

  push(packets: Uint8Array, at: number, succession: ContinuityStatus): void {
    this.updateTime();
    this.pidChecks.onPacket(packets, at, succession);
    if (succession !== "damaged") return;
    if (this.pendingSyncByteErrors > 0) this.pendingSyncByteErrors--;
    else this.indicators.raise("Transport_error", pidOf(packets, at));
  }

  addSection(section: Section, isFresh: boolean): void {
    this.updateTime();
    this.pidChecks.onSection(section, isFresh);
    this.tableChecks.onSection(section);
  }

  /** Only the PIDs of known tables count. The others are parsed speculatively, and may hold no sections at all. */
  addCrcError(pid: number): void {
    this.updateTime();
    const isPmt = this.pidChecks.states.get(pid)?.pmt !== undefined;
    if (pid <= PID.time || pid === PID.psip || isPmt) this.indicators.raise("CRC_error", pid);
  }

  updateFraming(framing: Framing): void {
    const syncByteErrors = framing.syncByteErrors - this.framing.syncByteErrors;
    this.indicators.raise("TS_sync_loss", undefined, framing.syncLosses - this.framing.syncLosses);
    this.indicators.raise("Sync_byte_error", undefined, syncByteErrors);
    this.pendingSyncByteErrors += syncByteErrors;
    this.framing = framing;
  }

  check(): void {
    this.pidChecks.check();
    this.tableChecks.check();
  }

  flush(): void {
    this.pidChecks.checkPcrAccuracy();
    const lacksCat = this.context.multiplex.store.all(TABLE.cat).length === 0;
    if (lacksCat && [...this.pidChecks.states.values()].some(({ scrambledPackets }) => scrambledPackets > 0))
      this.indicators.raise("CAT_error", PID.cat);
  }

  serviceFields({ pcrPid = NULL_PID }: { pcrPid?: number }): ServiceFields | undefined {
    return this.pidChecks.states.get(pcrPid)?.pcr?.figures?.();
  }

  notMeasured(): NotMeasured[] {
    return [...this.pidChecks.states.values()].flatMap(({ pcr }) => pcr?.notMeasured?.() ?? []);
  }

  describe(): Indicator[] {
    return this.indicators.list();
  }

  private updateTime(): void {
    this.indicators.seconds = this.context.time.seconds;
    this.indicators.timed = this.context.time.isTimed;
  }
}

function indicatorLine({ number, name, count, pids, firstSeconds }: Indicator): string {
  const where = [
    pids.length > 0 && `PID ${pids.join(" ")}`,
    firstSeconds !== undefined && `first at ${firstSeconds} s`,
  ].filter(Boolean);
  return `  ${number.padEnd(6)}${name.padEnd(34)}${String(count).padStart(6)}  ${where.join(", ")}`.trimEnd();
}

const schema = z.array(indicatorSchema).describe("of TR 101 290");

export const tr101290: MonitorEntry<"indicators", typeof schema> = {
  key: "indicators",
  schema,
  create: (context) => new IndicatorMonitor(context),
  paragraph(indicators) {
    const raised = indicators.filter(({ count }) => count > 0);
    return [raised.length > 0 ? "TR 101 290 errors" : "No TR 101 290 errors", ...raised.map(indicatorLine)];
  },
  warnings(indicators) {
    const raised = indicators.filter(({ priority, count }) => priority < 3 && count > 0);
    return raised.length > 0
      ? [`TR 101 290: ${raised.map(({ name, count }) => `${count} ${name}`).join(", ")}`]
      : [];
  },
};
