// The burst plan of a simulated network.
import { refuse } from "../../../../common/options/mode-text.js";
import type { BurstPlan, SlotType } from "../../../../demux/rcs/plan.js";
import { PCR_HZ } from "../../../../demux/ts/packet.js";
import { range } from "../../../../common/maths.js";
import { Random } from "../../../../common/random.js";
import { formatOf } from "../burst-format.js";
import type { Settings } from "./settings.js";

/** The carrier spacing, in symbol rates. */
export const SPACING = 1.4;
const TRAFFIC_SLOTS = 24;
/** The guard time on each side of a burst. It is longer for a terminal that is logging on, whose timing is coarse. */
const GUARD_SYMBOLS = 4;
const LOGON_GUARD_SYMBOLS = 40;
/** A slot this long holds any burst, and so serves to measure one. */
const MAX_SLOT_TICKS = 9e6;
const UPLINK_HZ = 29.75e9;

function preambleOf(symbols: number, seed: number): string {
  const random = new Random(seed);
  return range(1, symbols)
    .map(() => random.uint32() & 3)
    .join("");
}

/** Sizes a slot type for a burst of `blocks` blocks. */
function fitted(type: SlotType, settings: Settings, blocks: number, guardSymbols: number): SlotType {
  const durationTicks = Math.min(MAX_SLOT_TICKS, Math.ceil((1e4 * PCR_HZ) / type.symbolRate));
  const format = formatOf({ ...type, durationTicks }, settings);
  if (typeof format === "string")
    refuse(`With these settings, the ${type.content.toUpperCase()} slot ${format}.`);
  const ticksOf = (symbols: number): number => Math.ceil((symbols * PCR_HZ) / type.symbolRate);
  const symbols = type.preamble.length + blocks * format.blockSymbols + 2 * guardSymbols;
  return { ...type, burstStartTicks: ticksOf(guardSymbols), durationTicks: ticksOf(symbols) };
}

function slotTypesOf(settings: Settings): SlotType[] {
  const { symbolRate, code, codeRate, traffic, prefix, preamble } = settings;
  const common = {
    symbolRate,
    code,
    codeRate: code === "none" ? undefined : codeRate,
    reversed: settings.order === "reverse",
    reedSolomon: code !== "turbo" && settings.reedSolomon,
    crc: true,
    durationTicks: 0,
    burstStartTicks: 0,
    preamble: preambleOf(preamble, 2),
  };
  const content: SlotType["content"] = traffic.startsWith("atm") ? "atm" : "mpeg";
  const count = Number(traffic.split("-")[1]);
  const sac = { bytes: 10, requests: 2, control: true, groupId: true, logonId: true };
  const requests = { bytes: prefix, requests: prefix / 2, control: false, groupId: false, logonId: false };
  const cells = content === "atm" ? { cells: count, sac: prefix > 0 ? requests : undefined } : {};
  const trf = { ...common, ...cells, id: 0, content, crc: false, preamble: preambleOf(preamble, 1) };
  return [
    fitted(trf, settings, content === "atm" ? 1 : count, GUARD_SYMBOLS),
    fitted({ ...common, id: 1, content: "csc" }, settings, 1, LOGON_GUARD_SYMBOLS),
    fitted({ ...common, id: 2, content: "acq" }, settings, 0, LOGON_GUARD_SYMBOLS),
    fitted({ ...common, id: 3, content: "sync", sac }, settings, 1, GUARD_SYMBOLS),
  ];
}

/** Each carrier is a frame: a CSC, an ACQ and two SYNC slots, and then the traffic. */
export function testPlan(settings: Settings): BurstPlan {
  const slotTypes = slotTypesOf(settings);
  let first = 0;
  let durationTicks = 0;
  const runs = [
    [1, 1],
    [2, 1],
    [3, 2],
    [0, TRAFFIC_SLOTS],
  ].map(([type, count]) => {
    const run = { first, count, type, startTicks: durationTicks, offsetHz: 0 };
    first += count;
    durationTicks += count * slotTypes[type].durationTicks;
    return run;
  });
  const spacingHz = 200 * Math.ceil((SPACING * settings.symbolRate) / 200);
  const frames = range(0, settings.carriers - 1).map((carrier) => ({
    type: 0,
    startTicks: 0,
    offsetHz: (carrier - (settings.carriers - 1) / 2) * spacingHz,
  }));
  return {
    superframes: [{ id: 0, polarization: "left", centreHz: UPLINK_HZ, durationTicks, frames }],
    frameTypes: [{ id: 0, durationTicks, runs }],
    slotTypes,
  };
}
