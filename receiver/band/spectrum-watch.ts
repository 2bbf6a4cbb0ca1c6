import { clamp, fromDb, nextPowerOfTwo } from "../../common/maths.js";
import { BLOCK_SAMPLES } from "../../frontends/dsp/samples/sample-converter.js";
import { PowerSpectrum } from "../../frontends/dsp/spectrum.js";
import type { Arena } from "../../frontends/kernels/arena.js";
import { type Spectrum, spectrumIn } from "../spectrum/occupancy.js";
import { BandSurvey } from "./survey.js";

/** A carrier of 25 kBd spans ten such bins. */
const BIN_HZ = 2500;
const WINDOW_SECONDS = 0.2;
/** The channeliser keeps more than two windows, so this bounds its memory. */
const MAX_WINDOW_SAMPLES = 3 << 20;
const MIN_WINDOW_BLOCKS = 4;
/** Enough of a window's blocks are transformed for about this many averages. */
const AVERAGES = 180;
/** A spectrum is unchanged while every group of bins is within this ratio of the one that was last surveyed. */
const CHANGE = fromDb(1);
const GROUP_BINS = 8;
const MAX_UNCHANGED_WINDOWS = 10;

function hasChanged(before: Float64Array, after: Float64Array): boolean {
  for (let first = 0; first < before.length; first += GROUP_BINS) {
    let earlier = 0;
    let later = 0;
    for (let k = first; k < first + GROUP_BINS; k++) {
      earlier += before[k];
      later += after[k];
    }
    if (later > CHANGE * earlier || earlier > CHANGE * later) return true;
  }
  return false;
}

/** Measures a band's power spectrum in one window after another, and surveys it when it has changed. */
export class SpectrumWatch {
  readonly windowSamples: number;
  /** The last window's. */
  spectrum?: Spectrum;
  private survey?: BandSurvey;
  private readonly psd: PowerSpectrum;
  private readonly windowBlocks: number;
  private readonly stride: number;
  private blocks = 0;
  private unchangedWindows = 0;

  constructor(
    arena: Arena,
    private readonly sampleRate: number,
  ) {
    const bins = clamp(nextPowerOfTwo(sampleRate / BIN_HZ), 1024, BLOCK_SAMPLES);
    const samples = Math.min(WINDOW_SECONDS * sampleRate, MAX_WINDOW_SAMPLES);
    this.psd = new PowerSpectrum(arena, bins);
    this.windowBlocks = Math.max(MIN_WINDOW_BLOCKS, Math.round(samples / BLOCK_SAMPLES));
    this.windowSamples = this.windowBlocks * BLOCK_SAMPLES;
    const segmentsPerBlock = (2 * BLOCK_SAMPLES) / bins - 1;
    this.stride = Math.max(1, Math.floor((this.windowBlocks * segmentsPerBlock) / AVERAGES));
  }

  /** Takes one of the converter's blocks. Returns a survey if it completes a window. */
  add(samples: Float32Array): BandSurvey | undefined {
    // The first window uses every block, so that a short recording has a spectrum too.
    if (!this.survey || this.blocks % this.stride === 0) this.psd.add(samples);
    return ++this.blocks < this.windowBlocks ? undefined : this.endWindow();
  }

  /** At the end of the input. A part of a window is too noisy to replace a whole one. */
  flush(): BandSurvey | undefined {
    return this.survey || this.psd.averages === 0 ? this.survey : this.endWindow();
  }

  private endWindow(): BandSurvey {
    const { psd, survey } = this;
    const spectrum = spectrumIn(psd);
    psd.fade(0);
    this.blocks = 0;
    this.spectrum = spectrum;
    const isRecent = survey && ++this.unchangedWindows < MAX_UNCHANGED_WINDOWS;
    if (isRecent && !hasChanged(survey.spectrum.powers, spectrum.powers)) return survey;
    this.unchangedWindows = 0;
    return (this.survey = new BandSurvey(spectrum, this.sampleRate));
  }
}
