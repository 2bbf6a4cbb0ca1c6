// What a downstream tells of the upstreams: their plans (UCD), their load (MAP) and each modem's corrections (RNG-RSP).
import { z } from "zod";
import { MAX_TERMINALS } from "../../common/limits.js";
import { LruTable } from "../../common/lru-table.js";
import { rounded } from "../../common/units.js";
import { macAddressText } from "../ip/datagram.js";
import { type ManagementMessage, MESSAGE_TYPE, UCD_TYPES } from "./management.js";
import { parseMap } from "./map.js";
import { bandOf, minislotRate } from "./minislots.js";
import { PreEqualiser, preEqualiserSchema } from "./pre-equaliser.js";
import { RangingLog, rangingSchema } from "./ranging.js";
import { parseRangingResponse } from "./rng-rsp.js";
import { parseUcd, type Ucd, ucdSchema } from "./ucd.js";
import { LoadMeter, loadSchema } from "./upstream-load.js";

/** An OFDMA pre-equaliser takes 32 kB. */
const MAX_EQUALISERS = 2000;

const planSchema = ucdSchema.extend({
  bandHz: z.tuple([z.number(), z.number()]).optional().describe("that its bursts take"),
  minislotRate: z.number().optional().describe("minislots a second"),
});

export const upstreamsSchema = z.object({
  upstreams: z.array(planSchema),
  upstreamLoad: z.array(loadSchema).optional().describe("of each upstream whose MAPs came"),
  ranging: z.array(rangingSchema).optional().describe("of each modem on each upstream, if any RNG-RSP came"),
});

export const rangedLineSchema = rangingSchema
  .omit({ latest: true })
  .extend({ preEqualiser: preEqualiserSchema.optional() });

export type Upstreams = z.infer<typeof upstreamsSchema>;
/** One modem's corrections on one upstream, with its pre-equaliser if that is known. */
export type RangedLine = z.infer<typeof rangedLineSchema>;

export const UPSTREAM_MESSAGES = [...UCD_TYPES, MESSAGE_TYPE.map, MESSAGE_TYPE.rangingResponse];

const keyOf = (modem: string, channelId: number): string => `${modem}/${channelId}`;
const byChannel = (a: { channelId: number }, b: { channelId: number }): number => a.channelId - b.channelId;
const unlessEmpty = <Item>(items: Item[]): Item[] | undefined => (items.length > 0 ? items : undefined);

export class UpstreamTracker {
  private readonly plans = new Map<number, { type: number; ucd: Ucd; rate?: number }>();
  private readonly loads = new Map<number, LoadMeter>();
  private readonly logs = new LruTable<string, { log?: RangingLog }>(MAX_TERMINALS, () => ({}));
  private readonly equalisers = new LruTable<string, PreEqualiser>(MAX_EQUALISERS, () => new PreEqualiser());

  get summary(): Upstreams {
    const upstreams = [...this.plans.values()].map(({ ucd, rate }) => ({
      ...ucd,
      bandHz: bandOf(ucd),
      minislotRate: rate && rounded(rate, 3),
    }));
    const ranging = this.activeLogs().map((log) => log.read(this.plans.get(log.channelId)?.ucd));
    return {
      upstreams: upstreams.sort(byChannel),
      upstreamLoad: unlessEmpty(
        [...this.loads].map(([id, meter]) => meter.read(this.plans.get(id)?.rate)).sort(byChannel),
      ),
      ranging: unlessEmpty(ranging.sort((a, b) => a.modem.localeCompare(b.modem) || byChannel(a, b))),
    };
  }

  /** Takes one of `UPSTREAM_MESSAGES`, and throws Malformed if it is. */
  push(message: ManagementMessage): void {
    if (message.type === MESSAGE_TYPE.map) this.addMap(message);
    else if (message.type === MESSAGE_TYPE.rangingResponse) this.addResponse(message);
    else this.addUcd(message);
  }

  lines(): RangedLine[] {
    return (this.summary.ranging ?? []).map((ranging) => ({
      ...rangedLineSchema.parse(ranging),
      preEqualiser: this.equalisers.peek(keyOf(ranging.modem, ranging.channelId))?.state,
    }));
  }

  /** Counts the load from now on. */
  restartLoad(): void {
    this.loads.clear();
  }

  /** Counts the corrections from now on, and forgets the pre-equalisers that are no longer followed. */
  restartRanging(): void {
    for (const row of this.logs.rows) {
      if (!row.log) continue;
      const { modem, channelId, isRanged } = row.log;
      const key = keyOf(modem, channelId);
      row.log = new RangingLog(modem, channelId, isRanged);
      if (this.equalisers.peek(key)?.isInterrupted) this.equalisers.delete(key);
    }
  }

  /** For when adjustments may have been missed. Each pre-equaliser keeps its last known state until `restartRanging`. */
  interrupt(): void {
    for (const equaliser of this.equalisers.rows) equaliser.isInterrupted = true;
  }

  private activeLogs(): RangingLog[] {
    return this.logs.rows.flatMap(({ log }) => (log?.responses ? log : []));
  }

  /** A channel may be described for older modems too. The UCD of the latest version has the most. */
  private addUcd({ type, body }: ManagementMessage): void {
    const ucd = parseUcd(body);
    const known = this.plans.get(ucd.channelId);
    if (known && known.type > type && known.ucd.changeCount === ucd.changeCount) return;
    this.plans.set(ucd.channelId, { type, ucd, rate: minislotRate(ucd) });
  }

  private addMap(message: ManagementMessage): void {
    const map = parseMap(message);
    const meter = this.loads.get(map.channelId) ?? new LoadMeter(map.channelId);
    meter.add(map);
    this.loads.set(map.channelId, meter);
  }

  private addResponse({ destination, body }: ManagementMessage): void {
    const response = parseRangingResponse(body);
    const { channelId } = response;
    const modem = macAddressText(destination);
    const key = keyOf(modem, channelId);
    const seconds = this.loads.get(channelId)?.seconds(this.plans.get(channelId)?.rate);
    (this.logs.touch(key).log ??= new RangingLog(modem, channelId)).add(response, seconds);
    if (response.status === "abort") this.equalisers.delete(key);
    else if (response.taps ?? response.subcarriers) this.equalisers.touch(key).update(response);
  }
}
