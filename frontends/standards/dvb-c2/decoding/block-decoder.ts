// From XFECFrames to baseband frames (EN 302 769 clause 6): DVB-T2's codes and interleaver, with larger QAMs.
import { memoise } from "../../../../common/memoise.js";
import {
  type FecBlock,
  type BlockJob,
  type DecodedBlock,
  decodeEach,
} from "../../../families/coded-modulation/block-queue.js";
import type { CodedModulation } from "../../../families/coded-modulation/coded-modulation.js";
import { type CodeRate, dvbT2FrameCode } from "../../../fec/frames/dvb-frame-code.js";
import type { FrameSize } from "../../../fec/frames/frame-code.js";
import { twistedModulation } from "../../../families/coded-modulation/twisted-modulation.js";
import type { Task } from "../../../task.js";
import { type Coding, thresholdDb } from "../parameters.js";

export type PlpBlock = FecBlock & Coding;

const built = memoise((size: FrameSize, rate: CodeRate, bits: number) =>
  twistedModulation(dvbT2FrameCode(size, rate), rate, bits, thresholdDb({ size, rate, bits })),
);

export const codedModulationOf = ({ size, rate, bits }: Coding): CodedModulation => built(size, rate, bits);

function decodeBlocks(job: BlockJob<PlpBlock>): DecodedBlock[] {
  return decodeEach(job, (block, cells, frame) => {
    const coded = codedModulationOf(block);
    return [coded.decode(cells, frame, job.maxIterations), coded.code.frameBytes];
  });
}

export const task: Task<BlockJob<PlpBlock>, DecodedBlock[]> = {
  module: "standards/dvb-c2/decoding/block-decoder",
  run: decodeBlocks,
};
