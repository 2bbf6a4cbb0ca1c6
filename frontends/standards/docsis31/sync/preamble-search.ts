import { slice } from "../../../dsp/complex.js";
import { fft } from "../../../dsp/fft.js";
import { angleCycles, modulo, range, TWO_PI } from "../../../../common/maths.js";
import type { GuardMatch } from "../../../families/ofdm/search/guard-search.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { preamble, PREAMBLE_SYMBOLS } from "../sequences.js";

/** The PLC's lowest eight subcarriers are enough to detect its preamble (clause 7.5.13.3). */
const MATCHED_SUBCARRIERS = 8;
const MATCHED_STEPS = PREAMBLE_SYMBOLS - 1;
/** The threshold on the normalised correlation. Random cells reach about 0.5, and a preamble at 10 dB SNR about 0.9. */
const MIN_MATCH = 0.7;

interface Settings {
  fftSize: number;
  /** The bins each side of zero that hold signal. */
  reach: number;
  /** Bins below this power count as empty. */
  floor: number;
}

interface Match {
  symbol: number;
  inverted: boolean;
  /** The bin of the PLC's lowest subcarrier, which in an inverted spectrum is its highest bin. */
  lowestBin: number;
  /** That bin's phase step from one symbol to the next. */
  stepCycles: number;
}

/** Finds the first preamble in samples whose symbols are known to lie as `guard` says, and the start of its FFT. */
export function findPreamble(
  arena: Arena,
  samples: Float32Array,
  { useful, guard, middle }: GuardMatch,
  settings: Settings,
): (Match & { position: number }) | undefined {
  const startOf = (symbol: number): number => Math.round(middle) + symbol * (useful + guard);
  const symbols = Math.floor((samples.length / 2 - useful - startOf(0)) / (useful + guard)) + 1;
  const bins = arena.complex(symbols * useful);
  const spectra = range(0, symbols - 1).map((symbol) => slice(bins, symbol * useful, useful));
  spectra.forEach((spectrum, symbol) => fft(slice(samples, startOf(symbol), useful), spectrum));
  const match = firstMatch(arena, spectra, settings);
  return (
    match && { ...match, position: startOf(match.symbol) + timingOffset(spectra, match, settings.fftSize) }
  );
}

/** Each bin's change of phase from one symbol to the next, which neither the channel nor the timing alters. */
function phaseSteps(arena: Arena, spectra: Float32Array[], { reach, floor }: Settings): Float32Array[] {
  const size = spectra[0].length / 2;
  const all = arena.complex(spectra.length * 2 * reach);
  return spectra.slice(1).map((next, symbol) => {
    const before = spectra[symbol];
    const steps = slice(all, symbol * 2 * reach, 2 * reach);
    for (let i = 0; i < 2 * reach; i++) {
      const at = 2 * ((i - reach) & (size - 1));
      const re = next[at] * before[at] + next[at + 1] * before[at + 1];
      const im = next[at + 1] * before[at] - next[at] * before[at + 1];
      const scale = 1 / (Math.sqrt(re * re + im * im) + floor * size);
      steps[2 * i] = re * scale;
      steps[2 * i + 1] = im * scale;
    }
    return steps;
  });
}

function stepPatterns(arena: Arena, fftSize: number, inverted: boolean): Float32Array[] {
  const symbols = preamble(fftSize);
  return range(1, MATCHED_STEPS).map((t) => {
    const signs = range(0, MATCHED_SUBCARRIERS - 1).map((k) => symbols[t][k] * symbols[t - 1][k]);
    const parts = (inverted ? signs.reverse() : signs).flatMap((sign) => [sign, 0]);
    return arena.copy(Float32Array, parts);
  });
}

function firstMatch(arena: Arena, spectra: Float32Array[], settings: Settings): Match | undefined {
  const steps = phaseSteps(arena, spectra, settings);
  const places = 2 * settings.reach - MATCHED_SUBCARRIERS + 1;
  const part = arena.complex(places);
  const total = arena.complex(places);
  const senses = [false, true].map((inverted) => ({
    inverted,
    patterns: stepPatterns(arena, settings.fftSize, inverted),
  }));
  const minPower = (MIN_MATCH * MATCHED_STEPS * MATCHED_SUBCARRIERS) ** 2;
  for (let symbol = 0; symbol + MATCHED_STEPS <= steps.length; symbol++) {
    for (const { inverted, patterns } of senses) {
      patterns.forEach((pattern, t) => {
        kernels.correlate(steps[symbol + t], places, pattern, MATCHED_SUBCARRIERS, 1, t === 0 ? total : part);
        if (t > 0) kernels.accumulate(part, places, total);
      });
      for (let i = 0; i < places; i++) {
        if (!(total[2 * i] ** 2 + total[2 * i + 1] ** 2 > minPower)) continue;
        const lowestBin = i - settings.reach + (inverted ? MATCHED_SUBCARRIERS - 1 : 0);
        return { symbol, inverted, lowestBin, stepCycles: angleCycles(total[2 * i], total[2 * i + 1]) };
      }
    }
  }
  return undefined;
}

/** The samples from the FFT's window to the true start, which show as a slope of phase across the PLC. */
function timingOffset(
  spectra: Float32Array[],
  { symbol, inverted, lowestBin, stepCycles }: Match,
  fftSize: number,
): number {
  const size = spectra[0].length / 2;
  const sense = inverted ? -1 : 1;
  const gains = Array.from(preamble(fftSize)[0], (_, k) => {
    const at = 2 * modulo(lowestBin + sense * k, size);
    let re = 0;
    let im = 0;
    preamble(fftSize).forEach((signs, t) => {
      const cos = Math.cos(TWO_PI * stepCycles * t);
      const sin = Math.sin(TWO_PI * stepCycles * t);
      re += signs[k] * (spectra[symbol + t][at] * cos + spectra[symbol + t][at + 1] * sin);
      im += signs[k] * (spectra[symbol + t][at + 1] * cos - spectra[symbol + t][at] * sin);
    });
    return { re, im };
  });
  let re = 0;
  let im = 0;
  for (let k = 1; k < gains.length; k++) {
    re += gains[k].re * gains[k - 1].re + gains[k].im * gains[k - 1].im;
    im += gains[k].im * gains[k - 1].re - gains[k].re * gains[k - 1].im;
  }
  return -sense * angleCycles(re, im) * size;
}
