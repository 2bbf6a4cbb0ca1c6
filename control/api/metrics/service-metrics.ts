// The metrics of services, faults and networks. A gauge has a value only while its channel is being measured.
import type { ChannelTotals, ServiceTotals } from "../../probe/history/channel-totals.js";
import { isOffAir, isOnAir } from "../../probe/history/verdicts.js";
import type { Probe } from "../../probe/probe.js";
import { isOverdue, type Reading } from "../../probe/reading.js";
import type { NetworkReading, ServiceReading } from "../../probe/service-reading.js";
import type { Labels, Metric, Sample } from "./metric.js";

export const CHANNEL_LABELS = ["tuner", "channel"];
const SERVICE_LABELS = [...CHANNEL_LABELS, "service_id", "service"];

export type Entry<Subject> = [name: string, help: string, valueOf: (subject: Subject) => number | undefined];

export const scaled = (value: number | undefined, divisor: number): number | undefined =>
  value && value / divisor;
const isJudged = ({ state }: ServiceReading): boolean => state !== "not-measured" && state !== "ignored";

// prettier-ignore
const SERVICE_GAUGES: Entry<ServiceReading>[] = [
  ["service_on_air", "1 while the service is on air", (service) => Number(isOnAir(service))],
  ["service_outage", "1 while it is off air or scrambled, and that is a fault", (service) => Number(isOffAir(service))],
  ["service_state_timestamp_seconds", "When it went on or off air", ({ since }) => since],
  ["service_bytes_per_second", "Its bit rate, divided by 8", ({ bitRate }) => scaled(bitRate, 8)],
  ["service_pcr_accuracy_seconds", "The worst recent PCR error (PCR_AC)", (service) => scaled(service.pcrAccuracyNs, 1e9)],
  ["service_pcr_jitter_seconds", "The worst recent overall jitter (PCR_OJ)", (service) => scaled(service.pcrJitterNs, 1e9)],
  ["service_pcr_offset_hertz", "The frequency offset of its 27 MHz clock (PCR_FO)", ({ pcrOffsetHz }) => pcrOffsetHz],
  ["service_pcr_drift_hertz_per_second", "Its drift rate (PCR_DR)", (service) => service.pcrDriftHzPerSecond],
  ["service_loudness_lufs", "Short-term loudness (EBU R 128)", ({ loudnessLufs }) => loudnessLufs],
];

const SERVICE_COUNTERS: Entry<ServiceTotals>[] = [
  ["service_judged_seconds_total", "Time in which it was on or off air", (totals) => totals.judgedSeconds],
  ["service_outage_seconds_total", "Time off air", (totals) => totals.outageSeconds],
  ["service_errored_seconds_total", "Seconds with an error", (totals) => totals.erroredSeconds],
];

// prettier-ignore
const NETWORK_GAUGES: Entry<NetworkReading>[] = [
  ["network_jitter_seconds", "Interarrival jitter (RFC 3550)", ({ jitterMs }) => scaled(jitterMs, 1e3)],
  ["network_delay_factor_seconds", "The DF of the media delivery index (RFC 4445)", (each) => scaled(each.delayFactorMs, 1e3)],
  ["network_media_loss_rate", "Its MLR, in transport packets a second", ({ mediaLossRate }) => mediaLossRate],
];

const NETWORK_COUNTERS: Entry<NetworkReading>[] = [
  ["network_datagrams_total", "Datagrams received", (totals) => totals.datagrams],
  ["network_lost_datagrams_total", "RTP datagrams that never came", (totals) => totals.lostDatagrams],
  [
    "network_reordered_datagrams_total",
    "Those that came out of order",
    (totals) => totals.reorderedDatagrams,
  ],
];

export function presentReadings({ tuners }: Probe): [Labels, Reading][] {
  return tuners.flatMap((tuner): [Labels, Reading][] => {
    const { name, channel, reading } = tuner;
    return channel && !isOverdue(tuner) ? [[{ tuner: name, channel: channel.name }, reading]] : [];
  });
}

/** Counters stay while a tuner goes round its channels, so that Prometheus can take their rates. */
function channelTotals({ tuners, stores: { histories } }: Probe): [Labels, ChannelTotals][] {
  return tuners.flatMap(({ name: tuner, monitoredChannels }) =>
    monitoredChannels.flatMap((channel): [Labels, ChannelTotals][] => {
      const totals = histories.totalsOf(tuner, channel);
      return totals ? [[{ tuner, channel }, totals]] : [];
    }),
  );
}

function byService<Service extends { id: number; name?: string }>(
  place: Labels,
  services: Service[],
): [Labels, Service][] {
  return services.map((service) => [
    { ...place, service_id: service.id, service: service.name ?? "" },
    service,
  ]);
}

function byNetwork(entries: [Labels, { network?: NetworkReading }][]): [Labels, NetworkReading][] {
  return entries.flatMap(([place, { network }]): [Labels, NetworkReading][] =>
    network ? [[place, network]] : [],
  );
}

export function metricsOf<Subject>(
  entries: Entry<Subject>[],
  labels: string[],
  subjects: () => [Labels, Subject][],
): Metric[] {
  return entries.map(([name, help, valueOf]) => ({
    name,
    help,
    labels,
    samples: () => subjects().map(([place, subject]) => [place, valueOf(subject)]),
  }));
}

/** Samples with the same labels are added, so each open fault counts one. */
function faultSamples([place, { faults = [] }]: [Labels, Reading]): Sample[] {
  return faults
    .filter(({ endedAt }) => endedAt === undefined)
    .map(({ kind, serviceId = "", serviceName = "" }) => [
      { ...place, service_id: serviceId, service: serviceName, kind },
      1,
    ]);
}

export function serviceMetrics(probe: Probe): Metric[] {
  const judgedServices = (): [Labels, ServiceReading][] =>
    presentReadings(probe).flatMap(([place, { services = [] }]) =>
      byService(place, services.filter(isJudged)),
    );
  const serviceTotals = (): [Labels, ServiceTotals][] =>
    channelTotals(probe)
      .flatMap(([place, { services }]) => byService(place, [...services.values()]))
      .filter(([, { judgedSeconds }]) => judgedSeconds > 0);
  return [
    ...metricsOf(SERVICE_GAUGES, SERVICE_LABELS, judgedServices),
    ...metricsOf(SERVICE_COUNTERS, SERVICE_LABELS, serviceTotals),
    ...metricsOf(NETWORK_GAUGES, CHANNEL_LABELS, () => byNetwork(presentReadings(probe))),
    ...metricsOf(NETWORK_COUNTERS, CHANNEL_LABELS, () => byNetwork(channelTotals(probe))),
    {
      name: "faults_active",
      help: "Faults that last. Those of the whole stream have no service",
      labels: [...SERVICE_LABELS, "kind"],
      samples: () => presentReadings(probe).flatMap(faultSamples),
    },
  ];
}
