import type { Modulator } from "../../contract.js";
import { Arena } from "../../kernels/arena.js";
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

/** A modulator that sums the bursts of any number of terminals. `transmissions` is endless, and in order of start time. */
export function burstModulator(
  description: Omit<Modulator, "next" | "close">,
  rollOff: number,
  transmissions: Iterator<Transmission, never>,
): Modulator {
  const mixer = new BurstMixer(description.sampleRate, rollOff, transmissions);
  return { ...description, next: () => mixer.next(), close: () => mixer.close() };
}

class BurstMixer {
  private readonly arena = new Arena();
  private readonly output = this.arena.complex(BLOCK_SAMPLES);
  private readonly writer: PulseWriter;
  private onAir: (Waveform & { arena: Arena })[] = [];
  private pending?: Transmission;
  private position = 0;

  constructor(
    private readonly sampleRate: number,
    rollOff: number,
    private readonly transmissions: Iterator<Transmission, never>,
  ) {
    const reach = 2 * rootRaisedCosineReach(rollOff);
    this.writer = new PulseWriter(this.arena, (t) => rootRaisedCosine(t, rollOff), reach);
  }

  next(): Float32Array {
    const { output, position } = this;
    const end = position + BLOCK_SAMPLES;
    this.position = end;
    this.startBefore(end);
    kernels.clearComplex(output, BLOCK_SAMPLES);
    for (const { first, samples } of this.onAir) {
      const from = Math.max(first, position);
      const count = Math.min(first + samples.length / 2, end) - from;
      if (count > 0)
        kernels.accumulate(slice(samples, from - first, count), count, slice(output, from - position, count));
    }
    const isOver = ({ first, samples }: Waveform): boolean => first + samples.length / 2 <= end;
    for (const { arena } of this.onAir.filter(isOver)) arena.release();
    this.onAir = this.onAir.filter((each) => !isOver(each));
    return output;
  }

  close(): void {
    for (const { arena } of this.onAir.splice(0)) arena.release();
    this.arena.release();
  }

  private startBefore(end: number): void {
    const { sampleRate, writer } = this;
    for (;;) {
      this.pending ??= this.transmissions.next().value;
      const { seconds, symbolRate, symbols, amplitude, offsetHz, phase } = this.pending;
      if ((seconds - writer.reach / symbolRate) * sampleRate > end + BLOCK_SAMPLES) return;
      const arena = new Arena();
      const frequency = offsetHz / sampleRate;
      const { first, samples } = writer.write(arena, symbols, seconds * sampleRate, sampleRate / symbolRate);
      const startPhase = phase + frequency * first;
      kernels.mix(samples, samples.length / 2, 0, 0, amplitude, startPhase, frequency, samples);
      this.onAir.push({ first, samples, arena });
      this.pending = undefined;
    }
  }
}
