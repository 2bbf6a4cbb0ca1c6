import type { JsonValue, SignallingEvent } from "../../../contract.js";
import { plpListNotes } from "../../../families/coded-modulation/plp-selection.js";
import { codingName, modeName, MODULATIONS, NATIVE_RATES, requiredSnrDb } from "../parameters.js";
import type { T2Acquisition } from "../sync/acquisition.js";
import { type ChosenPlp, type Plp, plpsOf } from "./configuration.js";

function describePlp({ id, type, group, payload, bits, rate, size, rotated }: Plp): JsonValue {
  const modulation = MODULATIONS[bits / 2];
  return { id, type, group, payload, modulation, codeRate: rate, frame: size, rotated };
}

function extensionNotes(names: string[]): string[] {
  const remedy = names.some((name) => name.startsWith("T2-"))
    ? "; choose with --t2-profile base or lite"
    : "";
  return names.length > 0 ? [`Future-extension frames are skipped: ${names.join(", ")}${remedy}`] : [];
}

/** Describes the signal for the report. `extensions` names the P1 preambles seen at the start of FEF parts. */
export function describe(
  { nativeRate, timing, shape, pre, post }: T2Acquisition,
  chosen: ChosenPlp[],
  extensions: string[],
): SignallingEvent {
  const { plp } = chosen[0];
  const plps = plpsOf(post.configurable);
  const listed = plps.map((plp) => ({
    id: plp.id,
    traits: `${plp.type === "common" ? "common, " : ""}${codingName(plp)}`,
    isDecoded: chosen.some((each) => each.plp.id === plp.id),
  }));
  const bandwidthMhz = [...NATIVE_RATES].find(([, rate]) => rate === nativeRate)?.[0];
  const pilotPattern = `PP${shape.pattern + 1}`;
  const cell = pre.cellId === 0 ? "" : `, cell ${pre.cellId}`;
  return {
    type: "signalling",
    mode: `${modeName(shape)} ${codingName(plp)}${plp.rotated ? " rotated" : ""}`,
    requiredSnrDb: requiredSnrDb(plp),
    parameters: {
      bandwidthMhz,
      profile: shape.profile,
      miso: shape.miso,
      fftSize: shape.fftSize,
      extendedCarriers: shape.extended,
      guardInterval: shape.guard,
      pilotPattern,
      reservedTones: shape.reservesTones,
      plp: plp.id,
      modulation: MODULATIONS[plp.bits / 2],
      codeRate: plp.rate,
      plps: plps.map(describePlp),
      futureExtensions: extensions,
      inverted: timing.inverted,
      l1Pre: pre,
      l1Post: { ...post },
    },
    notes: [
      `${bandwidthMhz} MHz${shape.extended ? " extended" : ""}, guard interval ${shape.guard}, ${pilotPattern}${cell}`,
      ...plpListNotes(listed),
      ...extensionNotes(extensions),
    ],
  };
}
