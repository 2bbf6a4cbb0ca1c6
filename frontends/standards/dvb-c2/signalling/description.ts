import { withPrefix } from "../../../../common/units.js";
import type { AlertEvent, JsonValue, SignallingEvent } from "../../../contract.js";
import type { CarrierRange } from "../../../families/ofdm/channel/pilots.js";
import { PLP_PAYLOADS, plpListNotes } from "../../../families/coded-modulation/plp-selection.js";
import {
  type Coding,
  codingName,
  codingOf,
  FFT_SIZE,
  modulationOf,
  NATIVE_RATES,
  requiredSnrDb,
} from "../parameters.js";
import type { PreambleDetection } from "../sync/search.js";
import type { ChosenPlp, DataSlice, C2System } from "./configuration.js";
import { SCRAMBLING_WORDS } from "./header.js";
import { COMMON_PLP, type PlpFields } from "./l1-syntax.js";
import type { DecodedPreamble } from "./preamble.js";

/** A frame whose signalling has been read. */
export interface AcquiredFrame extends PreambleDetection, DecodedPreamble {
  system: C2System;
}

const codingFields = (coding?: Coding): Record<string, JsonValue> =>
  coding ? { modulation: modulationOf(coding), codeRate: coding.rate, frame: coding.size } : {};

function describePlp(plp: PlpFields): Record<string, JsonValue | undefined> {
  const { id, type, bundled, payloadType, groupId, placing } = plp;
  const payload = PLP_PAYLOADS.at(payloadType) ?? "reserved";
  const coding = codingFields(placing && codingOf(placing));
  return { id, common: type === COMMON_PLP, group: groupId, bundled: bundled === 1, payload, ...coding };
}

function plpNotes({ slices }: C2System, chosen: ChosenPlp[]): string[] {
  const isDecoded = (plp: PlpFields): boolean => chosen.some((each) => each.plp === plp);
  return plpListNotes(
    slices.flatMap(({ fields: { id, plps } }) =>
      plps.map((plp) => ({ id: plp.id, traits: `slice ${id}`, isDecoded: isDecoded(plp) })),
    ),
  );
}

/** Describes the signal for the report. In a type 2 slice, `coding` is unknown until a frame has been decoded. */
export function describe(acquired: AcquiredFrame, chosen: ChosenPlp[], coding?: Coding): SignallingEvent {
  const { system, nativeRate, guard, l1, word, symbols, timing } = acquired;
  const hertzOf = ({ from, to }: CarrierRange): { fromHz: number; toHz: number } => ({
    fromHz: Math.round((from * nativeRate) / FFT_SIZE),
    toHz: Math.round((to * nativeRate) / FFT_SIZE),
  });
  const describeSlice = (slice: DataSlice): JsonValue => {
    const { id, type } = slice.fields;
    const plps = slice.fields.plps.map(describePlp);
    return { id, type: type + 1, ...hertzOf(slice), interleaverDepth: slice.depth, plps };
  };
  const { fromHz, toHz } = hertzOf(system);
  const bandwidthMhz = [...NATIVE_RATES].find(([, rate]) => rate === nativeRate)?.[0];
  return {
    type: "signalling",
    mode: coding ? codingName(coding) : "variable coding",
    requiredSnrDb: coding && requiredSnrDb(coding, guard),
    parameters: {
      bandwidthMhz,
      guardInterval: guard.name,
      fromHz,
      toHz,
      networkId: l1.networkId,
      systemId: l1.c2SystemId,
      preambleSymbols: symbols,
      headerScrambling: `0x${SCRAMBLING_WORDS[word].toString(16).toUpperCase()}`,
      reservedTones: system.reservesTones,
      plp: chosen.at(0)?.plp.id,
      ...codingFields(coding),
      slices: system.slices.map(describeSlice),
      notches: system.notches.map(hertzOf),
      inverted: timing.inverted,
      l1: JSON.parse(JSON.stringify(l1)) as JsonValue,
    },
    notes: [
      `${bandwidthMhz} MHz raster, guard interval ${guard.name}, ` +
        `from ${withPrefix(fromHz, "Hz")} to ${withPrefix(toHz, "Hz")} of the cable`,
      ...plpNotes(system, chosen),
    ],
  };
}

export function warningAlert(active: boolean, seconds: number): AlertEvent {
  const text = `The early warning flag is ${active ? "on" : "off"}.`;
  return { type: "alert", seconds, kind: "emergency", active, text };
}
