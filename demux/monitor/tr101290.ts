// The transport stream indicators of ETSI TR 101 290 clause 5.2.
import { z } from "zod";
import { PID, type Section } from "../si/section.js";
import type { Framing } from "../ts/aligner.js";
import type { ContinuityStatus } from "../ts/continuity.js";
import { isScrambled, NULL_PID, pidOf } from "../ts/packet.js";
import { CatCheck } from "./cat-check.js";
import type { Monitor, MonitorContext, MonitorEntry } from "./contract.js";
import type { NotMeasured } from "./fault.js";
import { type Evidence, whyNotMeasured } from "./indicator-limits.js";
import { indicatorParagraph, indicatorWarnings } from "./indicator-text.js";
import { type Indicator, INDICATOR_NAMES, type IndicatorName, indicatorSchema } from "./indicators.js";
import { PidChecks } from "./pid-checks.js";
import { SyncChecks } from "./sync-checks.js";
import { TableChecks } from "./table-checks.js";

class IndicatorMonitor implements Monitor<Indicator[]> {
  private readonly tableChecks: TableChecks;
  private readonly pidChecks: PidChecks;
  private readonly catCheck: CatCheck;
  private readonly syncChecks: SyncChecks;

  constructor(private readonly context: MonitorContext) {
    this.tableChecks = new TableChecks(context);
    this.pidChecks = new PidChecks(context);
    this.catCheck = new CatCheck(context);
    this.syncChecks = new SyncChecks(context);
  }

  push(packets: Uint8Array, at: number, succession: ContinuityStatus): void {
    const pid = pidOf(packets, at);
    this.syncChecks.countPacket();
    if (succession === "damaged") return this.syncChecks.addDamaged(pid);
    if (pid === NULL_PID) return;
    this.pidChecks.onPacket(pid, packets, at, succession);
    if (isScrambled(packets, at)) this.catCheck.addScrambled();
  }

  addSection(section: Section): void {
    this.pidChecks.onSection(section);
    this.tableChecks.onSection(section);
  }

  /** Only the PIDs of known tables count. The others are parsed speculatively, and may hold no sections at all. */
  addCrcError(pid: number): void {
    if (pid <= PID.time || pid === PID.psip || this.pidChecks.isPmt(pid))
      this.context.indicators.raise("CRC_error", pid);
  }

  updateFraming(framing: Framing): void {
    this.syncChecks.updateFraming(framing);
  }

  check(): void {
    this.syncChecks.check();
    this.pidChecks.check();
    this.tableChecks.check();
    this.catCheck.check();
  }

  flush(): void {
    this.syncChecks.flush();
    this.catCheck.check(true);
  }

  /** The indicators that share a cause make one entry. */
  notMeasured(): NotMeasured[] {
    const byCause = new Map<string, string[]>();
    for (const [name, cause] of this.unmeasured()) byCause.set(cause, [...(byCause.get(cause) ?? []), name]);
    return [...byCause].map(([cause, names]) => ({ what: names.join(", "), cause }));
  }

  describe(notMeasured: NotMeasured[]): Indicator[] {
    const names = notMeasured.flatMap(({ what, serviceId }) =>
      serviceId === undefined ? what.split(", ") : [],
    );
    return this.context.indicators.list(new Set(names));
  }

  private unmeasured(): Map<IndicatorName, string> {
    const evidence = this.evidence();
    const unraised = INDICATOR_NAMES.filter((name) => this.context.indicators.count(name) === 0);
    return new Map(
      unraised.flatMap((name) => {
        const cause = whyNotMeasured(name, evidence);
        return cause === undefined ? [] : [[name, cause]];
      }),
    );
  }

  private evidence(): Evidence {
    const { input, multiplex, traffic } = this.context;
    const tracks = this.pidChecks.states.filter(({ role }) => role.isSteady && !role.isIgnored);
    return {
      seconds: input.flowingSeconds,
      hasPat: multiplex.transportStreamId !== undefined,
      dvbExemption: this.tableChecks.dvbExemption,
      isDocsis: this.tableChecks.isDocsis,
      isSegmented: input.isSegmented,
      hasTracks: tracks.length > 0,
      hasClearTracks: tracks.some(({ pid }) => traffic.packets[pid] > traffic.scrambledPackets[pid]),
      hasPcrs: this.pidChecks.states.some(({ pcr }) => pcr?.hasPcrs),
    };
  }
}

const schema = z.array(indicatorSchema).describe("of TR 101 290");

export const tr101290: MonitorEntry<"indicators", typeof schema> = {
  key: "indicators",
  schema,
  create: (context) => new IndicatorMonitor(context),
  paragraph: indicatorParagraph,
  warnings: indicatorWarnings,
};
