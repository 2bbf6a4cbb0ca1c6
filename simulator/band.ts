import { z } from "zod";
import { fromDb } from "../common/maths.js";
import { decimal } from "../common/options/option-types.js";
import { parseOptions } from "../common/options/parse-options.js";
import { counted } from "../common/units.js";
import type { Modulator, PacketSource } from "../frontends/contract.js";
import { asBytes, SAMPLE_FORMATS, type SampleFormat } from "../frontends/dsp/samples/sample-format.js";
import { SimulatedSignal, signalSchema } from "./signal.js";

/** A recording that is made as it is read. */
export type Simulation = Pick<
  SimulatedSignal,
  "format" | "seconds" | "sampleRate" | "modulator" | "description" | "blocks" | "close"
>;

export const bandCarrierSchema = z.object({
  level: decimal(-80, 40).default(0).describe("in a band, the carrier's power in dB against the others'"),
});

interface Part {
  signal: SimulatedSignal;
  amplitude: number;
}

/** Gives a signal's samples in pieces of any length, and zeros once it has ended. */
function* piecesOf(signal: SimulatedSignal, count: number): Generator<Float32Array, never> {
  const piece = new Float32Array(2 * count);
  let filled = 0;
  for (const bytes of signal.blocks()) {
    const values = new Float32Array(bytes.buffer, bytes.byteOffset, bytes.length / 4);
    for (let at = 0; at < values.length;) {
      const part = values.subarray(at, at + piece.length - filled);
      piece.set(part, filled);
      at += part.length;
      filled = (filled + part.length) % piece.length;
      if (filled === 0) yield piece;
    }
  }
  for (; ; filled = 0) yield piece.fill(0, filled);
}

const PIECE_SAMPLES = 1 << 14;

/** Several simulated carriers in one recording. The first gives it its sample rate, length and format. */
export class SimulatedBand implements Simulation {
  readonly format: SampleFormat;
  readonly seconds: number;
  readonly sampleRate: number;
  /** The first carrier's. */
  readonly modulator: Modulator;
  readonly description: string;
  private readonly parts: Part[] = [];

  /** Each carrier has the options of a `SimulatedSignal`, and a `level`. One with a shorter duration ends early. */
  constructor(carriers: Record<string, unknown>[], sourceOf: (index: number) => PacketSource) {
    const { format, duration } = parseOptions(signalSchema, carriers[0]);
    const powers = carriers.map((each) => fromDb(parseOptions(bandCarrierSchema, each).level));
    const total = powers.reduce((sum, power) => sum + power);
    try {
      for (const [index, own] of carriers.entries()) {
        const sampleRate = this.parts.at(0)?.signal.sampleRate ?? own.sampleRate;
        const signal = new SimulatedSignal(
          { duration, seed: index + 1, ...own, sampleRate, format: "cf32" },
          sourceOf(index),
        );
        this.parts.push({ signal, amplitude: Math.sqrt(powers[index] / total) });
      }
    } catch (error) {
      this.close();
      throw error;
    }
    this.format = format;
    this.seconds = duration;
    this.sampleRate = this.parts[0].signal.sampleRate;
    this.modulator = this.parts[0].signal.modulator;
    this.description = `a band of ${counted(carriers.length, "carrier")}`;
  }

  /** The recording's bytes. It can be read once. */
  *blocks(): Generator<Uint8Array> {
    const sources = this.parts.map(({ signal }) => piecesOf(signal, PIECE_SAMPLES));
    try {
      for (let left = Math.round(this.seconds * this.sampleRate); left > 0; left -= PIECE_SAMPLES) {
        const sum = new Float32Array(2 * Math.min(left, PIECE_SAMPLES));
        for (const [index, { amplitude }] of this.parts.entries()) {
          const piece = sources[index].next().value;
          for (let i = 0; i < sum.length; i++) sum[i] += amplitude * piece[i];
        }
        yield asBytes(SAMPLE_FORMATS[this.format].encode(sum));
      }
    } finally {
      this.close();
    }
  }

  close(): void {
    for (const { signal } of this.parts) signal.close();
  }
}
