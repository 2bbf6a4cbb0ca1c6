// Turns the modulator's settings into subframes, and into each PLP's share of them.
import { range } from "../../../../common/maths.js";
import type { HybridShape } from "../../../fec/time/hybrid.js";
import { numberIn, refuse } from "../../../../common/options/mode-text.js";
import { splitPlpText } from "../../../families/coded-modulation/plp-selection.js";
import { hasPattern } from "../equalising/carrier-map.js";
import {
  blockCellsOf,
  type Coding,
  CTI_ROWS,
  EXTENDED_CTI_ROWS,
  fftName,
  MAX_RATE,
  INTERLEAVER_CELLS,
  MIN_RATE,
  MODULATIONS,
  MAX_SHORT_BITS,
  PATTERN_NAMES,
  PATTERNS,
  PREAMBLES,
  type Waveform,
} from "../parameters.js";
import { INJECTION_LEVELS_DB } from "../signalling/configuration.js";
import { PLP_SYNTAX, type Settings, SUBFRAME_SYNTAX, waveformSettings } from "./settings.js";

const USUAL_SUBFRAME_SECONDS = 0.1;
const PLP_OPTION =
  /^(short|crc|bare|ip|route|unpermuted|(rows|ti|span|blocks)=[1-9]\d{0,3}|sub=\d|ldm=\d\d?(\.5)?)$/;
const MAX_PLPS = 32;
const MAX_TI_BLOCKS = 16;
const MAX_BLOCKS = 4096;

export interface PlannedSubframe extends Waveform {
  symbols: number;
  /** The index in PREAMBLES of the preamble that suits this subframe. */
  preamble: number;
}

export interface PlannedPlp {
  id: number;
  subframe: number;
  coding: Coding;
  sendsIp: boolean;
  /** Its IP packets are a ROUTE service, and not a transport stream. */
  sendsRoute: boolean;
  start: number;
  size: number;
  slices: number;
  interval: number;
  /** The convolutional interleaver's rows. It is 1 with a hybrid interleaver or none. */
  rows: number;
  hybrid?: HybridShape;
  /** The LDM injection level, if there is an enhanced layer. */
  injectionDb?: number;
}

function planSubframe(own: object, given: Settings, nativeRate: number): PlannedSubframe {
  const { fftSize, guard, pilotPattern, dataSymbols } =
    waveformSettings.safeParse(own).data ??
    refuse(`A subframe is ${SUBFRAME_SYNTAX}, such as 8192:1024:sp3_4:20.`);
  const preambles = range(0, PREAMBLES.length - 1).filter(
    (i) => PREAMBLES[i].fftSize === fftSize && PREAMBLES[i].guard === guard,
  );
  if (preambles.length === 0) refuse(`${fftName({ fftSize })} has no guard interval of ${guard} samples.`);
  const pattern = PATTERN_NAMES.indexOf(pilotPattern?.toUpperCase() ?? `SP${PREAMBLES[preambles[0]].dx}_2`);
  if (!hasPattern(fftSize, pattern) || PATTERNS[pattern].dx * guard > fftSize)
    refuse(`${fftName({ fftSize })} with guard ${guard} has no pilot pattern ${PATTERN_NAMES[pattern]}.`);
  return {
    fftSize,
    guard,
    pattern,
    reduction: given.reducedCarriers,
    boost: given.pilotBoost,
    reservesTones: given.reservedTones,
    symbols: dataSymbols ?? Math.ceil((USUAL_SUBFRAME_SECONDS * nativeRate) / fftSize),
    preamble: preambles.find((i) => PREAMBLES[i].dx <= PATTERNS[pattern].dx) ?? preambles[0],
  };
}

export function planSubframes(given: Settings, nativeRate: number): PlannedSubframe[] {
  const later = (given.subframes ?? []).map((text) => {
    const [fftSize, guard, pilotPattern, dataSymbols] = text.split(":");
    return { fftSize, guard, pilotPattern, dataSymbols };
  });
  return [given, ...later].map((own) => planSubframe(own, given, nativeRate));
}

function parsePlp(text: string): { coding: Coding; options: string[] } {
  const { modulation, rateName, options } = splitPlpText(text, MODULATIONS);
  const bits = 2 * (1 + modulation);
  const rate = range(MIN_RATE, MAX_RATE).find((each) => `${each}/15` === rateName);
  if (bits === 0 || !rate || !options.every((option) => PLP_OPTION.test(option)))
    refuse(`A PLP is ${PLP_SYNTAX}; not ${JSON.stringify(text)}. Rates go from 2/15 to 13/15.`);
  const size = options.includes("short") ? "short" : "normal";
  if (size === "short" && bits > MAX_SHORT_BITS) refuse("Short codes go up to 256QAM.");
  const outer = options.includes("crc") ? "crc" : options.includes("bare") ? "none" : "bch";
  return { coding: { size, rate, bits, outer }, options };
}

function planHybrid(coding: Coding, options: string[], cells: number): HybridShape {
  const span = numberIn(options, "span") ?? 1;
  const blockCells = blockCellsOf(coding);
  const held = Math.floor((INTERLEAVER_CELLS * (coding.bits === 2 ? 2 : 1)) / (span + 1) / blockCells);
  const room = Math.min(MAX_BLOCKS, Math.floor(cells / blockCells), held * (span > 1 ? 1 : MAX_TI_BLOCKS));
  const blocks = numberIn(options, "blocks") ?? room;
  const tiBlocks = span > 1 ? 1 : (numberIn(options, "ti") ?? Math.ceil(blocks / held));
  if (room === 0) refuse("A PLP has no room for one FEC block. Give more --data-symbols.");
  if (blocks > Math.min(room, tiBlocks * held) || Math.max(span, tiBlocks) > MAX_TI_BLOCKS)
    refuse(
      `That PLP can have up to ${room} blocks, ${held} in a TI block, and ${MAX_TI_BLOCKS} TI blocks or subframes.`,
    );
  return { blocks, tiBlocks, span, permutesCells: !options.includes("unpermuted") };
}

/** The PLPs of a subframe get equal shares of it. `cells` gives the cells available in each subframe. */
export function planPlps({ plps, subSlices }: Settings, cells: number[]): PlannedPlp[] {
  const parsed = plps.map(parsePlp).map((plp) => ({ ...plp, subframe: numberIn(plp.options, "sub") ?? 0 }));
  const used = new Set(parsed.map(({ subframe }) => subframe));
  if (plps.length > MAX_PLPS || used.size !== cells.length || Math.max(...used) >= cells.length)
    refuse(`Give each subframe a PLP, by :sub=N from 0, and no more than ${MAX_PLPS} in all.`);
  return parsed.map((plp, id) => {
    const { coding, options, subframe } = plp;
    const peers = parsed.filter((other) => other.subframe === subframe);
    const slices = peers.length > 1 ? subSlices : 1;
    const sliceRoom = Math.floor(cells[subframe] / peers.length / slices);
    const wantsHybrid =
      peers.length > 1 || options.some((option) => /^(ti=|span=|blocks=|unpermuted)/.test(option));
    const rows = numberIn(options, "rows") ?? (wantsHybrid ? undefined : CTI_ROWS[0]);
    const allowed = [1, ...CTI_ROWS, ...(coding.bits === 2 ? EXTENDED_CTI_ROWS.slice(2) : [])];
    if (rows !== undefined && !allowed.includes(rows))
      refuse(`That PLP's interleaver can have ${allowed.join(", ")} rows.`);
    const hybrid = rows === undefined ? planHybrid(coding, options, sliceRoom * slices) : undefined;
    const size = hybrid ? hybrid.blocks * blockCellsOf(coding) : sliceRoom * slices;
    const place = { start: peers.indexOf(plp) * sliceRoom, size, slices, interval: peers.length * sliceRoom };
    const sendsRoute = options.includes("route");
    const sendsIp = sendsRoute || options.includes("ip");
    const injectionDb = numberIn(options, "ldm");
    if (injectionDb !== undefined && !INJECTION_LEVELS_DB.includes(injectionDb))
      refuse("LDM is 0 to 5 dB down in halves, or up to 25 in whole dB.");
    return { id, subframe, coding, sendsIp, sendsRoute, ...place, rows: rows ?? 1, hybrid, injectionDb };
  });
}
