// The frame structure and modes of DVB-T: ETSI EN 300 744 clause 4.4, with annex F for DVB-H.
import { range } from "../../../common/maths.js";
import { isScatteredPilot } from "../../families/ofdm/terrestrial/scattered-pilots.js";
import { INNER_RATES, type InnerRate } from "../../fec/convolutional/puncturing.js";

export const FRAME_SYMBOLS = 68;
export const SUPERFRAME_FRAMES = 4;
export const NATIVE_RATES = new Map([8, 7, 6, 5].map((megahertz) => [megahertz, (8e6 * megahertz) / 7]));
export const CONSTELLATIONS = ["QPSK", "16-QAM", "64-QAM"];

/** The continual pilots (table 7) and TPS carriers (table 8) of 2K repeat with this period in 4K and 8K. */
const PERIOD = 1704;
// prettier-ignore
const CONTINUAL = [
  0, 48, 54, 87, 141, 156, 192, 201, 255, 279, 282, 333, 432, 450, 483, 525, 531, 618, 636, 714, 759, 765, 780,
  804, 873, 888, 918, 939, 942, 969, 984, 1050, 1101, 1107, 1110, 1137, 1140, 1146, 1206, 1269, 1323, 1377, 1491, 1683,
];
const TPS = [34, 50, 209, 346, 413, 569, 595, 688, 790, 901, 1073, 1219, 1262, 1286, 1469, 1594, 1687];

export const carriersOf = (fftSize: number): number => (PERIOD * fftSize) / 2048 + 1;
export const cellsOf = (fftSize: number): number => (1512 * fftSize) / 2048;
export const modeName = (fftSize: number): string => `${fftSize / 1024}K`;

function repeated(carriers: number[], fftSize: number): number[] {
  return range(0, fftSize / 2048 - 1).flatMap((period) => carriers.map((k) => k + PERIOD * period));
}

export const continualPilots = (fftSize: number): number[] => [
  ...repeated(CONTINUAL, fftSize),
  carriersOf(fftSize) - 1,
];
export const tpsCarriers = (fftSize: number): number[] => repeated(TPS, fftSize);

export function dataCarriers(fftSize: number, symbol: number): number[] {
  const taken = new Set([...continualPilots(fftSize), ...tpsCarriers(fftSize)]);
  return range(0, carriersOf(fftSize) - 1).filter((k) => !taken.has(k) && !isScatteredPilot(k, symbol));
}

/** The constellation (clause 4.3.5), the inner code rates (clause 4.3.3) and the interleaver. */
export interface Coding {
  /** Bits per cell. */
  bits: number;
  /** The hierarchical constellation's α, or zero without hierarchy. */
  alpha: number;
  /** The rate of the only stream, or those of the high- and the low-priority stream. */
  rates: InnerRate[];
  /** DVB-H's in-depth interleaver: the symbol interleaver of 8K is used in 2K or 4K. */
  inDepth: boolean;
}

/** The SNR needed in a Gaussian channel (tables A.1 to A.3), by "bits,α", stream and code rate. */
const REQUIRED_SNR_DB: Record<string, number[][] | undefined> = {
  "2,0": [[3.1, 4.9, 5.9, 6.9, 7.7]],
  "4,0": [[8.8, 11.1, 12.5, 13.5, 13.9]],
  "6,0": [[14.4, 16.5, 18, 19.3, 20.1]],
  "4,2": [
    [4.8, 7.1, 8.4],
    [13, 15.1, 16.3, 16.9, 17.9],
  ],
  "4,4": [
    [3.8, 5.9, 7.1],
    [17.3, 19.1, 20.1, 21.1, 21.9],
  ],
  "6,1": [
    [8.9, 12.1, 13.7],
    [14.6, 16.9, 18.6, 20.1, 21.1],
  ],
  "6,2": [
    [6.5, 9, 10.8],
    [16.3, 18.9, 21, 21.9, 22.9],
  ],
};

/** A mode that the tables lack takes the figure of the nearest that they have. */
export function requiredSnrDb({ bits, alpha, rates }: Coding, stream: number): number {
  const figures = (REQUIRED_SNR_DB[`${bits},${alpha}`] ?? REQUIRED_SNR_DB[`${bits},2`] ?? [])[stream];
  return figures[Math.min(figures.length - 1, INNER_RATES.indexOf(rates[stream]))];
}

/** The SNR needed in the Ricean and Rayleigh channels (table A.1), by constellation and code rate. */
const RICEAN_SNR_DB = [
  [3.6, 5.7, 6.8, 8, 8.7],
  [9.6, 11.6, 13, 14.4, 15],
  [14.7, 17.1, 18.6, 20, 21],
];
const RAYLEIGH_SNR_DB = [
  [5.4, 8.4, 10.7, 13.1, 16.3],
  [11.2, 14.2, 16.7, 19.3, 22.8],
  [16, 19.3, 21.7, 25.3, 27.9],
];

export function requiredOverEchoesDb({ bits, alpha, rates }: Coding): Record<string, number> {
  const row = bits / 2 - 1;
  const column = INNER_RATES.indexOf(rates[0]);
  return alpha === 0 ? { ricean: RICEAN_SNR_DB[row][column], rayleigh: RAYLEIGH_SNR_DB[row][column] } : {};
}

export function codingName({ bits, alpha, rates }: Coding): string {
  const constellation = CONSTELLATIONS[bits / 2 - 1];
  return alpha === 0
    ? `${constellation} ${rates[0]}`
    : `${constellation} α=${alpha}, HP ${rates[0]}, LP ${rates[1]}`;
}
