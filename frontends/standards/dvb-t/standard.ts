import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import type { Standard } from "../../contract.js";
import { continualPilotTest } from "../../families/ofdm/pilot-tones.js";
import { TerrestrialFrontEnd } from "../../families/ofdm/terrestrial/front-end.js";
import {
  bandwidthSetting,
  numerologyOf,
  symbolSettings,
  terrestrialOptions,
} from "../../families/ofdm/terrestrial/options.js";
import type { TerrestrialScheme } from "../../families/ofdm/terrestrial/scheme.js";
import { INNER_RATES } from "../../fec/convolutional/puncturing.js";
import { choice, integer, listOf, namedMode, oneOf, onOrOff } from "../../../common/options/option-types.js";
import { emissionMask } from "./emission-mask.js";
import { createModulator, type DvbTSettings } from "./modulator.js";
import {
  carriersOf,
  CONSTELLATIONS,
  continualPilots,
  FRAME_SYMBOLS,
  NATIVE_RATES,
  SUPERFRAME_FRAMES,
  tpsCarriers,
} from "./parameters.js";
import { DvbTSetup } from "./setup.js";
import { laterTpsBit, parseTps, type Tps } from "./tps.js";

const NAME = "DVB-T";

function schemeFor(stream: number): TerrestrialScheme<Tps> {
  return {
    name: NAME,
    signallingName: "TPS",
    nativeRates: NATIVE_RATES,
    frameSymbols: FRAME_SYMBOLS,
    cycleFrames: SUPERFRAME_FRAMES,
    laterBit: laterTpsBit,
    carriersOf,
    bpskCarriersOf: (fftSize) => ({
      all: [...continualPilots(fftSize), ...tpsCarriers(fftSize)],
      signalling: tpsCarriers(fftSize),
    }),
    reachWithin(fftSize, held) {
      const half = (carriersOf(fftSize) - 1) / 2;
      // The FEC corrects the few edge subcarriers that are lost to the radio's filter.
      return held >= 0.97 * half ? half : undefined;
    },
    decodeWord(bits, { fftSize, guardRatio }) {
      const word = parseTps(bits);
      return word?.fftSize === fftSize && word.guardRatio === guardRatio ? word : undefined;
    },
    setUp: (word, view) => new DvbTSetup(word, view, stream),
  };
}

const settings = z.object({
  bandwidth: bandwidthSetting([...NATIVE_RATES.keys()]),
  ...symbolSettings,
  modulation: namedMode(CONSTELLATIONS, "64-QAM"),
  codeRate: listOf(choice(INNER_RATES))
    .default(["2/3"])
    .describe(`${INNER_RATES.join(", ")}; two, with a comma, for a hierarchy`),
  alpha: oneOf([1, 2, 4]).default(2).describe("of a hierarchy: 1, 2 or 4"),
  cellId: integer(0, 0xffff).optional().describe("for the TPS"),
  inDepth: onOrOff().default(false).describe("DVB-H's interleaver, in 2K or 4K: on or off"),
  handheld: listOf(choice(["time-slicing", "mpe-fec"]))
    .optional()
    .describe("DVB-H's flags to set: time-slicing, mpe-fec"),
});

function transmissionOf(given: z.output<typeof settings>): DvbTSettings {
  const { modulation, codeRate: rates, alpha, inDepth, handheld, cellId, fftSize } = given;
  const bits = 2 * CONSTELLATIONS.indexOf(modulation) + 2;
  if (rates.length > Math.min(2, bits / 2))
    throw new SettopError("usage", "A hierarchy has two code rates, and 16-QAM or 64-QAM.");
  if (inDepth && fftSize === 8192)
    throw new SettopError("usage", "The in-depth interleaver is for --fft-size 2048 or 4096.");
  return {
    ...numerologyOf(given, NATIVE_RATES),
    coding: { bits, alpha: rates.length > 1 ? alpha : 0, rates, inDepth },
    handheld: handheld && {
      timeSlicing: handheld.includes("time-slicing"),
      mpeFec: handheld.includes("mpe-fec"),
    },
    cellId,
  };
}

export const dvbT: Standard<typeof terrestrialOptions, typeof settings> = {
  id: "dvb-t",
  name: NAME,
  sampleRates: { min: 1.8e6, max: 130e6 },
  isOwnTone: continualPilotTest(16 / 9, 4464),
  emissionMask,
  options: terrestrialOptions,
  settings,
  createFrontEnd: (sampleRate, { stream = 0, offset = 0 }, host) =>
    new TerrestrialFrontEnd(schemeFor(stream), sampleRate, offset, host),
  createModulator: (given, source) => createModulator(transmissionOf(given), source),
};
