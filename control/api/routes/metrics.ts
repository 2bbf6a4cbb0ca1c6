import { collectDefaultMetrics, Counter, Gauge, Registry } from "prom-client";
import { ALARM_KINDS } from "../../config/schema.js";
import type { Probe } from "../../probe/probe.js";
import type { ChannelView } from "../../probe/tuner/channel-view.js";
import type { Tuner } from "../../probe/tuner/tuner.js";
import type { Routes } from "../app.js";
import type { Outlets } from "../outlets.js";

type Labels = Record<string, string | number>;
/** One with no value is left out. */
type Sample = [Labels, number | undefined];

interface Metric {
  /** A counter's ends in _total. */
  name: string;
  help: string;
  labels: string[];
  samples(): Sample[];
}

/** Channels that are watched keep their last reading between visits, so that a round draws unbroken lines. */
function viewsOf(tuners: Tuner[]): [Labels, ChannelView][] {
  return tuners.flatMap((tuner) =>
    tuner.monitoredChannels.map((channel): [Labels, ChannelView] => [
      { tuner: tuner.name, channel },
      tuner.viewOf(channel),
    ]),
  );
}

function channelMetrics(tuners: Tuner[]): Metric[] {
  const labels = ["tuner", "channel"];
  const metric = (
    name: string,
    help: string,
    valueOf: (view: ChannelView) => number | undefined,
  ): Metric => ({
    name,
    help,
    labels,
    samples: () => viewsOf(tuners).map(([place, view]) => [place, valueOf(view)]),
  });
  const indicators = ([place, { totals }]: [Labels, ChannelView]): Sample[] =>
    [...totals.streamErrors].map(([indicator, { priority, count }]) => [
      { ...place, indicator, priority },
      count,
    ]);
  return [
    metric(
      "locked",
      "1 while the channel is received",
      ({ reading }) => reading && Number(reading.state === "locked"),
    ),
    metric("mer_decibels", "Modulation error ratio", ({ reading }) => reading?.merDb),
    metric("margin_decibels", "MER over the standard's threshold", ({ reading }) => reading?.marginDb),
    metric("level_dbfs", "Level of the samples", ({ reading }) => reading?.levelDbfs),
    metric(
      "frequency_offset_hertz",
      "Of the carrier from the centre",
      ({ reading }) => reading?.frequencyOffsetHz,
    ),
    metric(
      "payload_bytes_per_second",
      "Packets delivered",
      ({ reading }) => reading?.bitRate && reading.bitRate / 8,
    ),
    metric("reading_timestamp_seconds", "When the channel was last measured", ({ reading }) => reading?.time),
    metric("fec_blocks_total", "FEC blocks", ({ totals }) => totals.blocks),
    metric(
      "fec_uncorrectable_blocks_total",
      "Those that were uncorrectable",
      ({ totals }) => totals.failedBlocks,
    ),
    {
      name: "stream_errors_total",
      help: "Errors of TR 101 290",
      labels: [...labels, "indicator", "priority"],
      samples: () => viewsOf(tuners).flatMap(indicators),
    },
  ];
}

function probeMetrics({ tuners, alarms, stores: { link } }: Probe, outlets: Outlets): Metric[] {
  const byTuner = (name: string, help: string, valueOf: (tuner: Tuner) => number | undefined): Metric => ({
    name,
    help,
    labels: ["tuner"],
    samples: () => tuners.map((tuner) => [{ tuner: tuner.name }, valueOf(tuner)]),
  });
  const single = (name: string, help: string, value: () => number | undefined): Metric => ({
    name,
    help,
    labels: [],
    samples: () => [[{}, value()]],
  });
  const active = (kind: string): Sample => [
    { kind },
    alarms.board.active.filter((alarm) => alarm.kind === kind).length,
  ];
  return [
    byTuner(
      "tuner_load_ratio",
      "The share of the time that its thread is busy",
      ({ reading }) => reading.load,
    ),
    byTuner("tuner_restarts_total", "Restarts of its thread", ({ thread }) => thread.restarts),
    byTuner("viewers", "Clients that watch a service", ({ claims }) => claims.count("viewer")),
    byTuner("recordings", "Recordings that are running", ({ claims }) => claims.count("recording")),
    {
      name: "alarms_active",
      help: "Alarms that stand",
      labels: ["kind"],
      samples: () => ALARM_KINDS.map(active),
    },
    single("clients_dropped_total", "Clients that could not keep up", () => outlets.dropped),
    single("redis_up", "1 while Redis answers", () => link && Number(link.failure === undefined)),
  ];
}

function register(registry: Registry, metric: Metric): void {
  const { name, help, labels: labelNames } = metric;
  const settings = { name: `settop_${name}`, help, labelNames, registers: [registry] };
  const collect = (target: Counter | Gauge): void => {
    const samples = metric.samples();
    target.reset();
    if (labelNames.length === 0) target.remove();
    for (const [labels, value] of samples) if (value !== undefined) target.inc(labels, value);
  };
  const target: Counter | Gauge = new (name.endsWith("_total") ? Counter : Gauge)({
    ...settings,
    collect: () => collect(target),
  });
}

export const metricsRoutes: Routes = (app, probe, outlets) => {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  // These are gauges that are named as counters, which Prometheus's own check refuses.
  for (const name of ["handles", "requests", "resources"])
    registry.removeSingleMetric(`nodejs_active_${name}_total`);
  for (const metric of [...channelMetrics(probe.tuners), ...probeMetrics(probe, outlets)])
    register(registry, metric);

  app.get("/metrics", { schema: { tags: ["probe"], summary: "For Prometheus" } }, async (_, reply) =>
    reply.type(registry.contentType).send(await registry.metrics()),
  );
};
