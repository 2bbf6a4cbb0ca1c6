// Turns the modulator's settings into a frame and PLPs that EN 302 755 allows (annex I for T2-Lite).
import { range } from "../../../../common/maths.js";
import { BLOCK_COLUMNS } from "../../../fec/time/cell-interleaver.js";
import { numberIn, refuse } from "../../../../common/options/mode-text.js";
import { splitPlpText } from "../../../families/coded-modulation/plp-selection.js";
import {
  allowedPatterns,
  blockCellsOf,
  type Coding,
  extraCarriersOf,
  type FrameShape,
  frameSamplesOf,
  GUARDS,
  INTERLEAVER_CELLS,
  MAX_FRAME_SECONDS,
  modeName,
  MODULATIONS,
  p2SymbolsOf,
  RATES,
  ratioOf,
  symbolsOf,
} from "../parameters.js";
import type { Plp } from "../signalling/configuration.js";
import { PLP_SYNTAX, type Settings } from "./settings.js";

const USUAL_FRAME_SECONDS = 0.22;
const MAX_BLOCKS = 1023;
const PLP_OPTION = /^(short|unrotated|common|type2|(blocks|span|jump)=[1-9]\d{0,3}|ti=\d{1,2})$/;

export function planShape(given: Settings, nativeRate: number): FrameShape {
  const { fftSize, miso, t2Profile: profile } = given;
  const preamble = { fftSize, miso, profile };
  const guards = GUARDS.filter((each) => allowedPatterns(preamble, each).length > 0);
  guards.sort((a, b) => ratioOf(a) - ratioOf(b));
  const guard = given.guard ?? guards[0];
  if (!guards.includes(guard)) refuse(`${modeName(preamble)} has the guard intervals ${guards.join(", ")}.`);
  const patterns = allowedPatterns(preamble, guard);
  const pattern = given.pilotPattern === undefined ? patterns[0] : given.pilotPattern - 1;
  const numbers = patterns.map((each) => each + 1).sort();
  if (!patterns.includes(pattern))
    refuse(`${modeName(preamble)} with guard ${guard} has the pilot patterns ${numbers.join(", ")}.`);
  if (profile === "lite" && (fftSize === 1024 || fftSize === 32768 || pattern === 7))
    refuse("T2-Lite has an --fft-size from 2048 to 16384, and no pilot pattern 8.");
  const usual = 2 * Math.floor((USUAL_FRAME_SECONDS * nativeRate) / (2 * fftSize * (1 + ratioOf(guard))));
  const dataSymbols = given.dataSymbols ?? usual - p2SymbolsOf(fftSize);
  const extended = given.extended && extraCarriersOf(fftSize) > 0;
  const shape = { ...preamble, guard, pattern, extended, reservesTones: given.reservedTones, dataSymbols };
  if (frameSamplesOf(shape) > MAX_FRAME_SECONDS * nativeRate)
    refuse("A frame lasts 250 ms at most. Give fewer --data-symbols.");
  if (fftSize === 32768 && symbolsOf(shape) % 2 === 1) refuse("32K has an odd number of --data-symbols.");
  return shape;
}

function codingOf(text: string, isLite: boolean): Coding {
  const { modulation, rateName, options } = splitPlpText(text, MODULATIONS);
  const bits = 2 * modulation;
  const rate = RATES.find((each) => each === rateName);
  if (bits <= 0 || !rate || !options.every((option) => PLP_OPTION.test(option)))
    refuse(`A PLP is ${PLP_SYNTAX}; not ${JSON.stringify(text)}.`);
  const barred = isLite ? ["4/5", "5/6", ...(bits === 8 ? ["2/3", "3/4"] : [])] : ["1/3", "2/5"];
  if (barred.includes(rate))
    refuse(`${isLite ? "T2-Lite" : "The base profile"} has no ${MODULATIONS[bits / 2]} ${rate}.`);
  const rotated = !options.includes("unrotated") && !(isLite && bits === 8);
  return { bits, rate, rotated, size: isLite || options.includes("short") ? "short" : "normal" };
}

/** Without `blocks=`, a PLP fills `cells` of each frame. A common PLP is grouped with the first data PLP. */
function planPlp(given: Settings, id: number, cells: number): Plp {
  const { plps, subSlices, t2Profile } = given;
  const options = plps[id].toLowerCase().split(":");
  const numberOf = (name: string): number | undefined => numberIn(options, name);
  const coding = codingOf(plps[id], t2Profile === "lite");
  const type = options.includes("common") ? "common" : options.includes("type2") ? "type 2" : "type 1";
  const span = numberOf("span") ?? 1;
  const frameInterval = numberOf("jump") ?? 1;
  const slices = type === "type 2" ? subSlices : 1;
  const blockCells = blockCellsOf(coding);
  const held = Math.floor(INTERLEAVER_CELLS[t2Profile] / blockCells);
  const maxBlocks =
    numberOf("blocks") ?? Math.min(span > 1 ? held : MAX_BLOCKS, Math.floor((span * cells) / blockCells));
  const tiBlocks = span > 1 ? 1 : (numberOf("ti") ?? Math.ceil(maxBlocks / held));
  if (maxBlocks < 1 || maxBlocks > MAX_BLOCKS)
    refuse(`PLP ${id} needs from 1 to ${MAX_BLOCKS} blocks. Give more --data-symbols.`);
  if (tiBlocks > 0 && maxBlocks > tiBlocks * held)
    refuse(`A TI-block of PLP ${id} holds ${held} blocks at most.`);
  if (tiBlocks === 0 && plps.length > 1) refuse("Only a lone PLP can do without time interleaving.");
  if (blockCells % (type === "type 2" ? BLOCK_COLUMNS * slices * span : span) !== 0)
    refuse(`The ${blockCells} cells of a block of PLP ${id} do not divide by its span and --sub-slices.`);
  const isGrouped = type === "common" || id === plps.findIndex((each) => !/:common/i.test(each));
  const placing = { frameInterval, firstFrame: id % frameInterval, span, tiBlocks, slices };
  return { ...coding, id, type, group: isGrouped ? 0 : 1, payload: "TS", maxBlocks, ...placing };
}

/** `cells` is the number of a frame's cells that the signalling leaves for the PLPs. */
export function planPlps(given: Settings, cells: number): Plp[] {
  const plps = range(0, given.plps.length - 1).map((id) => planPlp(given, id, cells / given.plps.length));
  const commons = plps.filter(({ type }) => type === "common").length;
  if (commons > 1 || commons === plps.length) refuse("Give a data PLP, and at most one common PLP.");
  const needed = plps.reduce((total, plp) => total + (plp.maxBlocks * blockCellsOf(plp)) / plp.span, 0);
  if (needed > cells) refuse(`The PLPs need ${needed} cells of a frame, which has ${cells}.`);
  return plps;
}
