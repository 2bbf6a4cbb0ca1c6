import type { Flow } from "../../../../demux/delivery.js";
import type { Analysis } from "../../../../demux/monitor/analysis.js";
import type { Declarations } from "../../../../demux/monitor/declarations.js";
import { FAULT_KIND } from "../../../../demux/monitor/fault.js";
import type { Flags } from "../../../config/flags.js";
import type { ChannelMemory, ServiceMemory } from "../../channel-memory.js";
import { isLoss } from "../../fault-kinds.js";
import { type Reading, SETTLING_TICKS } from "../../reading.js";
import type { NetworkReading } from "../../service-reading.js";
import { Evidence } from "./evidence.js";
import { FaultFollower } from "./fault-follower.js";
import { ServiceFollower } from "./service-follower.js";
import { WatchSettings } from "./settings.js";

/** When the input last delivered something, and when it did so first after the last reading. */
export interface Activity {
  lastAt?: number;
  firstAt?: number;
  /** If nothing comes, it is because the probe is behind with a recording. That says nothing of its services. */
  isStalled?: boolean;
}

const NO_CARRIER = { kind: FAULT_KIND.carrierLost, detail: "The receiver has no lock." };
const NO_FEED = { kind: FAULT_KIND.inputLost, detail: "No usable packet came." };
const DEPARTED = { kind: FAULT_KIND.outage, detail: "It left the PAT." };

function networkOf(flow: Flow, before: Flow | undefined): NetworkReading {
  // A datagram that comes late is taken off the count of lost ones.
  const added = (key: "datagrams" | "lostDatagrams" | "reorderedDatagrams"): number | undefined =>
    flow[key] && Math.max(0, flow[key] - (before?.[key] ?? 0));
  const datagrams = added("datagrams") ?? 0;
  const { jitterMs, delayFactorMs, mediaLossRate } = flow;
  return {
    datagrams,
    lostDatagrams: added("lostDatagrams"),
    reorderedDatagrams: added("reorderedDatagrams"),
    ...(datagrams > 0 && { jitterMs, delayFactorMs, mediaLossRate }),
  };
}

/** Adds a channel's services, faults and network figures to its readings. All times are the wall clock's, in seconds. */
export class ChannelWatch {
  hasSamples = false;
  private readonly settings: WatchSettings;
  private readonly faults = new FaultFollower();
  private readonly services: ServiceFollower;
  private latest?: Pick<Analysis, "flow" | "notMeasured">;
  private flowAtReading?: Flow;
  private readAt: number;
  private ticks = 0;
  private isFirstPass = true;

  constructor(
    flags: Flags,
    memory: ChannelMemory | undefined,
    private listeningSince: number,
  ) {
    const { time = listeningSince, faults = [], services = [] } = memory ?? {};
    this.settings = new WatchSettings(flags);
    this.services = new ServiceFollower(
      services.filter(({ id, name }) => !this.settings.isIgnored(id, name)),
    );
    this.readAt = listeningSince;
    for (const fault of faults) {
      if (this.settings.isChecked(fault)) this.faults.carry(fault, time);
      else this.faults.abandon(fault, time);
    }
  }

  /** For the next analysis. */
  get declarations(): Declarations {
    return this.settings.declarationsFor(this.faults.open);
  }

  add(analysis: Analysis, time: number): void {
    const { flow, notMeasured } = analysis;
    this.faults.add(analysis, new Evidence(analysis, this.settings), time);
    this.noteUnlisted(this.services.add(analysis), time - (analysis.seconds ?? 0));
    this.latest = { flow, notMeasured };
  }

  endPass(time: number): void {
    this.faults.endPass(time);
    this.services.endPass();
    this.isFirstPass = false;
    this.flowAtReading = undefined;
    this.latest &&= { notMeasured: this.latest.notMeasured };
  }

  complete(reading: Reading, activity: Activity): Reading {
    const { time, state, problem = activity.isStalled ? "The probe is behind." : "" } = reading;
    const { flow, notMeasured } = this.latest ?? {};
    const isMeasuring = state === "locked" || (state === "searching" && !activity.isStalled);
    const uncountedSeconds = this.followLock(reading, activity);
    const faults = this.faults.drain();
    const added = {
      services: this.services.drain(time, uncountedSeconds, isMeasuring ? faults : undefined),
      faults,
      notMeasured: isMeasuring ? notMeasured : [{ what: "everything", cause: problem }],
      network: flow && networkOf(flow, this.flowAtReading),
    };
    this.flowAtReading = flow;
    this.readAt = time;
    return { ...reading, ...added };
  }

  /** A service that left the PAT while the tuner was elsewhere is as much off the air as one that was seen to go. */
  private noteUnlisted(unlisted: ServiceMemory[], startedAt: number): void {
    if (unlisted.length === 0) return;
    const out = new Set(
      this.faults.open.flatMap(({ kind, serviceId }) => (kind === FAULT_KIND.outage ? serviceId : [])),
    );
    for (const { id, name, state } of unlisted.filter((each) => !out.has(each.id))) {
      const outage = { ...DEPARTED, serviceId: id, serviceName: name };
      const wasDue = state !== "off-air" && state !== "not-measured" && this.settings.isChecked(outage);
      if (wasDue && this.isFirstPass) this.faults.assume(outage, startedAt);
      else this.services.forget(id);
    }
  }

  /** Returns the time since the last reading, or since the start of a loss that has only now been found. */
  private followLock({ time, state }: Reading, { lastAt = 0, firstAt = time, isStalled }: Activity): number {
    const isSettled = ++this.ticks > SETTLING_TICKS;
    if (state === "locked") this.faults.endLoss(firstAt);
    if (state === "ended") this.faults.endAll(time);
    // A radio that has failed says nothing of the carrier, and needs time to find it again. So it is between a band's turns.
    if (state !== "locked" && state !== "searching") [this.listeningSince, this.ticks] = [time, 0];
    if (state !== "searching" || !isSettled || isStalled || this.faults.open.some(isLoss))
      return time - this.readAt;
    const startedAt = Math.max(lastAt, this.listeningSince);
    // An analysis reports a loss itself, but there is none before the first packet, or of an input without packets.
    this.faults.assume(this.hasSamples ? NO_CARRIER : NO_FEED, startedAt);
    return time - startedAt;
  }
}
