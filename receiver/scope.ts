import { meanPower } from "../frontends/dsp/complex.js";
import { clamp, nextPowerOfTwo } from "../common/maths.js";
import { BLOCK_SAMPLES, blockAsFloats } from "../frontends/dsp/samples/sample-converter.js";
import type { Samples } from "../frontends/dsp/samples/sample-format.js";
import { PowerSpectrum } from "../frontends/dsp/spectrum.js";
import type { Arena } from "../frontends/kernels/arena.js";
import { kernels } from "../frontends/kernels/runtime.js";
import { EnvelopeMeter } from "../pnm/measurements/envelope.js";
import type { ScopeEvent } from "./events.js";

/** DOCSIS 3.1 PHY clause 9.3.8 asks for ten million samples in 30 s. */
const SAMPLES_PER_SECOND = 350e3;
/** The first blocks are all used, so that a short recording has a spectrum too. */
const FIRST_SAMPLES = 16 * BLOCK_SAMPLES;
const BIN_HZ = 25e3;
const HISTOGRAM_BINS = 256;

/** Measures the power spectrum (PSD), the amplitude histogram and the envelope of a share of the raw samples. */
export class Scope {
  private readonly spectrum: PowerSpectrum;
  private readonly hits: Int32Array;
  private readonly envelope: EnvelopeMeter;
  private fullScale?: number;
  private samplesUsed = 0;

  /** Float samples have no full scale of their own, so theirs is chosen from the first block. */
  constructor(
    arena: Arena,
    private readonly sampleRate: number,
    private readonly isFloat: boolean,
  ) {
    this.spectrum = new PowerSpectrum(arena, clamp(nextPowerOfTwo(sampleRate / BIN_HZ), 1024, 8192));
    this.envelope = new EnvelopeMeter(arena, sampleRate);
    this.hits = arena.array(Int32Array, HISTOGRAM_BINS);
  }

  offer(samples: Samples, seconds: number): void {
    const allowed = FIRST_SAMPLES + seconds * SAMPLES_PER_SECOND;
    this.envelope.add(samples, seconds);
    for (let first = 0; first < samples.length / 2 && this.samplesUsed <= allowed; first += BLOCK_SAMPLES)
      this.measure(blockAsFloats(samples, first));
  }

  private measure(samples: Float32Array): void {
    const rms = this.isFloat ? Math.sqrt(meanPower(samples)) : 0;
    this.fullScale ??= rms > 0.25 ? nextPowerOfTwo(8 * rms) : 1;
    kernels.countLevels(
      samples,
      samples.length,
      HISTOGRAM_BINS / 2 / this.fullScale,
      HISTOGRAM_BINS,
      this.hits,
    );
    this.spectrum.add(samples);
    this.samplesUsed += samples.length / 2;
  }

  /** The measurement since the last call. Undefined if no samples were used. */
  read(seconds: number): ScopeEvent | undefined {
    const { spectrum, sampleRate } = this;
    if (spectrum.averages === 0) return undefined;
    const { averages, bins } = spectrum;
    const powers = spectrum.powers();
    spectrum.fade(0);
    const hits = Float64Array.from(this.hits);
    this.hits.fill(0);
    const rising = powers.map((_, k) => powers[(k + bins / 2) % bins] / bins);
    return {
      type: "scope",
      seconds,
      sampleRate,
      powers: rising,
      averages,
      hits,
      envelope: this.envelope.read(),
    };
  }
}
