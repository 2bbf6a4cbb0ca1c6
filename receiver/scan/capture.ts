import { SettopError } from "../../common/failure.js";
import { slice } from "../../frontends/dsp/complex.js";
import { BLOCK_SAMPLES, SampleConverter } from "../../frontends/dsp/samples/sample-converter.js";
import { bytesPerSample } from "../../frontends/dsp/samples/sample-format.js";
import { PowerSpectrum } from "../../frontends/dsp/spectrum.js";
import { Arena } from "../../frontends/kernels/arena.js";
import type { Input, SampleDescription } from "../sources/description.js";
import { type Spectrum, spectrumIn } from "../spectrum/occupancy.js";
import { samplesOf } from "../band/pipeline.js";

const MAX_BYTES = 256 << 20;
const BINS = 4096;
const MAX_AVERAGES = 1000;

/** Part of an input, held in memory so that each of its carriers can be decoded in turn. */
export interface Capture extends SampleDescription {
  blocks: Uint8Array[];
}

export async function capture(input: Input, seconds: number, signal: AbortSignal): Promise<Capture> {
  const { source } = input;
  const samples = samplesOf(input);
  const blocks: Uint8Array[] = [];
  let left = Math.min(MAX_BYTES, Math.ceil(seconds * samples.sampleRate) * bytesPerSample(samples.format));
  for await (const block of source.blocks(signal)) {
    blocks.push(new Uint8Array(block.subarray(0, left)));
    left -= block.length;
    if (left <= 0) break;
  }
  if (blocks.length === 0 && !signal.aborted)
    throw new SettopError("io", `${source.name} is empty: it has no samples.`);
  return { ...samples, blocks };
}

/** Offers the capture's samples, as blocks of floats in kernel memory, for as long as `wantsMore`. */
export function replay(
  captured: Capture,
  deliver: (samples: Float32Array) => void,
  wantsMore: () => boolean,
): void {
  Arena.scoped((arena) => {
    const samples = arena.complex(BLOCK_SAMPLES);
    const converter = new SampleConverter(arena, captured.format, {
      reserve: (count) => slice(samples, 0, count),
      deliver,
      canSkip: () => !wantsMore(),
    });
    for (const block of captured.blocks) converter.push(block);
    converter.flush();
  });
}

export function spectrumOf(captured: Capture): Spectrum {
  return Arena.scoped((arena) => {
    const spectrum = new PowerSpectrum(arena, BINS);
    replay(
      captured,
      (samples) => spectrum.add(samples),
      () => spectrum.averages < MAX_AVERAGES,
    );
    return spectrumIn(spectrum);
  });
}
