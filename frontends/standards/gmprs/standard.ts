import { z } from "zod";
import { toBits } from "../../../common/bits/packing.js";
import { PACKET_BYTES } from "../../../demux/ts/packet.js";
import type { Modulator, PacketSource, Standard } from "../../contract.js";
import { qpskOf } from "../../families/burst/pulse-writer.js";
import { Arena } from "../../kernels/arena.js";
import { choice, integer, namedMode } from "../../../common/options/option-types.js";
import { PacketDecoder } from "./front-end.js";
import { encodeHeader, GOLAY_FORMS, PUI_BITS } from "./header.js";
import { BURSTS, lengthOf, modeName, MODES, requiredSnrDb } from "./modes.js";
import { payloadCodeOf } from "./payload-code.js";

/** The base symbol rate. A file of LLRs has no times, so this only gives it a nominal time scale. */
const SYMBOL_RATE = 23_400;
const BURST_IDS = BURSTS.map(({ id }) => id);
const mask = integer(0, 255);
const golayForm = choice(GOLAY_FORMS);

const options = z.object({
  burst: choice(BURST_IDS)
    .optional()
    .describe(`${BURST_IDS.join(", ")} (default: any)`),
  mask: mask.optional().describe("RACH_SB_Mask (default: the one that the bursts agree on)"),
  golayForm: golayForm
    .optional()
    .describe(`of the header's code: ${GOLAY_FORMS.join(", ")} (default: the one that fits)`),
  softZero: choice(["positive", "negative"])
    .default("positive")
    .describe("the sign of a soft bit that stands for zero"),
});

const settings = z.object({
  modcod: namedMode(MODES.map(modeName), "PNB(4,3) 1/2"),
  mask: mask.default(0x5a).describe("RACH_SB_Mask"),
  golayForm: golayForm.default("bordered").describe(`of the header's code: ${GOLAY_FORMS.join(", ")}`),
});

/** Each burst has the start of one packet, and its own number as its header. */
function createModulator(given: z.output<typeof settings>, source: PacketSource): Modulator {
  const mode = MODES[MODES.map(modeName).indexOf(given.modcod)];
  const arena = new Arena();
  const length = lengthOf(mode.burst);
  const output = arena.array(Float32Array, length);
  const burstSeconds = length / (2 * SYMBOL_RATE);
  const nextPacket = source(0, (8 * PACKET_BYTES) / burstSeconds);
  let number = 0;
  const next = (): Float32Array => {
    const header = mode.burst.isAccess ? [] : encodeHeader(number++ % 2 ** PUI_BITS, given.golayForm);
    const message = toBits(nextPacket()).subarray(0, mode.messageBits);
    output.set(qpskOf([...header, ...payloadCodeOf(mode).encode(message, given.mask)]));
    return output;
  };
  return {
    mode: given.modcod,
    sampleRate: SYMBOL_RATE,
    noiseBandwidthHz: SYMBOL_RATE,
    requiredSnrDb: requiredSnrDb(mode),
    isOwnFigure: true,
    trial: { seconds: Math.ceil(500 * burstSeconds), packets: 2000 },
    next,
    close: () => arena.release(),
  };
}

export const gmprs: Standard<typeof options, typeof settings> = {
  id: "gmprs",
  name: "GMPRS-1",
  detection: "never",
  softBitRate: SYMBOL_RATE,
  options,
  settings,
  createFrontEnd: (sampleRate, given, host) => new PacketDecoder(sampleRate, given, host),
  createModulator,
};
