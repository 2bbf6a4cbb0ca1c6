import type { LinkSummary } from "../../../demux/link-registry.js";
import { type MonitorResults, monitorText, withCarrier } from "../../../demux/monitor/registry.js";
import type { Indicator } from "../../../demux/monitor/indicators.js";
import { mapValues } from "../../../common/records.js";
import { PACKET_BYTES } from "../../../demux/ts/packet.js";
import { rounded } from "../../../common/units.js";
import type { ConstellationPoints, SignallingEvent } from "../../../frontends/contract.js";
import type { ReceiverEvent, ScopeEvent } from "../../../receiver/events.js";
import { ImpairmentLog } from "../../../receiver/impairments.js";
import { Meter } from "../../../receiver/meter.js";
import { overloadText } from "../../../receiver/overload.js";
import type { SampleDescription } from "../../../receiver/sources/description.js";
import { maskText } from "../../../receiver/spectrum/mask.js";
import { MaskMonitor } from "../../../receiver/spectrum/mask-monitor.js";
import { withKeys } from "../../../common/options/parse-options.js";
import type { Pictures, Reading, Signalling } from "../reading.js";
import { levelOf, pointsOf, spectrumOf } from "./pictures.js";
import type { Tick } from "./protocol.js";
import type { Activity } from "./watch/channel-watch.js";

/** A lock that has delivered nothing for this long counts as lost, whatever the front end last reported. */
const STALE_LOCK_MS = 2500;
const MAX_ALERTS = 10;
/** An impairment is shown for this long after it was last reported. */
const IMPAIRMENT_SECONDS = 60;

interface Delivered {
  /** Datagrams may travel in transport packets, or carry them, so only the larger of the two counts. */
  datagramBytes: number;
  channelBytes: number;
  /** Counted separately, because the packets inside a burst may be delivered too. */
  burstBytes: number;
  transportPackets: number;
}

const nothingDelivered = (): Delivered => ({
  datagramBytes: 0,
  channelBytes: 0,
  burstBytes: 0,
  transportPackets: 0,
});

/** Sums a reception's events into the tuner's reading for each second. */
export class LiveMeter {
  samples?: SampleDescription;
  /** Why nothing is being received. It is cleared when a signal is found. */
  outage?: Pick<Reading, "state" | "problem">;
  networks?: Partial<MonitorResults>;
  readonly linkSignalling: Partial<LinkSummary> = {};
  /** It is replaced at each reading. */
  activity: Activity = {};
  private meter = new Meter();
  private figures: Pick<Reading, "merDb" | "frequencyOffsetHz" | "levelDbfs"> = {};
  private signalling?: SignallingEvent & { standard: string };
  /** A pass's last signalling is its fullest, so a reading shows it even if the next pass has begun. */
  private finalSignalling?: SignallingEvent;
  private readonly impairments = new ImpairmentLog();
  private readonly mask = new MaskMonitor();
  private alerts: Signalling["alerts"];
  private overload?: string;
  private warning?: string;
  private feed?: Reading["feed"];
  private latest: { scope?: ScopeEvent; points?: ConstellationPoints } = {};
  private streamErrors: NonNullable<Reading["streamErrors"]> = [];
  private indicatorTotals = new Map<string, number>();
  private delivered = nothingDelivered();
  private isLost = false;
  private activeAt = -Infinity;
  private readAt = performance.now();

  add(event: ReceiverEvent): void {
    this.mask.add(event);
    switch (event.type) {
      case "lock":
        this.isLost = !event.locked;
        return;
      case "signalling":
        this.signalling = event;
        return;
      case "summary":
        this.finalSignalling = this.signalling;
        return;
      case "impairment":
        return this.impairments.add({ ...event, seconds: Date.now() / 1000 });
      case "alert":
        this.alerts = [...(this.alerts ?? []), event].slice(-MAX_ALERTS);
        return;
      case "overload":
        this.overload = overloadText(event);
        return;
      case "warning":
        this.warning = event.text;
        return;
      case "feed":
        this.feed = event.feed;
        return;
      case "scope":
        this.latest.scope = event;
        return;
      case "sounding":
        this.latest.points = event.constellation ?? this.latest.points;
        return;
      case "measurement":
        this.latest.points = event.constellation ?? this.latest.points;
        this.meter.addMeasurement(event);
        return this.noteActivity();
      case "transport":
        this.delivered.transportPackets += event.packets.length / PACKET_BYTES;
        return this.noteActivity();
      case "datagrams":
        for (const { length } of event.packets) this.delivered.datagramBytes += length;
        return this.noteActivity();
      case "channel":
        this.delivered.channelBytes += event.bytes.length;
        return this.noteActivity();
      case "burst":
        this.delivered.burstBytes += event.bytes.length;
        return this.noteActivity();
      case "baseband":
        return this.noteActivity();
    }
  }

  /** Takes the running totals of a pass's analysis. After the last of a pass, the totals restart from zero. */
  addIndicators(indicators: Indicator[], isLast: boolean): void {
    for (const { name, priority, count: total } of indicators) {
      const count = total - (this.indicatorTotals.get(name) ?? 0);
      const earlier = this.streamErrors.find((each) => each.name === name);
      if (earlier) earlier.count += count;
      else if (count > 0) this.streamErrors.push({ name, priority, count });
    }
    this.indicatorTotals = new Map(isLast ? [] : indicators.map(({ name, count }) => [name, count]));
  }

  /** Whether it was receiving, and neither the front end nor the input has reported a loss since. */
  get hasNoKnownLoss(): boolean {
    return this.activeAt > -Infinity && !this.isLost && !this.outage;
  }

  read(): Tick {
    const pictures = this.readPictures();
    return { reading: this.readFigures(), signalling: this.describeSignalling(), pictures };
  }

  /** The signalling of interactive networks is listed with the carrier's own. */
  private describeSignalling(): Signalling {
    const { parameters, notes: carrierNotes, mode } = this.finalSignalling ?? this.signalling ?? {};
    this.finalSignalling = undefined;
    this.impairments.forgetBefore(Date.now() / 1000 - IMPAIRMENT_SECONDS);
    const impairments = this.impairments.read();
    const spectrumMask = this.mask.read();
    const networks = this.networks && withCarrier(this.networks, { mode, merDb: this.figures.merDb });
    const notes = [
      ...(carrierNotes ?? []),
      ...monitorText("notes", networks).flat(),
      ...(impairments ?? []).map(({ text }) => text),
      ...(spectrumMask?.verdict === "exceeded" ? [maskText(spectrumMask)] : []),
      ...[this.overload, this.warning].filter((text) => text !== undefined),
    ];
    const facts = networks && mapValues(networks, (network: object) => ({ ...network, notes: undefined }));
    return {
      parameters: facts ? { ...parameters, ...facts } : parameters,
      notes: notes.length > 0 ? notes.map((note) => withKeys(note)) : carrierNotes,
      impairments,
      spectrumMask,
      alerts: this.alerts,
      ...this.linkSignalling,
    };
  }

  private noteActivity(): void {
    this.activeAt = performance.now();
    this.activity.lastAt = Date.now() / 1000;
    this.activity.firstAt ??= this.activity.lastAt;
    if (!this.isLost) this.outage = undefined;
  }

  private readPictures(): Pictures {
    const { scope, points } = this.latest;
    this.latest = {};
    if (scope) this.figures.levelDbfs = levelOf(scope.powers);
    return {
      spectrum: scope && spectrumOf(scope, this.samples ?? {}),
      constellation: points && pointsOf(points),
    };
  }

  private readFigures(): Reading {
    const now = performance.now();
    const { merDb, frequencyOffsetHz, counters } = this.meter.read();
    const { blocks = 0, failedBlocks = 0 } = counters as Partial<typeof counters>;
    if (merDb !== undefined) this.figures.merDb = rounded(merDb, 2);
    if (frequencyOffsetHz !== undefined) this.figures.frequencyOffsetHz = Math.round(frequencyOffsetHz);
    const { datagramBytes, channelBytes, burstBytes, transportPackets } = this.delivered;
    const bytes = Math.max(datagramBytes, transportPackets * PACKET_BYTES) + channelBytes;
    const isLocked = !this.outage && !this.isLost && now - this.activeAt < STALE_LOCK_MS;
    const feed = this.feed && { ...this.feed, problem: this.feed.problem && withKeys(this.feed.problem) };
    const reading: Reading = {
      time: Date.now() / 1000,
      ...(isLocked ? this.describeLock() : { state: "searching", problem: feed?.problem, ...this.outage }),
      levelDbfs: this.outage?.state === "failed" ? undefined : this.figures.levelDbfs,
      bitRate: Math.round((8000 * (bytes || burstBytes)) / Math.max(1, now - this.readAt)),
      blocks,
      failedBlocks,
      transportPackets,
      streamErrors: this.streamErrors,
      feed,
    };
    this.meter = new Meter();
    this.streamErrors = [];
    this.delivered = nothingDelivered();
    this.activity = { lastAt: this.activity.lastAt };
    this.readAt = now;
    return reading;
  }

  private describeLock(): Omit<Reading, "time"> {
    const { merDb, frequencyOffsetHz } = this.figures;
    const { standard, mode, requiredSnrDb } = this.signalling ?? {};
    const { frequency, mirrored } = this.samples ?? {};
    const hasMargin = merDb !== undefined && requiredSnrDb !== undefined;
    return {
      state: "locked",
      standard,
      mode,
      merDb,
      marginDb: hasMargin ? rounded(merDb - requiredSnrDb, 2) : undefined,
      frequencyOffsetHz,
      frequencyHz: frequency && frequency + (mirrored ? -1 : 1) * (frequencyOffsetHz ?? 0),
    };
  }
}
