import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import { planSchema } from "../../../demux/rcs/plan.js";
import type { Standard } from "../../contract.js";
import { hintOptions } from "../../families/single-carrier/options.js";
import { integer } from "../../../common/options/option-types.js";
import { ReturnLink } from "./front-end.js";
import { createModulator } from "./modulator/modulator.js";
import { interpretations, settings } from "./modulator/settings.js";
import { planFile } from "./plan-file.js";

const options = z.object({
  plan: z
    .union([z.string().min(1), planSchema], { error: "must be a file's name, or a burst plan" })
    .optional()
    .describe(
      "the burst plan: a forward link's stream, or JSON (default: NAME.plan.json beside the recording)",
    ),
  superframe: integer(0, 255)
    .optional()
    .describe("the id of the superframe to receive (default: the plan's first)"),
  offset: hintOptions.shape.offset.describe(
    "a hint: the superframe's centre is this many Hz from the recording's",
  ),
  ...interpretations,
});

export const dvbRcs: Standard<typeof options, typeof settings> = {
  id: "dvb-rcs",
  name: "DVB-RCS",
  detection: "with-side-file",
  sideFile: planFile,
  options,
  settings,
  createFrontEnd: (sampleRate, { plan, ...given }, host) => {
    if (typeof plan === "object") return new ReturnLink(sampleRate, { ...given, plan }, host);
    const remedy =
      plan === undefined
        ? "Name the forward link's stream, or a plan in JSON, with --plan"
        : "Give demodulate the plan itself";
    throw new SettopError("usage", `A DVB-RCS return link cannot be read without its burst plan. ${remedy}.`);
  },
  createModulator,
};
