import { compareLinks } from "../simulator/studies/comparison.js";
import type { Benchmark } from "./benchmark.js";

/** `settop simulate --study`: the SNR at which each link meets the study's target. */
function study(name: string, options: object): Benchmark {
  const run = async (): Promise<string> => {
    const { links } = await compareLinks(options);
    return links.map((link) => `${link.name}: ${link.targetDb?.toFixed(1) ?? "never"}`).join("; ");
  };
  return { name: `study/${name}`, run };
}

const TIME = { study: "time-interleavers" };
const NGH = { study: "ngh-mimo" };

export const STUDY_BENCHMARKS = [
  ...[2, 4.8, 16, 55].map((doppler) => study(`time/${doppler}hz`, { ...TIME, doppler })),
  study("time/bursts", { ...TIME, channel: "gaussian", impulses: "5:10000:10" }),
  ...["spc", "bch"].map((outerCode) =>
    study(`constrained/${outerCode}`, { study: "constrained-interleavers", outerCode }),
  ),
  study("ngh/usual", NGH),
  study("ngh/correlated", { ...NGH, schemes: "sm,esm,esm-ph", correlation: 0.8, rice: 10, xpd: 0 }),
];
