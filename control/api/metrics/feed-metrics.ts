// The metrics of network tuners, DVB cards and feeds. Their counters start again when a channel is tuned.
import type { FeedStatus } from "../../../receiver/sources/feeds/status.js";
import type { Probe } from "../../probe/probe.js";
import type { Labels, Metric } from "./metric.js";
import { CHANNEL_LABELS, type Entry, metricsOf, presentReadings, scaled } from "./service-metrics.js";

// prettier-ignore
const ENTRIES: Entry<FeedStatus>[] = [
  ["feed_gaps_total", "Breaks in a feed", ({ gaps }) => gaps],
  ["feed_gap_seconds_total", "Their length", ({ gapSeconds }) => gapSeconds],
  ["feed_reconnections_total", "New connections that brought it back", ({ reconnections }) => reconnections],
  ["feed_round_trip_seconds", "Of an SRT or RIST link", ({ roundTripMs }) => scaled(roundTripMs, 1e3)],
  ["feed_lost_datagrams_total", "That SRT or RIST could not recover", ({ lostDatagrams }) => lostDatagrams],
  ["tuner_locked", "1 while a network tuner or a DVB card reports a lock", ({ tuner }) => tuner && Number(tuner.locked)],
  ["tuner_strength_dbm", "Its signal strength, where it is calibrated", ({ tuner }) => tuner?.strengthDbm],
  ["tuner_strength_ratio", "The same on its own scale, from 0 to 1", ({ tuner }) => scaled(tuner?.strengthPercent, 100)],
  ["tuner_quality_ratio", "Its signal quality on its own scale, from 0 to 1", ({ tuner }) => scaled(tuner?.qualityPercent, 100)],
  ["tuner_cnr_decibels", "Its carrier-to-noise ratio", ({ tuner }) => tuner?.cnrDb],
];

export function feedMetrics(probe: Probe): Metric[] {
  const feeds = (): [Labels, FeedStatus][] =>
    presentReadings(probe).flatMap(([place, { feed }]): [Labels, FeedStatus][] =>
      feed ? [[place, feed]] : [],
    );
  return metricsOf(ENTRIES, CHANNEL_LABELS, feeds);
}
