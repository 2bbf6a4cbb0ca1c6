import { Readable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { collectDefaultMetrics, Counter, Gauge, Registry } from "prom-client";
import { ALARM_KINDS, SEVERITIES } from "../../config/alarms.js";
import { severityOf } from "../../probe/alarms/alarm.js";
import type { Probe } from "../../probe/probe.js";
import type { ChannelMeasurements } from "../../probe/tuner/channel-measurements.js";
import type { Tuner } from "../../probe/tuner/tuner.js";
import type { Routes } from "../app.js";
import { feedMetrics } from "../metrics/feed-metrics.js";
import { healthMetrics } from "../metrics/health-metrics.js";
import type { Labels, Metric, Sample } from "../metrics/metric.js";
import { noiseMetrics } from "../metrics/noise-metrics.js";
import { serviceMetrics } from "../metrics/service-metrics.js";
import type { ResponseStreams } from "../response-streams.js";

/** Monitored channels keep their last reading while the tuner is elsewhere, so that their graphs have no gaps. */
function measurementsByChannel(tuners: Tuner[]): [Labels, ChannelMeasurements][] {
  return tuners.flatMap((tuner) =>
    tuner.monitoredChannels.map((channel): [Labels, ChannelMeasurements] => [
      { tuner: tuner.name, channel },
      tuner.measurementsOf(channel),
    ]),
  );
}

function channelMetrics(tuners: Tuner[]): Metric[] {
  const labels = ["tuner", "channel"];
  const metric = (
    name: string,
    help: string,
    valueOf: (latest: ChannelMeasurements) => number | undefined,
  ): Metric => ({
    name,
    help,
    labels,
    samples: () => measurementsByChannel(tuners).map(([place, latest]) => [place, valueOf(latest)]),
  });
  const indicators = ([place, { totals }]: [Labels, ChannelMeasurements]): Sample[] =>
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
      samples: () => measurementsByChannel(tuners).flatMap(indicators),
    },
  ];
}

function probeMetrics({ tuners, alarms, stores: { link } }: Probe, streams: ResponseStreams): Metric[] {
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
    alarms.tracker.active.filter((alarm) => alarm.kind === kind).length,
  ];
  return [
    byTuner(
      "tuner_load_ratio",
      "The share of the time that its thread is busy",
      ({ reading }) => reading.load,
    ),
    byTuner("tuner_restarts_total", "Restarts of its thread", ({ thread }) => thread.restarts),
    byTuner("viewers", "Clients that watch a service", ({ reservations }) => reservations.count("viewer")),
    byTuner("recordings", "Recordings that are running", ({ reservations }) =>
      reservations.count("recording"),
    ),
    {
      name: "alarms_active",
      help: "Active alarms",
      labels: ["kind"],
      samples: () => ALARM_KINDS.map(active),
    },
    {
      name: "alarms_active_by_severity",
      help: "The same, by severity",
      labels: ["severity"],
      samples: () =>
        SEVERITIES.map((severity) => [
          { severity },
          alarms.tracker.active.filter((alarm) => severityOf(alarm) === severity).length,
        ]),
    },
    single("clients_dropped_total", "Clients that could not keep up", () => streams.dropped),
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

/** A large probe has hundreds of thousands of samples, so other work runs between the metrics. */
async function* textOf(registry: Registry): AsyncGenerator<string> {
  for (const { name } of registry.getMetricsAsArray())
    yield await setImmediate(`${await registry.getSingleMetricAsString(name)}\n\n`);
}

export const metricsRoutes: Routes = (app, probe, streams) => {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  // These default metrics are gauges named like counters, which Prometheus's own check rejects.
  for (const name of ["handles", "requests", "resources"])
    registry.removeSingleMetric(`nodejs_active_${name}_total`);
  for (const metric of [
    ...channelMetrics(probe.tuners),
    ...serviceMetrics(probe),
    ...feedMetrics(probe),
    ...probeMetrics(probe, streams),
    ...healthMetrics(probe),
    ...noiseMetrics(probe.noise),
  ])
    register(registry, metric);

  app.get("/metrics", { schema: { tags: ["probe"], summary: "For Prometheus" } }, (_, reply) =>
    reply.type(registry.contentType).send(Readable.from(textOf(registry), { objectMode: false })),
  );
};
