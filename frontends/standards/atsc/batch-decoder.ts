import { memoise } from "../../../common/memoise.js";
import { type Complex, slice } from "../../dsp/complex.js";
import { BlockFilter, hopOf } from "../../dsp/equaliser/block-filter.js";
import { permanent } from "../../kernels/arena.js";
import type { Task } from "../../task.js";
import { groupDecoderOf, type GroupReading } from "./group-decoder.js";
import { layoutOf } from "./group-layout.js";
import { EQUALISER } from "./parameters.js";

/** The linear equaliser as it stood when a job was made. */
export interface FixedTaps {
  mode: number;
  mirroredResponse: Float32Array;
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
  errors: permanent.complex(hopOf(EQUALISER)),
}));

/** Equalises and decodes one group, from the input of its FFT. */
export function decodeGroup(
  taps: FixedTaps,
  block: Float32Array,
  group: number,
  bytes: Uint8Array,
): GroupReading {
  const { filter, errors } = workspace();
  const values = taps.mainTap ? filter.scale(block, taps.mainTap) : filter.run(block, taps.mirroredResponse);
  return groupDecoderOf(taps.mode).decode(values, taps.gain, layoutOf(group), errors, bytes);
}

function decode({ taps, input, groups }: BatchJob): GroupReading[] {
  return groups.map(({ group, start, bytes }) =>
    decodeGroup(taps, slice(input, start, EQUALISER.fftSize), group, bytes),
  );
}

export const task: Task<BatchJob, GroupReading[]> = { module: "standards/atsc/batch-decoder", run: decode };
