// The bursts of initial and fine ranging. Wherever a pair of symbols falls, one of the frame's own windows lies within it.
import { crc24 } from "../../../../common/bits/crc.js";
import { toHex } from "../../../../common/bits/packing.js";
import { range } from "../../../../common/maths.js";
import { isHeaderIntact } from "../../../../demux/docsis/frame.js";
import { applyRamp } from "../../../dsp/phase-ramp.js";
import { strongestPath } from "../equalising/strongest-path.js";
import { type RangingLayout, rangingLayout } from "../layout/ranging-layout.js";
import type { Channel } from "../plan/channel.js";
import type { SlotAllocation } from "../plan/timetable.js";
import { scramblerMask } from "../sequences.js";
import type { SymbolRows } from "../sync/symbol-rows.js";
import { demapCell } from "./mapping.js";

const MIN_SIGNIFICANCE = 12;
const MIN_NOISE = 0.01;
/** Fine ranging starts in the frame's second symbol. The third serves a modem that is early. */
const FINE_STARTS = [1, 2];

export interface RangingBurst {
  bytes: Uint8Array;
  /** Of a cell. */
  power: number;
  /** In useful parts, of which it tells only the fraction. */
  delay: number;
}

export interface RangingOutcome {
  kind: "ranging";
  allocation: SlotAllocation;
  bursts: RangingBurst[];
}

/** The burst's cells in one symbol, times `signs`, with zeros on the subcarriers that it skips. */
function cellsOf(
  rows: SymbolRows,
  symbol: number,
  { subcarriers }: RangingLayout,
  signOf: (n: number) => number,
): Float32Array {
  const row = rows.row(symbol);
  const cells = new Float32Array(2 * (subcarriers[subcarriers.length - 1] - subcarriers[0] + 1));
  subcarriers.forEach((k, n) => {
    const at = 2 * (k - rows.cut.view.first);
    cells.set([signOf(n) * row[at], signOf(n) * row[at + 1]], 2 * (k - subcarriers[0]));
  });
  return cells;
}

/** The channel as one path, from a preamble whose first pair covers this symbol. */
function readPreamble(
  rows: SymbolRows,
  symbol: number,
  layout: RangingLayout,
): { delay: number; re: number; im: number; noise: number } | undefined {
  const { subcarriers, preamble, preamblePairs } = layout;
  const looks = range(0, preamblePairs - 1).map((pair) =>
    cellsOf(rows, symbol + 2 * pair, layout, (n) => 1 - 2 * preamble[pair * subcarriers.length + n]),
  );
  const total = looks.reduce((sum, look) => sum.map((part, i) => part + look[i]));
  const { delay, significance } = strongestPath(total);
  if (significance < MIN_SIGNIFICANCE) return undefined;
  applyRamp(total, 0, delay, 1 / preamble.length);
  const [re, im] = [0, 1].map((axis) =>
    total.reduce((sum, part, i) => (i % 2 === axis ? sum + part : sum), 0),
  );
  const power =
    looks.reduce((sum, look) => look.reduce((inner, part) => inner + part * part, sum), 0) / preamble.length;
  return { delay, re, im, noise: Math.max(MIN_NOISE, power / (re * re + im * im) - 1) };
}

function decodeAt(
  channel: Channel,
  rows: SymbolRows,
  symbol: number,
  layout: RangingLayout,
): RangingBurst | undefined {
  const { code, subcarriers, bits, preamblePairs, dataPairs } = layout;
  const path = readPreamble(rows, symbol, layout);
  if (!path) return undefined;
  const amplitude = Math.hypot(path.re, path.im);
  const llrs = new Int8Array(bits * subcarriers.length * dataPairs);
  for (let pair = 0; pair < dataPairs; pair++) {
    const cells = cellsOf(rows, symbol + 2 * (preamblePairs + pair), layout, () => 1);
    applyRamp(cells, -Math.atan2(path.im, path.re) / (2 * Math.PI), path.delay, 1 / amplitude);
    subcarriers.forEach((k, n) => {
      const at = 2 * (k - subcarriers[0]);
      demapCell(cells[at], cells[at + 1], 1 / path.noise, bits, llrs, bits * (pair * subcarriers.length + n));
    });
  }
  const mask = scramblerMask(channel.scramblerSeed, llrs.length);
  const bytes = new Uint8Array(code.payloadBytes);
  const descrambled = llrs.map((llr, n) => (mask[n] ? -llr : llr));
  const isCodeword = code.decode(descrambled, 0, Int32Array.from(range(0, code.sentBits - 1)), bytes);
  // Zeros are a codeword with a good CRC, and LLRs that say nothing decode to them.
  return isCodeword && bytes.some(Boolean) ? { bytes, power: amplitude ** 2, delay: path.delay } : undefined;
}

export function decodeRanging(
  channel: Channel,
  allocation: SlotAllocation,
  rows: SymbolRows,
): RangingOutcome | undefined {
  const layout = rangingLayout(channel, allocation);
  if (!layout) return undefined;
  const isFine = allocation.kind === "fine";
  const lastStart =
    allocation.frames * channel.frameSymbols - 2 * (layout.preamblePairs + layout.dataPairs) + 1;
  const bursts = new Map<string, RangingBurst>();
  for (const start of isFine ? FINE_STARTS : range(0, Math.max(0, lastStart))) {
    if (start > lastStart || (isFine && bursts.size > 0)) break;
    const burst = decodeAt(channel, rows, allocation.frame * channel.frameSymbols + start, layout);
    if (!burst || !(isFine ? isHeaderIntact(burst.bytes) : crc24(burst.bytes) === 0)) continue;
    const delay = burst.delay + ((start - FINE_STARTS[0]) * channel.prefix) / channel.fftSize;
    // A window that holds only part of the burst can decode too, but understates its power.
    if (burst.power > (bursts.get(toHex(burst.bytes))?.power ?? 0))
      bursts.set(toHex(burst.bytes), { ...burst, delay });
  }
  return { kind: "ranging", allocation, bursts: [...bursts.values()] };
}
