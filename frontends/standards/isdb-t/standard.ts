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
import {
  choice,
  integer,
  listOf,
  namedMode,
  onOrOff,
  splitAt,
} from "../../../common/options/option-types.js";
import { emissionMask } from "./emission-mask.js";
import { AREAS } from "./earthquake-warning.js";
import { controlCarriers, SEGMENT_ORDER } from "./layout.js";
import { createModulator, type IsdbTSettings } from "./modulator.js";
import {
  carriersOf,
  type LayerConfiguration,
  faultOf,
  FRAME_SYMBOLS,
  interleavingLengths,
  MODULATIONS,
  NATIVE_RATES,
  segmentCarriers,
  SEGMENTS,
} from "./parameters.js";
import { IsdbTSetup } from "./setup.js";
import { parseTmcc, type Tmcc } from "./tmcc.js";

const NAME = "ISDB-T";
/** Where a recording holds only some of the segments, only this share is taken to be clear of the radio's filter. */
const NARROW_SHARE = 0.9;

function schemeFor(layer: number | undefined): TerrestrialScheme<Tmcc> {
  const alertState = { emergency: false };
  return {
    name: NAME,
    signallingName: "TMCC",
    nativeRates: NATIVE_RATES,
    frameSymbols: FRAME_SYMBOLS,
    cycleFrames: 2,
    laterBit: (bits, index) => bits[index],
    carriersOf,
    bpskCarriersOf(fftSize) {
      const control = SEGMENT_ORDER.map((segment) => controlCarriers(segment, fftSize, false));
      return {
        all: control.flatMap(({ ac1, tmcc }) => [...ac1, ...tmcc]),
        signalling: control.flatMap(({ tmcc }) => tmcc),
      };
    },
    reachWithin(fftSize, held) {
      const half = segmentCarriers(fftSize) / 2;
      if (held >= SEGMENTS * half) return SEGMENTS * half;
      const pairs = Math.max(0, Math.floor(((NARROW_SHARE * held) / half - 1) / 2));
      return held >= half ? (2 * pairs + 1) * half : undefined;
    },
    decodeWord: (bits, { fftSize }) => parseTmcc(bits, fftSize),
    setUp: ({ current }, view) => new IsdbTSetup(current, view, layer, alertState),
  };
}

const layers = listOf(
  splitAt(
    ":",
    z.tuple(
      [integer(1, SEGMENTS), namedMode(MODULATIONS, "QPSK"), choice(INNER_RATES), integer(0, 16).default(0)],
      { error: "must be like 12:64qam:3/4:2" },
    ),
  ),
);

const settings = z.object({
  bandwidth: bandwidthSetting([...NATIVE_RATES.keys()]),
  ...symbolSettings,
  layers: layers
    .optional()
    .describe("each as segments:modulation:rate:interleaving length (default: 1:qpsk:2/3,12:64qam:3/4)"),
  nextLayers: layers.optional().describe("the same, to switch to after four frames"),
  partialReception: onOrOff().default(true).describe("for a first layer of one segment: on or off"),
  emergency: onOrOff().default(false).describe("TMCC's flag: on or off"),
  earthquake: listOf(namedMode(AREAS, "Tokyo"))
    .optional()
    .describe("send a test warning for these areas, such as tokyo,chiba"),
});

function configurationOf(
  given: z.output<typeof layers>,
  { fftSize, partialReception }: z.output<typeof settings>,
): LayerConfiguration {
  const configuration = {
    partialReception: partialReception && given[0][0] === 1,
    layers: given.map(([segments, modulation, codeRate, interleaving]) => ({
      segments,
      modulation,
      codeRate,
      interleaving,
    })),
  };
  const lengths = interleavingLengths(fftSize);
  const isAllowed = configuration.layers.every(({ interleaving }) => lengths.includes(interleaving));
  const fault = isAllowed
    ? faultOf(configuration)
    : `At this FFT size, the interleaving lengths are ${lengths.join(", ")}.`;
  if (fault) throw new SettopError("usage", `Those --layers cannot be sent. ${fault}`);
  return configuration;
}

function transmissionOf(given: z.output<typeof settings>): IsdbTSettings {
  return {
    ...numerologyOf(given, NATIVE_RATES),
    configuration: configurationOf(given.layers ?? layers.parse("1:qpsk:2/3,12:64qam:3/4"), given),
    next: given.nextLayers && configurationOf(given.nextLayers, given),
    emergency: given.emergency,
    earthquakeAreas: given.earthquake,
  };
}

export const isdbT: Standard<typeof terrestrialOptions, typeof settings> = {
  id: "isdb-t",
  name: NAME,
  sampleRates: { min: 0.48e6, max: 130e6 },
  isOwnTone: continualPilotTest(16 / 9, 5291),
  emissionMask,
  options: terrestrialOptions,
  settings,
  createFrontEnd: (sampleRate, { stream, offset = 0 }, host) =>
    new TerrestrialFrontEnd(schemeFor(stream), sampleRate, offset, host),
  createModulator: (given, source) => createModulator(transmissionOf(given), source),
};
