// Transmission and multiplexing configuration control (TMCC): ARIB STD-B31 clause 3.15.
import { fieldOf, syncBits } from "../../families/ofdm/terrestrial/word-reader.js";
import { bitsOf } from "../../fec/shift-register.js";
import { INNER_RATES } from "../../fec/convolutional/puncturing.js";
import { correctWord, DIFFERENCE_SET_CODE } from "./difference-set-code.js";
import {
  type LayerConfiguration,
  faultOf,
  interleavingLengths,
  type Layer,
  LAYER_NAMES,
  MODULATIONS,
} from "./parameters.js";

// Positions among a frame's 204 TMCC bits (tables 3-20 and 3-22).
const FIRST_PROTECTED = 20;
const CURRENT = 27;
const NEXT = 67;
const LAYER_BITS = 13;
const NO_SWITCH = 15;

export interface Tmcc {
  /** The frames after this one that keep the current configuration, if a switch is coming (clause 3.15.6.2). */
  countdown?: number;
  emergency: boolean;
  current: LayerConfiguration;
  next?: LayerConfiguration;
}

/** Parses the transmission parameters of table 3-23. Returns undefined if they are invalid. */
function parseConfiguration(bits: Uint8Array, fftSize: number): LayerConfiguration | undefined {
  const layers = LAYER_NAMES.flatMap((_, i): Layer[] => {
    const field = (first: number, count: number): number => fieldOf(bits, 1 + LAYER_BITS * i + first, count);
    const modulation = MODULATIONS.at(field(0, 3));
    const codeRate = INNER_RATES.at(field(3, 3));
    const interleaving = interleavingLengths(fftSize).at(field(6, 3));
    const segments = field(9, 4);
    return modulation && codeRate && interleaving !== undefined && segments > 0
      ? [{ segments, modulation, codeRate, interleaving }]
      : [];
  });
  const configuration = { partialReception: bits[0] === 1, layers };
  return faultOf(configuration) === undefined ? configuration : undefined;
}

export function parseTmcc(received: Uint8Array, fftSize: number): Tmcc | undefined {
  const bits = received.slice();
  if (!correctWord(bits.subarray(FIRST_PROTECTED))) return undefined;
  const [current, next] = [CURRENT, NEXT].map((first) => parseConfiguration(bits.subarray(first), fftSize));
  const countdown = fieldOf(bits, 22, 4);
  if (!current) return undefined;
  const emergency = bits[26] === 1;
  return { countdown: countdown === NO_SWITCH ? undefined : countdown, emergency, current, next };
}

function configurationBits({ partialReception, layers }: LayerConfiguration, fftSize: number): number[] {
  const fields = LAYER_NAMES.flatMap((_, i) => {
    const layer = layers.at(i);
    if (!layer) return bitsOf(2 ** LAYER_BITS - 1, LAYER_BITS);
    const codes = [
      MODULATIONS.indexOf(layer.modulation),
      INNER_RATES.indexOf(layer.codeRate),
      interleavingLengths(fftSize).indexOf(layer.interleaving),
    ];
    return [...codes.flatMap((code) => bitsOf(code, 3)), ...bitsOf(layer.segments, 4)];
  });
  return [Number(partialReception), ...fields];
}

export function buildTmcc(
  { countdown = NO_SWITCH, emergency, current, next = current }: Tmcc,
  fftSize: number,
  frame: number,
  isDifferential: boolean,
): number[] {
  const message = [
    [0, 0, ...bitsOf(countdown, 4), Number(emergency)],
    configurationBits(current, fftSize),
    configurationBits(next, fftSize),
    new Array<number>(15).fill(1),
  ].flat();
  const segmentType = bitsOf(isDifferential ? 7 : 0, 3);
  const parity = DIFFERENCE_SET_CODE.parityOf(message);
  return [0, ...syncBits(frame % 2 === 1), ...segmentType, ...message, ...parity];
}
