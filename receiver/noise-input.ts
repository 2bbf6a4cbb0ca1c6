// Reads a recording or a radio into the analyser of a return band's noise.
import { SettopError } from "../common/failure.js";
import { modulo } from "../common/maths.js";
import { choice } from "../common/options/option-types.js";
import { bytesPerSample, SAMPLE_FORMAT_NAMES } from "../frontends/dsp/samples/sample-format.js";
import { checkNoiseInput, type NoiseAnalyser } from "../pnm/noise/analyser.js";
import type { NoiseOptions } from "../pnm/noise/options.js";
import { Backlog, IterationLimit } from "./overload.js";
import type { ByteSource } from "./sources/bytes.js";
import { type Input, inputSchema, type SampleDescription } from "./sources/description.js";
import { openInput } from "./sources/input.js";
import { type FlowControl, pull } from "./sources/pull.js";

export const noiseInputSchema = inputSchema.omit({ lnb: true }).extend({
  format: choice(SAMPLE_FORMAT_NAMES)
    .optional()
    .describe(`${SAMPLE_FORMAT_NAMES.join(", ")} (default: from the file)`),
});

export type SampleInput = Input & { samples: SampleDescription };

/** Reads no samples yet. */
export async function openNoiseInput(path: string, options: NoiseOptions): Promise<SampleInput> {
  const { samples, ...input } = await openInput(path, options);
  if (!samples)
    throw new SettopError(
      "usage",
      `${input.source.name} is not known to hold samples. If it does, give their --format.`,
    );
  checkNoiseInput(samples, options);
  return { ...input, samples };
}

export interface NoiseFlow extends FlowControl {
  /** In seconds of samples. */
  duration?: number;
  /** Sees each block before it is analysed. */
  onBytes: (bytes: Uint8Array) => void;
  /** A radio has outrun the analyser, and this many seconds of its samples are lost. */
  onGap: (seconds: number) => void;
}

/** Resolves when the input has ended or the signal is aborted. The analyser is flushed, after a failure too. */
export async function feedAnalyser(
  source: ByteSource,
  analyser: NoiseAnalyser,
  flow: NoiseFlow,
): Promise<void> {
  const { sampleRate, format } = analyser.input;
  const { duration = Infinity, onBytes, onGap } = flow;
  const sampleBytes = bytesPerSample(format);
  const dropped = { seconds: 0, skippedSeconds: 0 };
  const backlog = new Backlog(sampleBytes, sampleRate, new IterationLimit(), ({ droppedSeconds }) => {
    dropped.seconds = droppedSeconds;
  });
  // Without a flush at a gap, the jump in a strong carrier's phase would count as an impulse.
  const skipGap = (): void => {
    const gapSeconds = dropped.seconds - dropped.skippedSeconds;
    dropped.skippedSeconds = dropped.seconds;
    analyser.flush(gapSeconds);
    onGap(gapSeconds);
  };
  let bytesRead = 0;
  const push = (block: Uint8Array): void => {
    onBytes(block);
    // A sample that the last block cut in two is completed first, so that I and Q keep their places.
    const rest = Math.min(block.length, modulo(-bytesRead, sampleBytes));
    analyser.push(block.subarray(0, rest));
    if (dropped.seconds > dropped.skippedSeconds && rest < block.length) skipGap();
    analyser.push(block.subarray(rest));
  };
  const blocks: ByteSource["blocks"] = (signal) =>
    source.live ? backlog.buffer(source, signal) : source.blocks(signal);
  const onRead = (bytes: number): void => void (bytesRead = bytes);
  try {
    await pull(blocks, Math.ceil(duration * sampleRate) * sampleBytes, flow, onRead).forEach(push);
  } finally {
    analyser.flush();
  }
}
