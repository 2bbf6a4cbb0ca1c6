import { memoise } from "../../../common/memoise.js";
import type { InnerJob, InnerTask } from "../../families/single-carrier/pilotless/scheme.js";
import { TrellisDecoder } from "../../families/coded-modulation/trellis-modulation.js";
import { permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { bitPlaces } from "./cycles.js";
import { MODES, trellisOf } from "./modes.js";

export const decoderOf = memoise((mode: number) => new TrellisDecoder(permanent, trellisOf(MODES[mode])));

/** Undoes the mapping and the inner code of EN 301 210 clauses 4.4.3 to 4.7.1. */
function decode({ mode, orientation, symbols, output }: InnerJob): Record<string, number> {
  const decoder = decoderOf(mode);
  decoder.decodeSteps(symbols, orientation);
  const counters = decoder.decodeLabels();
  if (MODES[mode].branches) kernels.gatherBits(decoder.decisions, bitPlaces(mode), output.length, 8, output);
  else kernels.packBits(decoder.stepsOf(0), output.length, output);
  return counters;
}

export const task: InnerTask = { module: "standards/dvb-s/inner-decoder", run: decode };
