import { memoise } from "../../../common/memoise.js";
import { type Complex, slice } from "../../dsp/complex.js";
import { BlockFilter, hopOf } from "../../dsp/equaliser/block-filter.js";
import { permanent } from "../../kernels/arena.js";
import type { Task } from "../../task.js";
import { groupDecoderOf, type GroupReading } from "./group-decoder.js";
import { type GroupLayout, layoutOf } from "./group-layout.js";
import { EQUALISER, SHORT_EQUALISER } from "./parameters.js";

/** The linear equaliser as it stood when a job was made. */
export interface FixedTaps {
  mode: number;
  mirroredResponse: Float32Array;
  /** The response is that of `SHORT_EQUALISER`. */
  isShort: boolean;
  /** On a flat channel, the main tap replaces the response. */
  mainTap?: Complex;
  gain: number;
}

/** Groups that give no LMS update, and so can be equalised and decoded on any thread. */
export interface BatchJob {
  taps: FixedTaps;
  input: Float32Array;
  /** Each group's number in its field, where its FFT starts in the input, and where its bytes go. */
  groups: { group: number; start: number; bytes: Uint8Array }[];
}

const workspace = memoise(() => ({
  filter: new BlockFilter(permanent, EQUALISER),
  shortFilter: new BlockFilter(permanent, SHORT_EQUALISER),
  shortOutput: permanent.complex(hopOf(EQUALISER)),
}));

function equalise(
  { mainTap, isShort, mirroredResponse }: FixedTaps,
  block: Float32Array,
  { end }: GroupLayout,
): Float32Array {
  const { filter, shortFilter, shortOutput } = workspace();
  if (mainTap) return filter.scale(block, mainTap);
  if (!isShort) return filter.run(block, mirroredResponse);
  const input = block.subarray(2 * (EQUALISER.after - SHORT_EQUALISER.after));
  shortFilter.runAll(input, mirroredResponse, slice(shortOutput, 0, end));
  return shortOutput;
}

/** Equalises and decodes one group, from the input of its FFT. */
export function decodeGroup(
  taps: FixedTaps,
  block: Float32Array,
  group: number,
  bytes: Uint8Array,
): GroupReading {
  const layout = layoutOf(group);
  return groupDecoderOf(taps.mode).decode(equalise(taps, block, layout), taps.gain, layout, bytes);
}

function decode({ taps, input, groups }: BatchJob): GroupReading[] {
  return groups.map(({ group, start, bytes }) =>
    decodeGroup(taps, slice(input, start, EQUALISER.fftSize), group, bytes),
  );
}

export const task: Task<BatchJob, GroupReading[]> = { module: "standards/atsc/batch-decoder", run: decode };
