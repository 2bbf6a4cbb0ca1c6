// From XFECFrames to baseband frames (clause 6): DVB-T2's codes and bit interleaver, with larger constellations.
import { memoise } from "../../demux/memoise.js";
import { Constellation } from "../dsp/constellation.js";
import { fromDb } from "../dsp/maths.js";
import { ShapedDemapper } from "../dsp/shaped-demapper.js";
import { squareQamPoints } from "../dsp/square-qam.js";
import { type Block, type BlockJob, type Decoded, decodeEach } from "../fec/block-queue.js";
import { CodedModulation } from "../fec/coded-modulation.js";
import { demultiplexerOf, twistedOrder, TWISTS } from "../fec/column-twist.js";
import { type CodeRate, dvbT2FrameCode } from "../fec/dvb-frame-code.js";
import { FRAME_BITS, type FrameSize } from "../fec/frame-code.js";
import type { Task } from "../task.js";
import { type Coding, thresholdDb } from "./parameters.js";

export type PlpBlock = Block & Coding;

const built = memoise((size: FrameSize, rate: CodeRate, bits: number) => {
  const order = twistedOrder(FRAME_BITS[size], demultiplexerOf(size, rate, bits), TWISTS[`${size} ${bits}`]);
  const noisePower = fromDb(-thresholdDb({ size, rate, bits }));
  const demapper = new ShapedDemapper(new Constellation(squareQamPoints(bits)), "i-first", noisePower);
  return new CodedModulation(dvbT2FrameCode(size, rate), order, demapper);
});

export const codedModulationOf = ({ size, rate, bits }: Coding): CodedModulation => built(size, rate, bits);

function decodeBlocks(job: BlockJob<PlpBlock>): Decoded[] {
  return decodeEach(job, (block, cells, frame) => {
    const coded = codedModulationOf(block);
    return [coded.decode(cells, frame, job.mostIterations), coded.code.frameBytes];
  });
}

export const task: Task<BlockJob<PlpBlock>, Decoded[]> = {
  module: "dvb-c2/block-decoder",
  run: decodeBlocks,
};
