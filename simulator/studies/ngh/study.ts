// DVB-NGH's MIMO and hybrid MIMO schemes, beside links of one stream that carry as much.
import { refuse } from "../../../common/options/mode-text.js";
import { channelText } from "../cell-channel.js";
import type { Study } from "../study.js";
import { isFromS2x } from "./coding.js";
import { gaussianDb, linkOf } from "./links.js";
import { schemesOf } from "./schemes.js";
import { settings } from "./settings.js";

/** A sweep starts below the best scheme's threshold, as a point at which every block fails costs little time. */
const START_BELOW_DB = 7;

export const nghMimo: Study<typeof settings> = {
  id: "ngh-mimo",
  summary: "DVB-NGH's MIMO and hybrid MIMO schemes, over a cross-polar channel",
  settings,
  axis: { name: "SNR", stepDb: 1 },
  defaults: { target: 0.03, blocks: 300 },
  describe: (given) => ({
    title:
      `DVB-NGH at ${given.bits} bits a channel use, rate ${given.codeRate} and ${given.imbalance} dB of imbalance, ` +
      `through ${channelText(given)} --xpd ${given.xpd} --rice ${given.rice} --correlation ${given.correlation}`,
    notes: [
      `NGH's own LDPC codes are in a text that is not to be had, ` +
        `so this is ${isFromS2x(given.codeRate) ? "DVB-S2X" : "DVB-T2"}'s short code.`,
      `The SNR is what one like-polarised aerial would get of all the terrestrial power. ` +
        `A satellite adds its own, at ${given.satellite} dB.`,
    ],
    startDb: gaussianDb(given) - START_BELOW_DB,
  }),
  links(given) {
    const { bits, imbalance, schemes: wanted } = given;
    if (bits === 4 && imbalance > 0)
      refuse("Four bits in a channel use are defined only without --imbalance.");
    const schemes = schemesOf(bits, imbalance);
    const chosen = wanted?.map(
      (id) =>
        schemes.find((scheme) => scheme.id === id) ??
        refuse(`The scheme ${id} is not defined for ${bits} bits at ${imbalance} dB.`),
    );
    return (chosen ?? schemes).map((scheme) => linkOf(scheme, given));
  },
};
