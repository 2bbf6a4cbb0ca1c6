import { memoise } from "../../../common/memoise.js";
import { type Complex, slice } from "../../dsp/complex.js";
import { BlockFilter, hopOf } from "../../dsp/equaliser/block-filter.js";
import { permanent } from "../../kernels/arena.js";
import type { Task } from "../../task.js";
import { groupDecoderOf, type GroupReading } from "./group-decoder.js";
import { layoutOf } from "./group-layout.js";
import { EQUALISER } from "./parameters.js";

/** Groups that give no LMS update, and so can be equalised and decoded on any thread. */
export interface BatchJob {
  mode: number;
  input: Float32Array;
  mirroredResponse: Float32Array;
  /** On a flat channel, the main tap replaces the response. */
  mainTap?: Complex;
  gain: number;
  /** Each group's number in its field, where its FFT starts in the input, and where its bytes go. */
  groups: { group: number; start: number; bytes: Uint8Array }[];
}

const workspace = memoise(() => ({
  filter: new BlockFilter(permanent, EQUALISER),
  errors: permanent.complex(hopOf(EQUALISER)),
}));

function decode({ mode, input, mirroredResponse, mainTap, gain, groups }: BatchJob): GroupReading[] {
  const { filter, errors } = workspace();
  return groups.map(({ group, start, bytes }) => {
    const block = slice(input, start, EQUALISER.fftSize);
    const values = mainTap ? filter.scale(block, mainTap) : filter.run(block, mirroredResponse);
    return groupDecoderOf(mode).decode(values, gain, layoutOf(group), errors, bytes);
  });
}

export const task: Task<BatchJob, GroupReading[]> = { module: "standards/atsc/batch-decoder", run: decode };
