// A plan's grants and probes as one list in the order of time.
import { range } from "../../../../common/maths.js";
import { refuse } from "../../../../common/options/mode-text.js";
import { IUC, MIN_GROUP_SID, NULL_SID } from "../../../../demux/docsis/map.js";
import { type Channel, channelOf } from "./channel.js";
import { type ChannelPlan, MAX_PLAN_FRAMES, type PlannedProbe } from "./plan.js";

/** Successive probe symbols of one modem are measured together, up to this many. */
const MAX_PROBE_SYMBOLS = 32;
/** The weakest alternative power is 9 dB down, and each step of the start subcarrier is 1 dB. */
const FIRST_ALTERNATE_DB = -2;

interface Span {
  sid: number;
  /** The frame in which it starts, and the frames that it touches. */
  frame: number;
  frames: number;
}

/** A data grant, or the minislots of a ranging burst. Those of initial ranging are the same in each of its frames. */
export interface SlotAllocation extends Span {
  kind: "data" | "initial" | "fine";
  iuc: number;
  /** Its first minislot's place in its frame. */
  first: number;
  minislots: number;
}

/** One symbol of a probe, which is sent on subcarriers start, start + step and so on. */
export interface ProbeSymbol {
  /** From the start of the probe's frame. */
  symbol: number;
  start: number;
  step: number;
}

export interface ProbeAllocation extends Span {
  kind: "probe";
  isEqualised: boolean;
  gainDb: number;
  symbols: ProbeSymbol[];
}

export type Allocation = SlotAllocation | ProbeAllocation;

function kindOf(channel: Channel, sid: number, iuc: number): SlotAllocation["kind"] | undefined {
  if (sid === NULL_SID) return undefined;
  if (iuc === IUC.initialRanging) return channel.ranging.initial && "initial";
  if (sid >= MIN_GROUP_SID) return undefined;
  if (iuc === IUC.stationRanging) return channel.ranging.fine && "fine";
  return channel.profiles[iuc] && "data";
}

/** An opportunity for initial ranging goes on for as long as each frame grants it the same minislots. */
function continues(region: SlotAllocation, next: SlotAllocation): boolean {
  return (
    next.frame === region.frame + region.frames &&
    next.first === region.first &&
    next.minislots === region.minislots
  );
}

function slotAllocations(channel: Channel, grants: ChannelPlan["grants"]): SlotAllocation[] {
  const perFrame = channel.minislots.length;
  const allocations: SlotAllocation[] = [];
  let region: SlotAllocation | undefined;
  for (const { sid, iuc, minislot, minislots } of grants.toSorted((a, b) => a.minislot - b.minislot)) {
    const kind = kindOf(channel, sid, iuc);
    if (!kind || minislots === 0) continue;
    const first = minislot % perFrame;
    const frames = Math.ceil((first + minislots) / perFrame);
    const allocation = { kind, sid, iuc, frame: Math.floor(minislot / perFrame), frames, first, minislots };
    if (kind === "initial" && region && continues(region, allocation)) {
      region.frames += frames;
      continue;
    }
    if (kind === "initial") region = allocation;
    allocations.push(allocation);
  }
  return allocations;
}

/** A probe that skips subcarriers is sent in one more symbol for each, and moves up by one each time if it is staggered. */
function symbolsOf(
  { startSubcarrier, alternatePower, skip, staggered }: PlannedProbe,
  first: number,
): ProbeSymbol[] {
  const start = alternatePower ? 0 : startSubcarrier;
  const step = skip + 1;
  return range(0, skip).map((n) => ({
    symbol: first + n,
    start: staggered ? (start + n) % step : start,
    step,
  }));
}

function probeAllocations({ frameSymbols }: Channel, probes: PlannedProbe[]): ProbeAllocation[] {
  const startOf = ({ frame, symbol }: PlannedProbe): number => frame * frameSymbols + symbol;
  const allocations: ProbeAllocation[] = [];
  const latest = new Map<number, ProbeAllocation>();
  for (const probe of probes.toSorted((a, b) => startOf(a) - startOf(b))) {
    const { sid, frame } = probe;
    if (sid === NULL_SID || sid >= MIN_GROUP_SID) continue;
    const gainDb = probe.alternatePower ? FIRST_ALTERNATE_DB - probe.startSubcarrier : 0;
    const fresh: ProbeAllocation = {
      kind: "probe",
      sid,
      frame,
      frames: 1,
      isEqualised: !probe.equaliserOff,
      gainDb,
      symbols: [],
    };
    const last = latest.get(sid) ?? fresh;
    const follows = last.symbols.at(-1)?.symbol === startOf(probe) - last.frame * frameSymbols - 1;
    const isAlike = last.gainDb === gainDb && last.isEqualised === fresh.isEqualised;
    const allocation = follows && isAlike && last.symbols.length < MAX_PROBE_SYMBOLS ? last : fresh;
    const first = startOf(probe) - allocation.frame * frameSymbols;
    allocation.symbols.push(...symbolsOf(probe, first));
    allocation.frames = Math.floor((first + probe.skip) / frameSymbols) + 1;
    latest.set(sid, allocation);
    if (allocation === fresh) allocations.push(fresh);
  }
  return allocations;
}

export class Timetable {
  readonly channel: Channel;
  /** One cycle's, if the schedule repeats. */
  readonly allocations: Allocation[];
  /** The frames of the plan, or of one cycle. */
  readonly frames: number;
  readonly repeats: boolean;

  constructor({ ucd, grants, probes, repeatFrames }: ChannelPlan) {
    this.channel = channelOf(ucd);
    this.allocations = [...slotAllocations(this.channel, grants), ...probeAllocations(this.channel, probes)];
    this.allocations.sort((a, b) => a.frame - b.frame);
    const end = this.allocations.reduce((last, { frame, frames }) => Math.max(last, frame + frames), 0);
    this.repeats = repeatFrames !== undefined && end > 0;
    this.frames = repeatFrames ?? end;
    if (end > Math.min(this.frames, MAX_PLAN_FRAMES))
      refuse(
        `The plan of upstream channel ${ucd.channelId} has grants beyond frame ${repeatFrames ?? MAX_PLAN_FRAMES}.`,
      );
  }

  /** Allocation number `index`, counting on through the cycles. Undefined after the plan's end. */
  at(index: number): Allocation | undefined {
    const { allocations } = this;
    if (!this.repeats) return allocations.at(index);
    const cycle = Math.floor(index / allocations.length);
    const allocation = allocations[index - cycle * allocations.length];
    return { ...allocation, frame: allocation.frame + cycle * this.frames };
  }

  /** The number of the first allocation that starts in this frame or later. */
  indexFrom(frame: number): number {
    const { allocations } = this;
    const cycle = this.repeats ? Math.floor(frame / this.frames) : 0;
    const index = allocations.findIndex((each) => each.frame >= frame - cycle * this.frames);
    return cycle * allocations.length + (index < 0 ? allocations.length : index);
  }
}
