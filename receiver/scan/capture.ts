import { setImmediate } from "node:timers/promises";
import { SettopError } from "../../common/failure.js";
import { slice } from "../../frontends/dsp/complex.js";
import { BLOCK_SAMPLES, SampleConverter } from "../../frontends/dsp/samples/sample-converter.js";
import { bytesPerSample } from "../../frontends/dsp/samples/sample-format.js";
import { PowerSpectrum } from "../../frontends/dsp/spectrum.js";
import { Arena } from "../../frontends/kernels/arena.js";
import type { Input, SampleDescription } from "../sources/description.js";
import type { Spectrum } from "../spectrum/occupancy.js";
import { refuse } from "../../common/options/mode-text.js";

const MAX_BYTES = 256 << 20;
const BINS = 4096;
const MAX_AVERAGES = 1000;

/** Part of an input, held in memory so that each of its carriers can be decoded in turn. */
export interface Capture extends SampleDescription {
  blocks: Uint8Array[];
}

export async function capture(
  { source, samples }: Input,
  seconds: number,
  signal: AbortSignal,
): Promise<Capture> {
  if (!samples) refuse(`${source.name} is not known to hold samples. Give its --format and --sample-rate.`);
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

type Deliver = (samples: Float32Array) => void;

function converterOf(
  arena: Arena,
  { format }: Capture,
  deliver: Deliver,
  wantsMore: () => boolean,
): SampleConverter {
  const samples = arena.complex(BLOCK_SAMPLES);
  return new SampleConverter(arena, format, {
    reserve: (count) => slice(samples, 0, count),
    deliver,
    canSkip: () => !wantsMore(),
  });
}

/** Offers the capture's samples, as blocks of floats in kernel memory, for as long as `wantsMore`. */
export function replay(captured: Capture, deliver: Deliver, wantsMore: () => boolean): void {
  Arena.scoped((arena) => {
    const converter = converterOf(arena, captured, deliver, wantsMore);
    for (const block of captured.blocks) converter.push(block);
    converter.flush();
  });
}

/** The same for long work. It gives the event loop a turn after each block, so that a signal gets through. */
export async function replayInTurns(
  arena: Arena,
  captured: Capture,
  deliver: Deliver,
  wantsMore: () => boolean,
): Promise<void> {
  const converter = converterOf(arena, captured, deliver, wantsMore);
  for (const block of captured.blocks) {
    converter.push(block);
    if (wantsMore()) await setImmediate();
  }
  converter.flush();
}

export function spectrumOf(captured: Capture): Spectrum {
  return Arena.scoped((arena) => {
    const spectrum = new PowerSpectrum(arena, BINS);
    replay(
      captured,
      (samples) => spectrum.add(samples),
      () => spectrum.averages < MAX_AVERAGES,
    );
    const powers = spectrum.powers();
    return {
      powers: powers.map((_, k) => powers[(k + BINS / 2) % BINS] / BINS),
      averages: spectrum.averages,
    };
  });
}
