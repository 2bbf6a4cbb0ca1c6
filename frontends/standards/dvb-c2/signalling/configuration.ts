// Interprets L1 (EN 302 769 clause 8.3) as ranges of carriers, and chooses the PLPs to decode.
import type { SettopError } from "../../../../common/failure.js";
import { plpUnavailable } from "../../../families/coded-modulation/plp-selection.js";
import { withPrefix } from "../../../../common/units.js";
import { clamp } from "../../../../common/maths.js";
import type { CarrierRange } from "../../../families/ofdm/channel/pilots.js";
import { WIENER_TAPS } from "../../../families/ofdm/channel/wiener-interpolator.js";
import { BLOCK_CARRIERS, codingOf, DEPTHS, type Guard, GUARDS } from "../parameters.js";
import { COMMON_PLP, type L1, type PlpFields, type SliceFields } from "./l1-syntax.js";

/** A C2 system. Its own range, its notches and its data slices are in carriers, with both ends included. */
export interface C2System extends CarrierRange {
  guard: Guard;
  symbols: number;
  reservesTones: boolean;
  notches: CarrierRange[];
  slices: DataSlice[];
}

export interface DataSlice extends CarrierRange {
  depth: number;
  fields: SliceFields;
}

export interface ChosenPlp {
  plp: PlpFields;
  slice: DataSlice;
  role?: "common";
}

function sliceOf(fields: SliceFields, { startFrequency, guardInterval }: L1): DataSlice {
  const half = 2 ** (7 + guardInterval);
  const edgeAt = (offset: number): number =>
    startFrequency + GUARDS[guardInterval].dx * (fields.tunePos + offset - (offset < half ? 0 : 2 * half));
  const from = edgeAt(fields.offsetLeft);
  const to = edgeAt(fields.offsetRight) - 1;
  return { from, to, depth: DEPTHS[fields.tiDepth], fields };
}

/** Returns undefined if the start frequency or the frame length is invalid. Invalid data slices are left out. */
export function systemOf(l1: L1): C2System | undefined {
  const guard = GUARDS[l1.guardInterval];
  const from = l1.startFrequency;
  const to = l1.startFrequency + guard.dx * l1.c2Bandwidth;
  const isWhole = l1.c2FrameLength > 0 && l1.c2FrameLength % Math.max(...DEPTHS) === 0;
  if (from % guard.dx !== 0 || !isWhole) return undefined;
  const notches = l1.notches
    .filter(({ width }) => width > 0)
    .map(({ start, width }) => ({
      from: from + guard.dx * start + 1,
      to: from + guard.dx * (start + width) - 1,
    }))
    .sort((a, b) => a.from - b.from);
  const slices = l1.slices
    .map((fields) => sliceOf(fields, l1))
    .filter((slice) => slice.from >= from && slice.to < to)
    .filter((slice) => slice.to > slice.from && slice.to - slice.from < BLOCK_CARRIERS);
  const reservesTones = l1.reservedTone === 1;
  return { from, to, guard, symbols: l1.c2FrameLength, reservesTones, notches, slices };
}

const holds = (outer: CarrierRange, inner: CarrierRange): boolean =>
  outer.from <= inner.from && inner.to < outer.to;

/** The tuning window for a slice: an L1 block's width around it, within the system and the recording. */
function windowOf(system: C2System, slice: CarrierRange, recorded: CarrierRange): CarrierRange {
  const { dx } = system.guard;
  const min = Math.max(system.from, dx * Math.ceil(recorded.from / dx));
  const max = Math.min(system.to, dx * Math.floor(recorded.to / dx));
  const centred = dx * Math.round((slice.from + slice.to + 1 - BLOCK_CARRIERS) / (2 * dx));
  const from = clamp(centred, min, Math.max(min, max - BLOCK_CARRIERS));
  return { from, to: Math.min(max, from + BLOCK_CARRIERS) };
}

/** The parts of a window between its notches, except those with too few pilots for channel estimation. */
export function runsOf({ notches, guard }: C2System, window: CarrierRange): CarrierRange[] {
  const runs: CarrierRange[] = [];
  let { from } = window;
  for (const notch of [...notches, { from: Infinity, to: Infinity }]) {
    runs.push({ from, to: Math.min(window.to, notch.from - 1) });
    from = Math.max(from, notch.to + 1);
  }
  return runs.filter((run) => run.to - run.from >= WIENER_TAPS * guard.dx);
}

export interface PlpSelection {
  plps: ChosenPlp[];
  window: CarrierRange;
}

export interface PlpRequest {
  /** The carriers that the recording holds. */
  recorded: CarrierRange;
  spacingHz: number;
  wanted?: number;
}

function obstacleTo({ plp, slice }: ChosenPlp, system: C2System, tuning: PlpRequest): string | undefined {
  const { recorded, spacingHz } = tuning;
  const middle = withPrefix((spacingHz * (slice.from + slice.to + 1)) / 2, "Hz");
  if (plp.bundled) return "is bundled over several data slices, which settop does not join";
  if (plp.placing && !codingOf(plp.placing)) return "has a constellation or a code of a later edition";
  const window = windowOf(system, slice, recorded);
  if (!holds(window, slice)) return `is in a data slice that the recording does not hold: tune to ${middle}`;
  return runsOf(system, window).length > 0 ? undefined : "has too few pilots between its notches";
}

/** Chooses the requested PLP or the first usable data PLP, and its group's common PLP if one window holds both. */
export function choosePlps(system: C2System, tuning: PlpRequest): PlpSelection | SettopError {
  const { wanted, recorded } = tuning;
  const all = system.slices.flatMap((slice) => slice.fields.plps.map((plp) => ({ plp, slice })));
  const usable = all.filter((each) => !obstacleTo(each, system, tuning));
  const isAsked = ({ plp }: ChosenPlp): boolean =>
    wanted === undefined ? plp.type !== COMMON_PLP : plp.id === wanted;
  const first = usable.find(isAsked);
  const asked = all.find(isAsked);
  if (!first) {
    const obstacle = asked && { id: asked.plp.id, reason: obstacleTo(asked, system, tuning) };
    const others = usable.map(({ plp }) => plp);
    return plpUnavailable("DVB-C2", wanted ?? "data PLP", others, obstacle);
  }
  const common = usable.find(
    ({ plp }) => plp !== first.plp && plp.type === COMMON_PLP && plp.groupId === first.plp.groupId,
  );
  const both = common && {
    from: Math.min(first.slice.from, common.slice.from),
    to: Math.max(first.slice.to, common.slice.to),
  };
  const wide = both && windowOf(system, both, recorded);
  if (common && both && wide && holds(wide, both))
    return { plps: [first, { ...common, role: "common" }], window: wide };
  return { plps: [first], window: windowOf(system, first.slice, recorded) };
}
