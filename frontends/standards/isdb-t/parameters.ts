// The segments, layers and modes of ISDB-T: ARIB STD-B31.
import { INNER_RATES, type InnerRate, valueOfRate } from "../../fec/convolutional/puncturing.js";

export const FRAME_SYMBOLS = 204;
export const SEGMENTS = 13;
export const NATIVE_RATES = new Map(
  [6, 7, 8].map((megahertz) => [megahertz, (512e6 * megahertz) / (63 * 6)]),
);
export const LAYER_NAMES = ["a", "b", "c"];
/** In the order of TMCC's codes (table 3-28). */
export const MODULATIONS = ["DQPSK", "QPSK", "16-QAM", "64-QAM"] as const;
type Modulation = (typeof MODULATIONS)[number];

export const modeOf = (fftSize: number): number => Math.log2(fftSize / 1024);
/** The carriers of one segment, and the data cells among them (table 3-1). */
export const segmentCarriers = (fftSize: number): number => (108 * fftSize) / 2048;
export const segmentCells = (fftSize: number): number => (96 * fftSize) / 2048;
export const carriersOf = (fftSize: number): number => SEGMENTS * segmentCarriers(fftSize) + 1;
/** The time interleaver's length I, by TMCC's code (table 3-30). */
export const interleavingLengths = (fftSize: number): number[] =>
  [0, 4, 8, 16].map((length) => (length * 2048) / fftSize);

export interface Layer {
  segments: number;
  modulation: Modulation;
  codeRate: InnerRate;
  /** The time interleaver's length I. */
  interleaving: number;
}

export interface LayerConfiguration {
  /** Layer A is the middle segment alone, and is interleaved by itself: one-seg (clause 3.15.6.4). */
  partialReception: boolean;
  layers: Layer[];
}

export function cellBits({ modulation }: Layer): number {
  return Math.max(2, 2 * MODULATIONS.indexOf(modulation));
}

/** The bytes that enter a layer's inner encoder in one symbol. */
export function symbolBytes(layer: Layer, fftSize: number): number {
  const codedBits = layer.segments * segmentCells(fftSize) * cellBits(layer);
  return Math.round((codedBits * valueOfRate(layer.codeRate)) / 8);
}

/** The reason why a configuration is invalid, or undefined if it is valid. */
export function faultOf({ partialReception, layers }: LayerConfiguration): string | undefined {
  const total = layers.reduce((sum, { segments }) => sum + segments, 0);
  if (total !== SEGMENTS || layers.length > LAYER_NAMES.length)
    return "Up to three layers must have 13 segments between them.";
  if (partialReception && layers[0].segments !== 1)
    return "Partial reception needs a first layer of one segment.";
  const kinds = layers.slice(Number(partialReception)).map(({ modulation }) => modulation === "DQPSK");
  return kinds.lastIndexOf(true) > kinds.indexOf(false) && kinds.includes(false)
    ? "DQPSK layers come before coherent ones."
    : undefined;
}

/** The SNR needed at each code rate, from the standard's link budget. That lacks QPSK, taken as DQPSK less 1.3 dB. */
const REQUIRED_SNR_DB: Record<Modulation, number[]> = {
  DQPSK: [6.2, 7.7, 8.7, 9.6, 10.4],
  QPSK: [4.9, 6.4, 7.4, 8.3, 9.1],
  "16-QAM": [11.5, 13.5, 14.6, 15.6, 16.2],
  "64-QAM": [16.5, 18.7, 20.1, 21.3, 22],
};

export function requiredSnrDb({ modulation, codeRate }: Layer): number {
  return REQUIRED_SNR_DB[modulation][INNER_RATES.indexOf(codeRate)];
}

export function configurationName({ layers }: LayerConfiguration, fftSize: number): string {
  const names = layers.map(
    ({ segments, modulation, codeRate }, i) =>
      `${LAYER_NAMES[i].toUpperCase()}: ${segments} × ${modulation} ${codeRate}`,
  );
  return `mode ${modeOf(fftSize)}, ${names.join(", ")}`;
}
