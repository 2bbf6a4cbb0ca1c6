// From XFECFrames to baseband frames (EN 302 769 clause 6): DVB-T2's codes and interleaver, with larger QAMs.
import { memoise } from "../../../../common/memoise.js";
import { blockTask, type FecBlock } from "../../../families/coded-modulation/block-queue.js";
import type { CodedModulation } from "../../../families/coded-modulation/coded-modulation.js";
import { type CodeRate, dvbT2FrameCode } from "../../../fec/frames/dvb-frame-code.js";
import type { FrameSize } from "../../../fec/frames/frame-code.js";
import { twistedModulation } from "../../../families/coded-modulation/twisted-modulation.js";
import { type Coding, thresholdDb } from "../parameters.js";

export type PlpBlock = FecBlock & Coding;

const built = memoise((size: FrameSize, rate: CodeRate, bits: number) =>
  twistedModulation(dvbT2FrameCode(size, rate), rate, bits, thresholdDb({ size, rate, bits })),
);

export const codedModulationOf = ({ size, rate, bits }: Coding): CodedModulation => built(size, rate, bits);

export const task = blockTask<PlpBlock>("standards/dvb-c2/decoding/block-decoder", codedModulationOf);
