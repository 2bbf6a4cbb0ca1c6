import type { NoiseLog } from "../../pnm/noise/log.js";
import type { NoiseReport } from "../../pnm/noise/report.js";
import type { Waterfall } from "../../pnm/noise/waterfall.js";
import { rounded } from "../../common/units.js";
import { impulseCharts, noiseFacts, noiseHeading, spectrumChart, waterfallOf } from "./noise-plots.js";
import { browserModule, pageOf, scriptJson } from "./page.js";

const MAX_PLOTTED_IMPULSES = 5000;

/** The page of `settop noise`. */
export function noisePage(name: string, report: NoiseReport, log: NoiseLog, waterfall: Waterfall): string {
  const rows = waterfall.rows.map(({ seconds, powers }) => ({
    time: rounded(seconds, 3),
    levelsDb: powers.map(log.densityDb),
  }));
  const section = {
    heading: noiseHeading(report),
    faults: report.findings.map(({ text }) => text),
    facts: noiseFacts(report),
    plots: [
      spectrumChart(report, log.spectra("bins")),
      ...impulseCharts(report.impulses.slice(-MAX_PLOTTED_IMPULSES), "seconds"),
    ],
  };
  const script = [
    browserModule("draw-heat-map.js"),
    browserModule("draw-waterfall.js"),
    `drawWaterfall(document.querySelector(".plots"), ${scriptJson(waterfallOf(report, rows))});`,
  ];
  return pageOf(`settop: noise in ${name}`, [section], script.join("\n"));
}
