import { Constellation } from "../../dsp/mapping/constellation.js";
import { ShapedDemapper } from "../../dsp/mapping/shaped-demapper.js";
import { squareQamPoints } from "../../dsp/mapping/square-qam.js";
import { fromDb } from "../../../common/maths.js";
import { CodedModulation } from "./coded-modulation.js";
import { demultiplexerOf, twistedOrder, TWISTS } from "./column-twist.js";
import type { CodeIdentifier } from "../../fec/frames/dvb-frame-code.js";
import { FRAME_BITS, type FrameCode } from "../../fec/frames/frame-code.js";

/** Square QAM from sixteen points up, behind DVB's column-twist interleaver. `snrDb` is about what the code needs. */
export function twistedModulation(
  code: FrameCode,
  rate: CodeIdentifier,
  bits: number,
  snrDb: number,
): CodedModulation {
  const size = code.ldpc.length === FRAME_BITS.normal ? "normal" : "short";
  const order = twistedOrder(code.ldpc.length, demultiplexerOf(size, rate, bits), TWISTS[`${size} ${bits}`]);
  const demapper = new ShapedDemapper(new Constellation(squareQamPoints(bits)), "i-first", fromDb(-snrDb));
  return new CodedModulation(code, order, demapper);
}
