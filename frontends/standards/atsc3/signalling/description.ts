import type { AlertEvent, JsonValue, SignallingEvent } from "../../../contract.js";
import { fromDb, toDb } from "../../../../common/maths.js";
import { MAX_NAMED_PLPS, plpListNotes } from "../../../families/coded-modulation/plp-selection.js";
import { FRAME_BITS } from "../../../fec/frames/frame-code.js";
import {
  basicModeOf,
  carriersOf,
  codingName,
  fftName,
  modulationOf,
  PATTERN_NAMES,
  PATTERNS,
  thresholdDb,
} from "../parameters.js";
import { type BootstrapFields, minIntervalMs, nativeRateOf } from "../sync/bootstrap.js";
import { BOOSTS_DB } from "../tables/pilots.js";
import { enhancedShareOf, type Frame, type Plp, plpsOf, type Subframe } from "./configuration.js";

const BANDWIDTHS_MHZ = [6, 7, 8];

/** The SNR needed over the whole signal, allowing for the power of boosted pilots and of an enhanced layer. */
export function requiredSnrDb(
  plp: Pick<Plp, "coding" | "injectionDb">,
  { pattern, boost }: Pick<Subframe, "pattern" | "boost">,
): number {
  const { dx, dy } = PATTERNS[pattern];
  const enhanced = enhancedShareOf(plp);
  const noise = (1 - enhanced) / fromDb(thresholdDb(plp.coding)) - enhanced;
  return toDb((1 + (fromDb(BOOSTS_DB[pattern][boost]) - 1) / (dx * dy)) / Math.max(noise, 1e-6));
}

function describeInterleaver({ interleaver }: Plp): JsonValue {
  if (interleaver?.kind === "hybrid") {
    const { kind, tiBlocks, columns, permutesCells, blocks } = interleaver;
    return {
      kind,
      tiBlocks,
      mostFecBlocks: columns,
      cellInterleaver: permutesCells,
      subframes: blocks.length,
    };
  }
  return interleaver && interleaver.rows > 1 ? { kind: interleaver.kind, rows: interleaver.rows } : null;
}

function describePlp(plp: Plp, subframe: number): Record<string, JsonValue | undefined> {
  const { id, coding, carriesLls, slices, injectionDb } = plp;
  return {
    id,
    subframe,
    layer: plp.interleaver ? "core" : "enhanced",
    injectionDb,
    modulation: modulationOf(coding),
    codeRate: `${coding.rate}/15`,
    ldpcBits: FRAME_BITS[coding.size],
    outerCode: coding.outer,
    timeInterleaver: describeInterleaver(plp),
    subslices: slices,
    carriesLls,
  };
}

function describeSubframe(subframe: Subframe): Record<string, JsonValue> {
  const { fftSize, guard, reduction, pattern, boost, symbols, reservesTones, isInterleaved, mimo, miso } =
    subframe;
  return {
    fftSize,
    guardSamples: guard,
    carriers: carriersOf(fftSize, reduction),
    pilotPattern: PATTERN_NAMES[pattern],
    pilotBoostDb: BOOSTS_DB[pattern][boost],
    symbols,
    reservedTones: reservesTones,
    frequencyInterleaver: isInterleaved,
    mimo,
    miso,
  };
}

function plpNotes(frame: Frame, chosen: number[]): string[] {
  const all = plpsOf(frame);
  const listed = all.map(({ id, coding }) => ({
    id,
    traits: codingName(coding),
    isDecoded: chosen.includes(id),
  }));
  const obstructed = all.slice(0, MAX_NAMED_PLPS).filter(({ reason }) => reason);
  return [...plpListNotes(listed), ...obstructed.map(({ id, reason }) => `PLP ${id} ${reason}`)];
}

/** The first chosen PLP, or the frame's first if none is chosen, with its subframe. */
export function leadingPlp({ subframes }: Frame, chosen: number[]): { subframe: Subframe; plp?: Plp } {
  const isLeading = ({ id }: Plp): boolean => id === (chosen.at(0) ?? id);
  const subframe = subframes.find(({ plps }) => plps.some(isLeading)) ?? subframes[0];
  return { subframe, plp: subframe.plps.find(isLeading) };
}

/** Describes the signal for the report, without the fields that change in every frame. */
export function describe(
  frame: Frame,
  bootstrap: BootstrapFields,
  chosen: number[],
  inverted: boolean,
): SignallingEvent {
  const { subframe, plp } = leadingPlp(frame, chosen);
  const nativeRate = nativeRateOf(bootstrap);
  const bandwidthMhz = BANDWIDTHS_MHZ.at(bootstrap.systemBandwidth);
  const frameMs = Number(((1e3 * frame.samples) / nativeRate).toFixed(3));
  const waveforms = frame.subframes
    .slice(0, MAX_NAMED_PLPS)
    .map((each) => `${fftName(each)}, guard ${each.guard}, ${PATTERN_NAMES[each.pattern]}`);
  return {
    type: "signalling",
    mode: `${fftName(subframe)}${plp ? ` ${codingName(plp.coding)}` : ""}`,
    requiredSnrDb: plp && requiredSnrDb(plp, subframe),
    parameters: {
      bandwidthMhz,
      basebandSampleRate: nativeRate,
      wakeUp: bootstrap.wakeUp,
      leastFrameIntervalMs: minIntervalMs(bootstrap.minTimeToNext),
      frameMs,
      bsid: frame.detail.bsid,
      bondedBsids: frame.detail.bonded.map(({ bondedBsid }) => bondedBsid),
      preambleSymbols: frame.preambleSymbols,
      l1BasicMode: basicModeOf(bootstrap.preambleStructure),
      l1DetailMode: frame.basic.detailFecType + 1,
      ...describeSubframe(subframe),
      ...(plp && { plp: plp.id, modulation: modulationOf(plp.coding), codeRate: `${plp.coding.rate}/15` }),
      subframes: frame.subframes.map(describeSubframe),
      plps: frame.subframes.flatMap(({ plps }, i) => plps.map((each) => describePlp(each, i))),
      inverted,
    },
    notes: [
      `${bandwidthMhz ?? "Over 8"} MHz, frames of ${frameMs.toFixed(1)} ms: ${waveforms.join("; ")}`,
      ...plpNotes(frame, chosen),
    ],
  };
}

/** Adds this frame's raw L1 fields to a description. The JSON round trip drops those that are undefined. */
export function withFields(event: SignallingEvent, { basic, detail }: Frame): SignallingEvent {
  const fields = JSON.parse(JSON.stringify({ l1Basic: basic, l1Detail: detail })) as object;
  return { ...event, parameters: { ...event.parameters, ...fields } };
}

export function wakeUpAlert(wakeUp: number, seconds: number): AlertEvent {
  const text =
    wakeUp > 0 ? `Emergency wake-up call ${wakeUp} is on.` : "The emergency wake-up call has ended.";
  return { type: "alert", seconds, kind: "emergency", active: wakeUp > 0, text, details: { wakeUp } };
}
