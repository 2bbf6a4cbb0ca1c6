import { memoise } from "../../../common/memoise.js";
import type { InnerJob, InnerTask } from "../../families/single-carrier/pilotless/inner-task.js";
import { MARGIN_SYMBOLS, TrellisDecoder } from "../../families/coded-modulation/trellis-modulation.js";
import { bitsIn, MARGIN_STEPS, SstDecoder } from "../../fec/convolutional/sst-decoder.js";
import { permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { bitPlaces } from "./cycles.js";
import { BLOCK_SYMBOLS, MAPPINGS, MODES, slicerOf, trellisOf } from "./modes.js";

export const decoderOf = memoise((mode: number) => new TrellisDecoder(permanent, trellisOf(MODES[mode])));

const qpskWorkspace = memoise(() => ({
  decoder: new SstDecoder(permanent, BLOCK_SYMBOLS / 4),
  llrs: permanent.array(Int8Array, 2 * (BLOCK_SYMBOLS + 2 * MARGIN_SYMBOLS)),
}));

/** QPSK carries nothing but DVB's inner code (EN 300 421 clause 4.4.3), of which a strong signal needs little decoded. */
function decodeQpsk({ mode, orientation, symbols, output }: InnerJob): Record<string, number> {
  const { decoder, llrs } = qpskWorkspace();
  const { puncturing } = MODES[mode];
  slicerOf("qpsk").demapQpsk(symbols, orientation, MAPPINGS.qpsk.codedBits, llrs);
  const first = 2 * MARGIN_SYMBOLS - bitsIn(MARGIN_STEPS, puncturing);
  const { channelErrors, checkedBits } = decoder.decode(puncturing, llrs.subarray(first), output);
  return { channelErrors, checkedBits };
}

/** Undoes the mapping and the inner code of EN 301 210 clauses 4.4.3 to 4.7.1. */
function decodeTrellis({ mode, orientation, symbols, output }: InnerJob): Record<string, number> {
  const decoder = decoderOf(mode);
  decoder.decodeSteps(symbols, orientation);
  const counters = decoder.decodeLabels();
  kernels.gatherBits(decoder.decisions, bitPlaces(mode), output.length, 8, output);
  return counters;
}

export const task: InnerTask = {
  module: "standards/dvb-s/inner-decoder",
  run: (job) => (MODES[job.mode].branches ? decodeTrellis(job) : decodeQpsk(job)),
};
