import { refuse } from "../../../common/options/mode-text.js";
import type { Standard } from "../../contract.js";
import { UpstreamFrontEnd } from "./front-end.js";
import { UpstreamModulator } from "./modulator/modulator.js";
import { options, settings } from "./option-types.js";
import { planFile } from "./plan/plan-file.js";

export const docsis31Upstream: Standard<typeof options, typeof settings> = {
  id: "docsis31-upstream",
  name: "DOCSIS 3.1 upstream",
  detection: "with-side-file",
  sideFile: planFile,
  options,
  settings,
  createFrontEnd: (sampleRate, { upstreamPlan: plan, upstreamChannel }, host) => {
    if (typeof plan === "object") return new UpstreamFrontEnd(sampleRate, plan, upstreamChannel, host);
    const remedy =
      plan === undefined
        ? "Name a downstream's pcap, or a plan in JSON, with --upstream-plan"
        : "Give demodulate the plan itself";
    return refuse(`A DOCSIS 3.1 upstream cannot be read without its UCD and MAPs. ${remedy}.`);
  },
  createModulator: (given, source) => new UpstreamModulator(given, source),
};
