import type { Modulator } from "../../contract.js";
import { Arena, withOwner } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { slice } from "../../dsp/complex.js";
import { rootRaisedCosine, rootRaisedCosineReach } from "../../dsp/pulses.js";
import { PulseWriter, type Waveform } from "./pulse-writer.js";

const BLOCK_SAMPLES = 1 << 14;

export interface Transmission {
  /** The time of the first symbol. */
  seconds: number;
  symbolRate: number;
  symbols: Float32Array;
  amplitude: number;
  offsetHz: number;
  /** The carrier's phase in cycles, as it would have been at the start of the recording. */
  phase: number;
}

/** Yields blocks of samples, each the sum of the bursts that are on the air. */
function* mixBursts(
  arena: Arena,
  sampleRate: number,
  rollOff: number,
  transmissions: Iterator<Transmission, never>,
): Generator<Float32Array, never> {
  const output = arena.complex(BLOCK_SAMPLES);
  const writer = new PulseWriter(
    arena,
    (t) => rootRaisedCosine(t, rollOff),
    2 * rootRaisedCosineReach(rollOff),
  );
  const onAir = new Map<Waveform, Arena>();
  let pending = transmissions.next().value;
  for (let position = 0; ; position += BLOCK_SAMPLES) {
    const end = position + BLOCK_SAMPLES;
    while ((pending.seconds - writer.reach / pending.symbolRate) * sampleRate <= end + BLOCK_SAMPLES) {
      const memory = withOwner(arena, () => new Arena());
      onAir.set(waveformOf(memory, writer, pending, sampleRate), memory);
      pending = transmissions.next().value;
    }
    kernels.clearComplex(output, BLOCK_SAMPLES);
    for (const [waveform, memory] of onAir) {
      const { first, samples } = waveform;
      const from = Math.max(first, position);
      const count = Math.min(first + samples.length / 2, end) - from;
      if (count > 0)
        kernels.accumulate(slice(samples, from - first, count), count, slice(output, from - position, count));
      if (first + samples.length / 2 > end) continue;
      memory.release();
      onAir.delete(waveform);
    }
    yield output;
  }
}

function waveformOf(arena: Arena, writer: PulseWriter, burst: Transmission, sampleRate: number): Waveform {
  const { seconds, symbolRate, symbols, amplitude, offsetHz, phase } = burst;
  const frequency = offsetHz / sampleRate;
  const { first, samples } = writer.write(arena, symbols, seconds * sampleRate, sampleRate / symbolRate);
  kernels.mix(samples, samples.length / 2, 0, 0, amplitude, phase + frequency * first, frequency, samples);
  return { first, samples };
}

/**
 * A modulator that sums the bursts of any number of terminals. `transmissions` is endless, and in order of start time.
 * `arena` is released when the modulator is closed.
 */
export function burstModulator(
  description: Omit<Modulator, "next" | "close">,
  rollOff: number,
  transmissions: Iterator<Transmission, never>,
  arena = new Arena(),
): Modulator {
  const blocks = mixBursts(arena, description.sampleRate, rollOff, transmissions);
  return { ...description, next: () => blocks.next().value, close: () => arena.release() };
}
