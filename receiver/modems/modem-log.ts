// What an upstream's reception measured of each modem (DOCSIS 3.1 PHY clause 9.4).
import { z } from "zod";
import { toDb } from "../../common/maths.js";
import { counted, rounded } from "../../common/units.js";
import type {
  GrantCounts,
  ModemReading,
  ModemsEvent,
  ProbeMeasurement,
} from "../../frontends/modem-readings.js";
import type { Finding } from "../../pnm/diagnosis/finding.js";
import { ErrorHistory, errorSeriesSchema } from "./error-series.js";
import { assessLine, modemLineSchema, type ProbeAverages } from "./modem-line.js";
import { ProbeAverage } from "./probe-average.js";

/** Beyond this many SIDs, the one that has been silent longest is forgotten. */
const MAX_MODEMS = 1024;

const fecSchema = z.object({
  iuc: z.number(),
  total: z.number(),
  errorFree: z.number().describe("codewords whose syndrome was zero before decoding"),
  corrected: z.number(),
  unreliable: z.number().describe("codewords whose syndrome was not zero after it"),
  merDb: z.number().describe("of the data cells"),
  summaries: z.array(errorSeriesSchema),
});

export const modemSchema = z.object({
  sid: z.number(),
  channelId: z.number(),
  mac: z.string().optional().describe("if the plan or a ranging request gave it"),
  ...modemLineSchema.shape,
  fec: z.array(fecSchema),
  frames: z.object({
    total: z.number(),
    crcFailures: z.number(),
    encrypted: z.number(),
    summaries: z.array(errorSeriesSchema),
  }),
});

export type ModemReport = z.infer<typeof modemSchema>;
type LineOptions = Parameters<typeof assessLine>[1];

class FecTotals {
  private readonly counts = { total: 0, errorFree: 0, corrected: 0, unreliable: 0 };
  private readonly history = new ErrorHistory();
  private errorTotal = 0;

  add(seconds: number, { errorFree, corrected, unreliable, errorRatio }: GrantCounts): void {
    const { counts } = this;
    const total = errorFree + corrected + unreliable;
    counts.total += total;
    counts.errorFree += errorFree;
    counts.corrected += corrected;
    counts.unreliable += unreliable;
    this.errorTotal += total * errorRatio;
    this.history.add(seconds, unreliable, total);
  }

  read(seconds: number): Omit<ModemReport["fec"][number], "iuc"> {
    return {
      ...this.counts,
      merDb: rounded(-toDb(this.errorTotal / this.counts.total), 2),
      summaries: this.history.summaries(seconds),
    };
  }
}

function errorFindings(fec: ModemReport["fec"]): Finding[] {
  return fec
    .filter(({ unreliable }) => unreliable > 0)
    .map(({ iuc, unreliable, total }) => ({
      kind: "errors",
      exceedsLimit: true,
      text: `In IUC ${iuc}, ${unreliable} of ${counted(total, "codeword")} could not be corrected here.`,
    }));
}

class ModemRecord {
  private mac?: string;
  private readonly probes: ProbeAverages = {};
  private readonly fec = new Map<number, FecTotals>();
  private readonly frames = { total: 0, crcFailures: 0, encrypted: 0 };
  private readonly crcHistory = new ErrorHistory();

  constructor(private readonly name: { sid: number; channelId: number }) {}

  add(seconds: number, { mac, grant, frames, probe }: ModemReading): void {
    this.mac = mac ?? this.mac;
    if (probe) this.addProbe(probe);
    if (grant) {
      const totals = this.fec.get(grant.iuc) ?? new FecTotals();
      this.fec.set(grant.iuc, totals);
      totals.add(seconds, grant);
    }
    if (!frames) return;
    for (const key of ["total", "crcFailures", "encrypted"] as const) this.frames[key] += frames[key];
    this.crcHistory.add(seconds, frames.crcFailures, frames.total);
  }

  read(seconds: number, options: LineOptions): ModemReport {
    const line = assessLine(this.probes, options);
    const fec = [...this.fec].map(([iuc, totals]) => ({ iuc, ...totals.read(seconds) }));
    const frames = { ...this.frames, summaries: this.crcHistory.summaries(seconds) };
    return {
      ...this.name,
      mac: this.mac,
      ...line,
      findings: [...errorFindings(fec), ...line.findings],
      fec,
      frames,
    };
  }

  private addProbe(probe: ProbeMeasurement): void {
    const key = probe.isEqualised ? "equalised" : "unequalised";
    const earlier = this.probes[key];
    const average = earlier?.fits(probe) ? earlier : new ProbeAverage(probe);
    this.probes[key] = average;
    average.add(probe);
  }
}

function worstOf({ findings }: ModemReport): number {
  return Math.max(
    -1,
    ...findings.filter(({ exceedsLimit }) => exceedsLimit).map(({ overLimitDb = 100 }) => overLimitDb),
  );
}

export class ModemLog {
  /** The one that was heard last is last. */
  private readonly records = new Map<string, ModemRecord>();
  private seconds = 0;

  constructor(private readonly options: LineOptions) {}

  add({ seconds, channelId, readings }: ModemsEvent): void {
    const { records } = this;
    this.seconds = seconds;
    for (const reading of readings) {
      const key = `${channelId} ${reading.sid}`;
      const record = records.get(key) ?? new ModemRecord({ sid: reading.sid, channelId });
      records.delete(key);
      records.set(key, record);
      record.add(seconds, reading);
      const [oldest] = records.keys();
      if (records.size > MAX_MODEMS) records.delete(oldest);
    }
  }

  /** The worst first. Undefined for any signal but an upstream. */
  read(): ModemReport[] | undefined {
    if (this.records.size === 0) return undefined;
    const modems = [...this.records.values()].map((record) => record.read(this.seconds, this.options));
    return modems.sort((a, b) => worstOf(b) - worstOf(a) || a.sid - b.sid);
  }
}
