// What a simulated agent measures, from the simulated plant.
import { range } from "../../common/maths.js";
import { uint32Bytes } from "../../common/bits/packing.js";
import { Random } from "../../common/random.js";
import { fixedBytes } from "../../pnm/files/fields.js";
import type { Measurement, SpectrumSegment } from "../../pnm/measurements/measurement.js";
import type { SimulatedPlant } from "../plant/plant.js";
import type { SimulatedModem } from "../plant/tree.js";

export const OFDM_CHANNEL_ID = 33;
export const OFDMA_CHANNEL_ID = 41;
const CONSTELLATION_SAMPLES = 4096;
const HISTOGRAM_BINS = 256;

/** 256-QAM with the line's noise. */
function constellationOf(merDb: number, random: Random): Measurement {
  const deviation = 10 ** (-merDb / 20) / Math.SQRT2;
  const level = (): number => (2 * random.below(16) - 15) / Math.sqrt(170) + deviation * random.gaussian();
  const values = Float32Array.from({ length: 2 * CONSTELLATION_SAMPLES }, level);
  return {
    type: "constellation",
    channelId: OFDM_CHANNEL_ID,
    subcarrierZeroHz: 692.6e6,
    stepHz: 50e3,
    bits: 8,
    values,
  };
}

/** The sum of many channels is Gaussian. */
function histogram(): Measurement {
  const hits = range(0, HISTOGRAM_BINS - 1).map((bin) =>
    Math.round(1e6 * Math.exp(-((bin - 127.5) ** 2) / 1250)),
  );
  return { type: "histogram", odd: false, dwellCounts: [hits.reduce((a, b) => a + b)], hits };
}

export function measure(
  plant: SimulatedPlant,
  modem: SimulatedModem,
  type: Measurement["type"],
  time: number,
): Measurement {
  const origin = { modem: modem.mac, time };
  if (type === "spectrum") return plant.spectrumOf(modem, time);
  if (type === "modulation-profile") return plant.profiles(modem, time);
  if (type === "histogram") return { ...histogram(), ...origin };
  if (type === "constellation")
    return { ...constellationOf(plant.merDbOf(modem), new Random(time)), ...origin };
  const isUpdate = type === "pre-equalizer-update";
  const [found] = plant
    .measurementsOf(modem, time)
    .filter((each) => each.type === (isUpdate ? "pre-equalizer" : type));
  if (!isUpdate || found.type !== "pre-equalizer") return found;
  // The pre-equaliser has settled, so the last update changed nothing.
  return { ...found, type, values: found.values.map((_, i) => 1 - (i % 2)) };
}

export function centreOf({ firstHz, stepHz, levelsDb }: SpectrumSegment): number {
  return Math.round(firstHz + (stepHz * levelsDb.length) / 2);
}

/** A value of docsIf3CmSpectrumAnalysisMeasAmplitudeData. */
export function amplitudeData(segment: SpectrumSegment): number[] {
  const { stepHz, levelsDb } = segment;
  const header = [centreOf(segment), stepHz * levelsDb.length, levelsDb.length, stepHz, stepHz];
  return [...header.map(Math.round).flatMap(uint32Bytes), ...fixedBytes(levelsDb, 100)];
}
