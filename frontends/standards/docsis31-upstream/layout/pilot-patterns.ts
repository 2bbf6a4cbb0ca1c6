// The places of the pilots and complementary pilots in a minislot (DOCSIS 3.1 PHY clause 7.4.16).
import { range } from "../../../../common/maths.js";
import { memoise } from "../../../../common/memoise.js";
import { PATTERNS_PER_SIZE } from "../parameters.js";

/** Clause 7.4.16.3. */
const BOOST = Math.sqrt(3);
const FIRST_BOOSTED = 4;
/** The boosted patterns' pilots, each as the quarters of the minislot below it and its symbol. */
const BOOSTED_PILOTS = [
  [[0, 0]],
  [
    [0, 0],
    [2, 3],
  ],
  [
    [0, 0],
    [1, 1],
    [2, 3],
    [3, 4],
  ],
];
/** An edge minislot of every pattern has a pilot on its last subcarrier in this symbol. */
export const EDGE_PILOT_SYMBOL = 2;

type Place = [offset: number, symbol: number];

/** A cell that is a pilot, or a complementary pilot. */
export interface PilotCell {
  /** Its subcarrier within the minislot. */
  offset: number;
  symbol: number;
  isComplementary: boolean;
  amplitude: number;
}

export interface MinislotPilots {
  /** In the order of their subcarriers. */
  cells: PilotCell[];
  bySymbol: PilotCell[][];
}

/** A complementary pilot carries data, at a lower order than its minislot. */
export function complementaryBits(bits: number): number {
  return Math.max(bits - 4, 1);
}

function plainPlaces(kind: number, width: number, end: number, isEdge: boolean): [Place[], Place[]] {
  const last = isEdge ? [width - 1] : [];
  const offsets = new Set([...range(0, 2 ** kind - 1).map((n) => (n * width) / 2 ** kind), ...last]);
  const inSymbols = (symbols: number[]) => (offset: number) =>
    symbols.map((symbol): Place => [offset, symbol]);
  return [[...offsets].flatMap(inSymbols([0, 2])), [0, ...last].flatMap(inSymbols([end - 3, end - 1]))];
}

function boostedPlaces(kind: number, width: number, end: number, isEdge: boolean): [Place[], Place[]] {
  const body = BOOSTED_PILOTS[kind - FIRST_BOOSTED].map(([quarters, symbol]): Place => [
    (quarters * width) / 4,
    symbol,
  ]);
  const ifEdge = (symbol: number): Place[] => (isEdge ? [[width - 1, symbol]] : []);
  return [
    [...body, ...ifEdge(EDGE_PILOT_SYMBOL)],
    [[0, end - 3], ...ifEdge(end - 1)],
  ];
}

export const minislotPilots = memoise(
  (pattern: number, frameSymbols: number, isEdge: boolean): MinislotPilots => {
    const kind = (pattern - 1) % PATTERNS_PER_SIZE;
    const width = pattern > PATTERNS_PER_SIZE ? 16 : 8;
    // In a longer frame the complementary pilots stay where they are in one of this length.
    const end = Math.min(frameSymbols, width === 8 ? 16 : 9);
    const isBoosted = kind >= FIRST_BOOSTED;
    const [pilots, complementary] = (isBoosted ? boostedPlaces : plainPlaces)(kind, width, end, isEdge);
    const boost = isBoosted ? BOOST : 1;
    const hasPilot = (symbol: number): boolean => pilots.some((place) => place[1] === symbol);
    const cells = [
      ...pilots.map(([offset, symbol]) => ({ offset, symbol, isComplementary: false, amplitude: boost })),
      ...complementary.map(([offset, symbol]) => ({
        offset,
        symbol,
        isComplementary: true,
        amplitude: hasPilot(symbol) ? 1 : boost,
      })),
    ].sort((a, b) => a.offset - b.offset);
    const bySymbol = range(0, frameSymbols - 1).map((symbol) =>
      cells.filter((cell) => cell.symbol === symbol),
    );
    return { cells, bySymbol };
  },
);
