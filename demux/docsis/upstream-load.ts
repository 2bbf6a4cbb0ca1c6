// An upstream's load, from the MAPs that share out its minislots.
import { z } from "zod";
import { modulo } from "../../common/maths.js";
import { rounded } from "../../common/units.js";
import { DATA_IUCS, type Grant, grantsOf, IUC, MIN_GROUP_SID, NULL_SID, type UpstreamMap } from "./map.js";

/** The steps of time are joined in pairs whenever there would be more than this. */
const MAX_STEPS = 120;
const FIRST_STEP_MINISLOTS = 256;
/** A MAP that starts further than this after the last one's end follows a restart or a wrap of the count, not a loss. */
const MAX_GAP_MINISLOTS = 2 ** 21;
/** A MAP is sent on several downstreams, so one of the last few may come again. */
const RECENT_MAPS = 16;
const MAX_BUSIEST = 10;

const share = (description: string): z.ZodNumber => z.number().describe(description);

export const loadSchema = z.object({
  channelId: z.number(),
  maps: z.number(),
  minislots: z.number().describe("that those MAPs share out"),
  unseenMinislots: z.number().describe("between them: those of lost MAPs, and of frames of probes"),
  seconds: z.number().optional().describe("that both take, if the UCD has come"),
  data: share("of the minislots: granted for data"),
  requests: share("open for requests"),
  ranging: share("kept for ranging"),
  idle: share("given to nobody"),
  peakData: share("granted for data in the busiest step of `overTime`"),
  grants: z.number(),
  pendingGrants: z.number().describe("requests that the CMTS has put off to a later MAP"),
  probes: z.number(),
  minislotsByIuc: z.record(z.string(), z.number()).describe("of the data grants"),
  sids: z.number().describe("that had a data grant"),
  busiest: z.array(z.object({ sid: z.number(), minislots: z.number() })),
  overTime: z.object({
    stepMinislots: z.number(),
    stepSeconds: z.number().optional(),
    data: z.array(z.number().nullable()).describe("the share granted for data; null where no MAP was seen"),
  }),
});

export type UpstreamLoad = z.infer<typeof loadSchema>;
type Use = "data" | "requests" | "ranging" | "idle";

function useOf({ sid, iuc }: Grant): Use {
  if (sid === NULL_SID) return "idle";
  if (iuc === IUC.request || iuc === IUC.requestOrData) return "requests";
  if (iuc === IUC.initialRanging || iuc === IUC.stationRanging) return "ranging";
  return DATA_IUCS.includes(iuc) && sid < MIN_GROUP_SID ? "data" : "idle";
}

function addTo(totals: Map<number, number>, key: number, amount: number): void {
  totals.set(key, (totals.get(key) ?? 0) + amount);
}

/** Its maps are bounded, since a SID has 14 bits and an IUC four. */
export class LoadMeter {
  private readonly counts = { maps: 0, unseenMinislots: 0, grants: 0, pendingGrants: 0, probes: 0 };
  private readonly minislots: Record<Use, number> = { data: 0, requests: 0, ranging: 0, idle: 0 };
  private readonly byIuc = new Map<number, number>();
  private readonly bySid = new Map<number, number>();
  private steps: ({ seen: number; data: number } | undefined)[] = [];
  private stepMinislots = FIRST_STEP_MINISLOTS;
  private recent: string[] = [];
  /** The minislots since the first MAP's start, and the count that the next MAP should start at. */
  private position = 0;
  private nextStart?: number;

  constructor(private readonly channelId: number) {}

  /** Throws Malformed, and counts nothing, if the MAP's elements are out of order. */
  add(map: UpstreamMap): void {
    const grants = map.kind === "grants" ? grantsOf(map) : [];
    const key = `${map.kind} ${map.startMinislot}`;
    if (this.recent.includes(key)) return;
    this.recent = [key, ...this.recent.slice(0, RECENT_MAPS)];
    this.counts.maps++;
    if (map.kind === "probes") this.counts.probes += map.probes.length;
    else
      this.counts.pendingGrants += map.elements
        .slice(grants.length)
        .filter(({ iuc }) => DATA_IUCS.includes(iuc)).length;
    if (grants.length > 0) this.skipTo(grants[0].minislot);
    for (const grant of grants) this.addGrant(grant);
  }

  /** The time from the first MAP's start to the last one's end. */
  seconds(minislotRate: number | undefined): number | undefined {
    return minislotRate && rounded(this.position / minislotRate, 6);
  }

  read(minislotRate: number | undefined): UpstreamLoad {
    const { minislots, stepMinislots } = this;
    const total = Object.values(minislots).reduce((sum, count) => sum + count);
    const shareOf = (use: Use): number => rounded(minislots[use] / total || 0, 4);
    const data = Array.from(this.steps, (step) => (step?.seen ? rounded(step.data / step.seen, 3) : null));
    // A step that was hardly seen may be all one grant.
    const wholeSteps = data.filter((_, i) => (this.steps[i]?.seen ?? 0) >= stepMinislots / 2);
    const busiest = [...this.bySid].sort((a, b) => b[1] - a[1]).slice(0, MAX_BUSIEST);
    return {
      channelId: this.channelId,
      ...this.counts,
      minislots: total,
      seconds: this.seconds(minislotRate),
      data: shareOf("data"),
      requests: shareOf("requests"),
      ranging: shareOf("ranging"),
      idle: shareOf("idle"),
      peakData: Math.max(shareOf("data"), ...wholeSteps.map(Number)),
      minislotsByIuc: Object.fromEntries(this.byIuc),
      sids: this.bySid.size,
      busiest: busiest.map(([sid, count]) => ({ sid, minislots: count })),
      overTime: {
        stepMinislots,
        stepSeconds: minislotRate && rounded(stepMinislots / minislotRate, 6),
        data,
      },
    };
  }

  private skipTo(start: number): void {
    const gap = modulo(start - (this.nextStart ?? start), 2 ** 32);
    if (gap > MAX_GAP_MINISLOTS) return;
    this.position += gap;
    this.counts.unseenMinislots += gap;
  }

  private addGrant(grant: Grant): void {
    const use = useOf(grant);
    this.minislots[use] += grant.minislots;
    this.nextStart = grant.minislot + grant.minislots;
    if (use === "data") this.counts[grant.minislots > 0 ? "grants" : "pendingGrants"]++;
    if (use === "data" && grant.minislots > 0) {
      addTo(this.byIuc, grant.iuc, grant.minislots);
      addTo(this.bySid, grant.sid, grant.minislots);
    }
    for (const end = this.position + grant.minislots; this.position < end;) {
      while (this.position >= MAX_STEPS * this.stepMinislots) this.joinSteps();
      const index = Math.floor(this.position / this.stepMinislots);
      const count = Math.min(end, (index + 1) * this.stepMinislots) - this.position;
      const step = (this.steps[index] ??= { seen: 0, data: 0 });
      step.seen += count;
      step.data += use === "data" ? count : 0;
      this.position += count;
    }
  }

  private joinSteps(): void {
    const { steps } = this;
    const sumOf = (index: number, key: "seen" | "data"): number =>
      (steps[2 * index]?.[key] ?? 0) + (steps[2 * index + 1]?.[key] ?? 0);
    this.steps = Array.from({ length: Math.ceil(steps.length / 2) }, (_, i) => ({
      seen: sumOf(i, "seen"),
      data: sumOf(i, "data"),
    }));
    this.stepMinislots *= 2;
  }
}
