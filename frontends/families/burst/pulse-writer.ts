import type { Arena } from "../../kernels/arena.js";
import { Resampler } from "../../dsp/resampler.js";

const PHASES_PER_SYMBOL = 1024;

/** A shaped burst, and the position of its first sample. */
export interface Waveform {
  first: number;
  samples: Float32Array;
}

/** A pulse-shaping FIR filter for bursts that start at any time, at any symbol rate. */
export class PulseWriter {
  private readonly filter: Resampler;

  /** The pulse and its reach are in symbols. */
  constructor(arena: Arena, pulse: (t: number) => number, reach: number) {
    this.filter = new Resampler(arena, { response: pulse, reach, phases: PHASES_PER_SYMBOL });
  }

  get reach(): number {
    return this.filter.margin;
  }

  /** The first symbol peaks at position `start`. The tails on both sides are included. */
  write(arena: Arena, symbols: Float32Array, start: number, samplesPerSymbol: number): Waveform {
    const { reach } = this;
    const padded = arena.complex(symbols.length / 2 + 4 * reach + 1);
    padded.set(symbols, 4 * reach);
    const first = Math.ceil(start - reach * samplesPerSymbol);
    const end = Math.floor(start + (symbols.length / 2 - 1 + reach) * samplesPerSymbol);
    const samples = arena.complex(end - first);
    this.filter.run(padded, 2 * reach + (first - start) / samplesPerSymbol, 1 / samplesPerSymbol, samples);
    return { first, samples };
  }
}

/** Maps pairs of bits to QPSK of unit power. A zero bit is positive. */
export function qpskOf(bits: ArrayLike<number>): Float32Array {
  const symbols = new Float32Array(bits.length);
  for (let i = 0; i < bits.length; i++) symbols[i] = Math.SQRT1_2 * (1 - 2 * bits[i]);
  return symbols;
}
