// The bit interleaver and the non-uniform constellations, or NUCs (A/322, clauses 6.2 and 6.3).
import { memoise } from "../../../../common/memoise.js";
import { Constellation } from "../../../dsp/mapping/constellation.js";
import { ShapedDemapper } from "../../../dsp/mapping/shaped-demapper.js";
import { axisLevel } from "../../../dsp/mapping/square-qam.js";
import { fromDb, range } from "../../../../common/maths.js";
import { CodedModulation } from "../../../families/coded-modulation/coded-modulation.js";
import { FRAME_BITS, type FrameSize } from "../../../fec/frames/frame-code.js";
import { type Coding, MIN_RATE, thresholdDb } from "../parameters.js";
import { LEVELS, QUADRANTS } from "../tables/constellations.js";
import { GROUP_ORDERS, TYPE_B_RATES } from "../tables/group-orders.js";
import { frameCodeOf } from "./codes.js";

export const GROUP = 360;

function numbersOf(rows: string[] | undefined, rate: number): number[] | undefined {
  return rows?.[rate - MIN_RATE].trim().split(/\s+/).map(Number);
}

/** The points of a NUC. Unlike in DVB, a label's first bit is the sign of Q, and its second the sign of I. */
function pointsOf(bits: number, rate: number): number[] {
  const levels = numbersOf(LEVELS[bits], rate);
  if (levels) {
    const partOf = (label: number): number => {
      const uniform = axisLevel(label, bits / 2);
      return Math.sign(uniform) * levels[Math.abs(uniform) >> 1];
    };
    return range(0, 2 ** bits - 1).flatMap((label) => [partOf(label), partOf(label >> 1)]);
  }
  const quadrant = numbersOf(QUADRANTS[bits], rate) ?? [1, 1];
  return range(0, 3).flatMap((signs) => quadrant.map((part, i) => ((signs >> (i % 2)) & 1 ? -part : part)));
}

export const demapperOf = memoise((bits: number, rate: number, snrDb: number) => {
  const symmetry = LEVELS[bits] ? "q-first" : "quadrants";
  return new ShapedDemapper(new Constellation(pointsOf(bits, rate)), symmetry, fromDb(-snrDb));
});

/**
 * The block interleaver. Type A has two blocks, each with a column for every bit of a cell. Type B has many small
 * blocks, and a remainder that is not interleaved.
 */
function blockPlace(index: number, length: number, bits: number, isTypeB: boolean): number {
  const whole = length - (length % (GROUP * bits));
  const inBlock = (start: number, rows: number): number =>
    start + ((index - start) % rows) * bits + Math.floor((index - start) / rows);
  if (isTypeB) return index < whole ? inBlock(index - (index % (GROUP * bits)), GROUP) : index;
  return index < whole ? inBlock(0, whole / bits) : inBlock(whole, (length - whole) / bits);
}

/** The group-wise and block interleavers together: for each bit of a codeword, its position at the mapper. */
function bitOrderOf(size: FrameSize, rate: number, bits: number): Int32Array {
  const isTypeB = TYPE_B_RATES[`${size} ${bits}`]?.includes(rate) ?? false;
  const order = new Int32Array(FRAME_BITS[size]);
  numbersOf(GROUP_ORDERS[`${size} ${bits}`], rate)?.forEach((group, place) => {
    for (let n = 0; n < GROUP; n++)
      order[GROUP * group + n] = blockPlace(GROUP * place + n, order.length, bits, isTypeB);
  });
  return order;
}

const built = memoise((size: FrameSize, rate: number, bits: number, outer: Coding["outer"]) => {
  const demapper = demapperOf(bits, rate, thresholdDb({ size, rate, bits }));
  return new CodedModulation(frameCodeOf(size, rate, outer), bitOrderOf(size, rate, bits), demapper);
});

export const codedModulationOf = ({ size, rate, bits, outer }: Coding): CodedModulation =>
  built(size, rate, bits, outer);
