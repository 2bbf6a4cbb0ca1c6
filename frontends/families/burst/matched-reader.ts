import type { Arena } from "../../kernels/arena.js";
import { slice } from "../../dsp/complex.js";
import { hann, rootRaisedCosine, rootRaisedCosineReach } from "../../dsp/pulses.js";
import { Resampler } from "../../dsp/resampler.js";
import type { Recording } from "../../dsp/samples/recording.js";

const CHUNK_SAMPLES = 1 << 13;
const PHASES_PER_SYMBOL = 256;
/** The pulse's last symbols are tapered, or its cut ends would let the neighbouring carriers in. */
const TAPER_SYMBOLS = 2;

/** Where a carrier lies in the recording, and whether its spectrum is inverted. */
export interface Tuning {
  offsetHz: number;
  inverted: boolean;
}

/** An NCO and an RRC matched filter, which read any carrier of one symbol rate at any time that the recording holds. */
export class MatchedReader {
  /** How much of the recording a read needs on each side. */
  readonly marginSeconds: number;
  private readonly filter: Resampler;
  private readonly mixed: Float32Array;

  constructor(
    arena: Arena,
    private readonly recording: Recording,
    symbolRate: number,
    rollOff: number,
  ) {
    const perSymbol = recording.sampleRate / symbolRate;
    const untapered = rootRaisedCosineReach(rollOff) - TAPER_SYMBOLS / 2;
    const pulse = (t: number): number =>
      rootRaisedCosine(t, rollOff) * hann(Math.max(0, Math.abs(t) - untapered) / TAPER_SYMBOLS);
    this.filter = new Resampler(arena, {
      response: (t) => pulse(t / perSymbol) / perSymbol,
      reach: (untapered + TAPER_SYMBOLS) * perSymbol,
      phases: Math.ceil(PHASES_PER_SYMBOL / perSymbol),
    });
    this.marginSeconds = (this.filter.margin + 2) / recording.sampleRate;
    this.mixed = arena.complex(CHUNK_SAMPLES + 4 * this.filter.margin + 2);
  }

  /** Fills `output` from `seconds` on. The NCO's phase is zero at the recording's start. */
  read(
    { offsetHz, inverted }: Tuning,
    seconds: number,
    stepSeconds: number,
    output: Float32Array,
  ): Float32Array {
    const { sampleRate, samples, dc } = this.recording;
    const { margin } = this.filter;
    const step = stepSeconds * sampleRate;
    const chunk = Math.ceil((CHUNK_SAMPLES + margin) / step);
    for (let done = 0; done < output.length / 2; done += chunk) {
      const part = slice(output, done, chunk);
      const start = seconds * sampleRate + done * step;
      const first = Math.floor(start) - margin;
      const input = slice(this.mixed, 0, Math.ceil((part.length / 2 - 1) * step) + 2 * margin + 2);
      samples.readShifted(first, offsetHz / sampleRate, input, dc.offset);
      this.filter.run(input, start - first, step, part);
    }
    if (inverted) for (let at = 1; at < output.length; at += 2) output[at] = -output[at];
    return output;
  }
}
