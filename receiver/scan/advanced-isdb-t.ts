// Identifies a carrier of advanced ISDB-T. Its draft standard does not say enough to decode one.
import { best } from "../../common/maths.js";
import { StoredRecording } from "../../frontends/dsp/samples/recording.js";
import {
  ADVANCED_ISDB_T,
  BAND_MODES,
  bitRatesOf,
  FFT_SIZES,
  isTabulated,
  type Numerology,
} from "../../frontends/standards/isdb-t-advanced/parameters.js";
import { SEARCH_SECONDS, numerologiesIn } from "../../frontends/standards/isdb-t-advanced/recognition.js";
import { Arena } from "../../frontends/kernels/arena.js";
import type { Report } from "../report.js";
import { type Capture, replay, spectrumOf } from "./capture.js";
import { checkMask, maskText } from "../spectrum/mask.js";
import type { Place } from "../band/place.js";

const MASK_RESOLUTION_HZ = 10e3;
const DETECTION_WINDOWS = 3;
const MAX_SAMPLES = 1 << 24;
/** The tolerance on the width: an echo's notches make a carrier seem narrower, and a neighbour makes it seem wider. */
const MAX_WIDTH_ERROR_HZ = 0.6e6;

type Identification = Pick<Report, "standard" | "mode" | "parameters" | "notes">;

function numerologiesOf(captured: Capture, centreHz: number): Numerology[] {
  const count = Math.min(
    MAX_SAMPLES,
    Math.ceil(DETECTION_WINDOWS * SEARCH_SECONDS * captured.sampleRate) + 1,
  );
  return Arena.scoped((arena) => {
    const recording = new StoredRecording(arena, captured.sampleRate);
    const remaining = (): number => count - recording.samples.end;
    replay(
      captured,
      (samples) => recording.append(samples.subarray(0, 2 * remaining())),
      () => remaining() > 0,
    );
    return numerologiesIn(recording, centreHz);
  });
}

export function identifyAdvancedIsdbT(
  captured: Capture,
  { centreHz, widthHz }: Place,
): Identification | undefined {
  const band = best(BAND_MODES, (mode) => -Math.abs(mode.widthHz - widthHz));
  const numerologies =
    Math.abs(band.widthHz - widthHz) < MAX_WIDTH_ERROR_HZ ? numerologiesOf(captured, centreHz) : [];
  const main = numerologies.at(-1);
  if (!main) return undefined;
  const mask = checkMask(spectrumOf(captured).powers, captured.sampleRate, centreHz, {
    resolutionHz: MASK_RESOLUTION_HZ,
    points: band.mask,
  });
  const bitRatesMbps = bitRatesOf(main, band);
  const isExact = isTabulated(main, band);
  const rates = Object.values(bitRatesMbps).flatMap((byRate) => Object.values(byRate));
  return {
    standard: ADVANCED_ISDB_T.id,
    mode: `${numerologies.map(({ fftSize }) => `${fftSize / 1024}K`).join(" and ")}, ${band.segments} segments`,
    parameters: {
      ...main,
      mode: 3 + FFT_SIZES.indexOf(main.fftSize),
      numerologies,
      bandMode: band.name,
      segments: band.segments,
      mask,
      bitRatesMbps,
      bitRatesAreEstimates: !isExact,
    },
    notes: [
      `Guard interval ${main.guardSamples}/${main.fftSize}. It is not decoded: the draft has no framing or codes`,
      `Its parameters allow ${isExact ? "" : "about "}${Math.min(...rates)} to ${Math.max(...rates)} Mbit/s`,
      maskText(mask),
    ],
  };
}
