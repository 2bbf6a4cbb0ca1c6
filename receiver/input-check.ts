// Diagnoses the samples themselves (format, level, clipping), for when nothing decodes.
import type { SampleFormat } from "../frontends/dsp/samples/sample-format.js";
import type { ScopeEvent } from "./events.js";
import type { Spectrum } from "./spectrum/occupancy.js";
import { meanSpectrum } from "./spectrum/mean-spectrum.js";

const KEPT_BYTES = 1 << 14;
const MAX_CLIPPED_SHARE = 0.02;
/** Clipped cs8 has bytes below this magnitude, where cu8 read as signed has almost none. */
const CROSSING = 24;
/** A random signed byte has a mean magnitude of 64. The top byte of a sample is clearly below or above that. */
const NEAR_ZERO = 50;
const FAR_FROM_ZERO = 78;

function looksLikeFloats(bytes: Uint8Array): boolean {
  const values = new Float32Array(bytes.buffer, 0, bytes.length >> 2).filter((value) => value !== 0);
  const sane = values.filter((value) => Math.abs(value) > 1e-12 && Math.abs(value) < 1e10);
  return sane.length > 0.98 * values.length;
}

/** Guesses the sample format from the statistics of the bytes. */
export function likelyFormat(bytes: Uint8Array): SampleFormat | undefined {
  if (looksLikeFloats(bytes.slice())) return "cf32";
  const [even, odd] = [0, 1].map((first) => {
    const own = Int8Array.from(bytes).filter((_, i) => i % 2 === first);
    return own.reduce((total, byte) => total + Math.abs(byte), 0) / own.length;
  });
  // Clipped cs8 is as far from zero as cu8, but still passes through it.
  const crossings = Int8Array.from(bytes).filter((byte) => Math.abs(byte) < CROSSING).length;
  if (even > FAR_FROM_ZERO && odd > FAR_FROM_ZERO) return crossings < 0.03 * bytes.length ? "cu8" : undefined;
  if (!(odd < NEAR_ZERO) || even === 0) return undefined;
  return Math.abs(even - odd) < 0.15 * even ? "cs8" : "cs16";
}

export class InputCheck {
  /** The mean of the scope's spectra. */
  spectrum?: Spectrum;
  private readonly first = new Uint8Array(KEPT_BYTES);
  private kept = 0;
  private readonly values = { all: 0, clipped: 0 };
  private hasEnergy = false;

  constructor(private readonly format: SampleFormat) {}

  addBytes(bytes: Uint8Array): void {
    const part = bytes.subarray(0, KEPT_BYTES - this.kept);
    this.first.set(part, this.kept);
    this.kept += part.length;
  }

  addScope({ hits, powers, averages }: ScopeEvent): void {
    this.spectrum = meanSpectrum(this.spectrum, { powers, averages });
    this.values.all += hits.reduce((total, count) => total + count, 0);
    this.values.clipped += hits[0] + hits[hits.length - 1];
    // A constant input has power only in the DC bin.
    this.hasEnergy ||= powers[powers.length / 4] > 1e-13 * Math.max(...powers);
  }

  /** A fault that explains the failure by itself. */
  get fault(): string | undefined {
    const likely = this.kept === KEPT_BYTES ? likelyFormat(this.first) : undefined;
    const varies = this.first.subarray(8, this.kept).some((byte, i) => byte !== this.first[i]);
    if (varies && likely && likely !== this.format)
      return `The samples were read as ${this.format}, but look like ${likely}. Try --format ${likely}.`;
    if (this.hasEnergy || this.values.all === 0) return undefined;
    return "The samples hold no energy, not even noise. Check the radio and its gain.";
  }

  get warning(): string | undefined {
    const share = this.values.clipped / this.values.all;
    if (!(share > MAX_CLIPPED_SHARE) || this.format === "cf32") return undefined;
    return `${Math.round(100 * share)} % of the samples are clipped: lower the gain.`;
  }
}
