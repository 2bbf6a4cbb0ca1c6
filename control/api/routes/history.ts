import { z } from "zod";
import { choice, integer } from "../../../common/options/option-types.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { assessmentOptions } from "../../../pnm/diagnosis/assessment.js";
import { merHeatMap, type MerRow, sweepRow } from "../../dashboard/heat-maps.js";
import { linePlots } from "../../dashboard/line-plots.js";
import type { HeatMap, Plot } from "../../dashboard/plot.js";
import { loadCharts } from "../../dashboard/return-path-plots.js";
import { intervalPlots } from "../../dashboard/time-plots.js";
import type { HistoryQuery } from "../../probe/histories.js";
import type { Probe } from "../../probe/probe.js";
import type { Tuner } from "../../probe/tuner/tuner.js";
import { dataOf, SERIES, SWEEP_SECONDS } from "../../store/record.js";
import { routeGroup, type Routes } from "../app.js";
import { pageSchema, sendPage } from "../paging.js";

const MAX_RECORDS = 11_000;
const MAX_SWEEPS = 700;
const HOUR_SECONDS = 3600;
const WEEK_SECONDS = 7 * 86400;

const sourceSchema = z.object({
  probe: z.string().optional().describe("another of the fleet (default: this one)"),
  tuner: z.string().optional().describe("without one, the history of PNM uploads"),
  channel: z.string().optional().describe("(default: all)"),
});

const recordSchema = z.object({ id: z.string(), time: z.number(), data: z.custom<object>() });
const plotsSchema = z.array(z.custom<Plot>()).describe("as the dashboard draws them");
const trendsSchema = z.object({
  plots: plotsSchema,
  heatMap: z.custom<HeatMap>().optional(),
  ageSeconds: z.number().optional().describe("of the last record, if there is one"),
});

export type TrendPlots = z.infer<typeof trendsSchema>;

/** A local tuner has every RxMER row of the last hour. The history has one for each quarter of an hour. */
async function merRowsOf(
  probe: Probe,
  query: Omit<HistoryQuery, "series" | "last">,
  seconds: number,
): Promise<MerRow[]> {
  const { probe: name = probe.config.probe, tuner, channel } = query;
  const own = name === probe.config.probe && tuner !== undefined ? probe.tuner(tuner) : undefined;
  const known = own?.channels.find(channel);
  if (own && known && seconds <= HOUR_SECONDS) return own.measurementsOf(known.name).merRows;
  const last = Math.min(MAX_SWEEPS, 50 + Math.ceil((4 * seconds) / SWEEP_SECONDS));
  return (await probe.stores.histories.read({ ...query, series: "sweeps", last, arrays: ["mer"] })).flatMap(
    sweepRow,
  );
}

/** Leaves out the constellation, since the event stream has a newer one. */
function linePlotsOf(tuner: Tuner): Plot[] {
  const line = tuner.channel && tuner.measurementsOf(tuner.channel.name).line;
  if (!line) return [];
  const options = parseOptions(assessmentOptions, tuner.channel?.flags ?? {});
  return linePlots({ record: line.record, findings: line.assessment.findings }, options).filter(
    ({ kind }) => kind === "chart",
  );
}

export const historyRoutes: Routes = (app, probe) => {
  const route = routeGroup("measurements");
  const { histories } = probe.stores;

  app.get(
    "/api/history",
    route("The latest records of a series, oldest first", {
      querystring: sourceSchema.extend({
        series: choice(SERIES).default("seconds"),
        last: integer(1, MAX_RECORDS).default(100).describe("how many to look at, of all channels"),
        ...pageSchema.shape,
      }),
      response: { 200: z.array(recordSchema) },
    }),
    async ({ query }, reply) => {
      const records = await histories.read({ ...query, arrays: ["services"] });
      return sendPage(reply, records, query, (record) => ({
        id: record.id,
        time: record.time,
        data: dataOf(record),
      }));
    },
  );

  app.get(
    "/api/plots/trends",
    route("MER, errors, RxMER and the load of a cable's upstreams over time", {
      querystring: sourceSchema.extend({ seconds: integer(10, WEEK_SECONDS).default(600) }),
      response: { 200: trendsSchema },
    }),
    async ({ query: { seconds, ...query } }) => {
      const series = seconds <= HOUR_SECONDS ? "seconds" : "minutes";
      const last = series === "seconds" ? seconds : MAX_RECORDS;
      const records = await histories.read({ ...query, series, last, arrays: [] });
      // The span ends at the last record, so that a silent probe still shows its final measurements.
      const now = Date.now() / 1000;
      const lastTime = records.at(-1)?.time;
      const since = (lastTime ?? now) - seconds;
      const isRecent = ({ time }: { time: number }): boolean => time >= since;
      const rows = await merRowsOf(probe, query, seconds);
      const loads = await histories.read({ ...query, series: "upstreams", last: Math.ceil(seconds / 60) });
      return {
        plots: [
          ...intervalPlots(records.filter(isRecent), series).reverse(),
          ...loadCharts(loads.filter(isRecent)),
        ],
        heatMap: merHeatMap(rows.filter(isRecent)),
        ageSeconds: lastTime === undefined ? undefined : Math.round(now - lastTime),
      };
    },
  );

  app.get(
    "/api/plots/line",
    route("RxMER, response and echoes of the channel that a tuner is on", {
      querystring: z.object({ tuner: z.string() }),
      response: { 200: plotsSchema },
    }),
    ({ query }) => linePlotsOf(probe.tuner(query.tuner)),
  );
};
