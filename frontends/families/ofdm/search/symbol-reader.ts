import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { slice } from "../../../dsp/complex.js";
import { nextPowerOfTwo } from "../../../../common/maths.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { type Timing, usefulSamples } from "../symbols/symbol-clock.js";
import { type Band, filterFor, transform, type TransformShape } from "../symbols/symbol-transform.js";
import { blankImpulses } from "../../../dsp/impulse-blanker.js";
import { OFDM_BLANKER } from "../symbols/impulse-judge.js";

/** Where a preamble starts, with its CFO and spectral inversion. */
export type PreamblePlace = Pick<Timing, "position" | "frequency" | "inverted">;

/** Demodulates single symbols from anywhere in a recording. They are robust ones, so every high peak is blanked. */
export class SymbolReader {
  private readonly shape: TransformShape;
  private readonly margin: number;
  private readonly input: Float32Array;

  constructor(
    private readonly arena: Arena,
    private readonly recording: Recording,
    band: Band,
    fftSize: number,
    nativeRate: number,
  ) {
    const step = recording.sampleRate / nativeRate;
    this.margin = filterFor(band.width, fftSize, step).reach + 2;
    const maxInputSamples = nextPowerOfTwo(1.001 * fftSize * step + 2 * this.margin + 2);
    this.shape = { ...band, fftSize, step, maxInputSamples, pitch: 0 };
    this.input = arena.complex(maxInputSamples);
  }

  newRow(): Float32Array {
    return this.arena.complex(this.shape.width);
  }

  /**
   * The window starts `advance` of the useful length early, and the phase slope of that is removed from the row. The
   * rows' phases are unrelated, unless the NCO has the same `origin` for them.
   */
  read(timing: Timing, advance: number, row: Float32Array, origin?: number): Float32Array {
    const { shape, margin } = this;
    const { samples, dc } = this.recording;
    const { position, period, frequency, inverted } = timing;
    const useful = usefulSamples(timing);
    const first = Math.floor(position - advance * useful) - margin;
    const input = slice(this.input, 0, Math.ceil(useful) + 2 * margin);
    samples.readShifted(first, inverted ? -frequency : frequency, input, dc.offset, origin ?? first);
    blankImpulses(input, OFDM_BLANKER);
    const start = position - advance * useful - first;
    transform({ shape, input, inverted, start, period, useful, taper: 0, count: 1, rows: row });
    kernels.mix(row, shape.width, 0, 0, 1, 0, advance, row);
    return row;
  }
}
