import type { Recording } from "../../../dsp/samples/recording.js";
import type { Arena } from "../../../kernels/arena.js";
import { inputUntil, type Process } from "../process.js";
import { SymbolReader } from "../search/symbol-reader.js";
import type { OfdmDemodulator } from "../symbols/ofdm-demodulator.js";
import { rotateRow } from "../symbols/pilot-fit.js";
import { type Timing, usefulSamples } from "../symbols/symbol-clock.js";

/** Reads single symbols at any place ahead of a demodulator, with its band, window and tuning, and in one phase. */
export class LookAhead {
  readonly useful: number;
  private readonly reader: SymbolReader;
  private readonly row: Float32Array;
  private readonly advance: number;

  constructor(
    arena: Arena,
    readonly recording: Recording,
    private readonly demodulator: OfdmDemodulator,
    readonly timing: Timing,
  ) {
    const { shape, window } = demodulator;
    const band = { below: shape.below, width: shape.width };
    this.useful = usefulSamples(timing);
    this.reader = new SymbolReader(arena, recording, band, shape.fftSize, recording.sampleRate / shape.step);
    this.row = this.reader.newRow();
    this.advance = window.advance - window.taper / 2;
  }

  /** Waits for the symbol whose useful part starts at `position`. Returns false if the input ends before it. */
  *arrives(position: number): Process<boolean> {
    return yield* inputUntil(this.recording, position + this.timing.period);
  }

  /** Where the window of that symbol ends. */
  windowEnd(position: number): number {
    return position + (1 - this.advance) * this.useful;
  }

  /** The row is valid until the next call. */
  read(position: number): Float32Array {
    const { timing, row } = this;
    this.reader.read({ ...timing, position }, this.advance, row, timing.position);
    const symbols = Math.round((position - timing.position) / timing.period);
    rotateRow(row, this.demodulator.shape.below, -symbols * timing.stepCycles, 0);
    return row;
  }
}
