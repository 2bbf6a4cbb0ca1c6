import { z } from "zod";
import { integer } from "../../../common/options/option-types.js";
import { impulseSchema, noiseReportSchema } from "../../../pnm/noise/report.js";
import { impulseCharts, noiseFacts, spectrumChart } from "../../dashboard/noise-plots.js";
import type { HeatMap, Plot } from "../../dashboard/plot.js";
import {
  comparableTrends,
  heldLevels,
  trendCharts,
  trendWaterfall,
} from "../../dashboard/return-path-plots.js";
import { type NoiseTrend, trendsIn } from "../../probe/noise/noise-record.js";
import { KEPT_SECONDS, type NoiseWatch } from "../../probe/noise/noise-watch.js";
import type { Probe } from "../../probe/probe.js";
import { findOrRefuse } from "../../probe/refusal.js";
import { routeGroup, type Routes } from "../app.js";

const route = routeGroup("return path");
const params = z.object({ name: z.string() });
const spanSchema = z.object({ seconds: integer(10, 7 * 86400).default(KEPT_SECONDS) });

const watchSchema = z.object({
  name: z.string(),
  state: z.enum(["starting", "measuring", "failed"]),
  problem: z.string().optional(),
  time: z.number().optional().describe("of the report, in seconds since 1970, like the times in it"),
  report: noiseReportSchema.omit({ impulses: true }).optional().describe("of the last second"),
  facts: z.array(z.string()).describe("the report's figures in sentences"),
});
const plotsSchema = z.object({ plots: z.array(z.custom<Plot>()), heatMap: z.custom<HeatMap>().optional() });

export type NoiseWatchView = z.infer<typeof watchSchema>;
export type ReturnPathPlots = z.infer<typeof plotsSchema>;

function viewOf({ name, problem, latest }: NoiseWatch): NoiseWatchView {
  const state = latest ? "measuring" : problem === undefined ? "starting" : "failed";
  return {
    name,
    state,
    problem,
    time: latest?.time,
    report: latest?.report,
    facts: latest ? noiseFacts(latest.report) : [],
  };
}

async function trendsOf(probe: Probe, watch: NoiseWatch, seconds: number): Promise<NoiseTrend[]> {
  if (seconds <= KEPT_SECONDS) return watch.trends;
  const records = await probe.stores.histories.read({
    tuner: watch.name,
    series: "noise",
    last: Math.ceil(seconds / 60),
  });
  return records.flatMap(trendsIn);
}

async function noisePlots(probe: Probe, watch: NoiseWatch, seconds: number): Promise<ReturnPathPlots> {
  const since = Date.now() / 1000 - seconds;
  const recent = (await trendsOf(probe, watch, seconds)).filter(({ time }) => time >= since);
  const { latest } = watch;
  const last = latest ? watch.trends.slice(-1).filter((trend) => !recent.includes(trend)) : [];
  const trends = comparableTrends([...recent, ...last]);
  if (trends.length === 0) return { plots: [] };
  const spectrum = latest
    ? [spectrumChart(latest.report, { ...latest.spectra, maxHold: heldLevels(trends) })]
    : [];
  const impulses = watch.impulses
    .filter((impulse) => impulse.seconds >= since)
    .sort((a, b) => a.seconds - b.seconds);
  return {
    plots: [...spectrum, ...trendCharts(trends), ...impulseCharts(impulses, "")],
    heatMap: trendWaterfall(trends),
  };
}

export const returnPathRoutes: Routes = (app, probe) => {
  const watchNamed = (name: string): NoiseWatch =>
    findOrRefuse(probe.noise, `return band "${name}"`, (each) => each.name === name);

  app.get(
    "/api/noise",
    route("Each return band that is watched, with its last second", {
      response: { 200: z.array(watchSchema) },
    }),
    () => probe.noise.map(viewOf),
  );

  app.get(
    "/api/noise/:name/impulses",
    route("Its last 1,024 impulses, oldest first, timed in seconds since 1970", {
      params,
      response: { 200: z.array(impulseSchema) },
    }),
    (request) => watchNamed(request.params.name).impulses,
  );

  app.get(
    "/api/noise/:name/plots",
    route("Its spectrum with maximum hold, its waterfall, and its floor and impulses over time", {
      params,
      querystring: spanSchema,
      response: { 200: plotsSchema },
    }),
    (request) => noisePlots(probe, watchNamed(request.params.name), request.query.seconds),
  );
};
