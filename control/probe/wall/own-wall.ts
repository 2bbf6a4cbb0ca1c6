import { pause } from "../../../common/pause.js";
import type { Config } from "../../config/schema.js";
import { serviceRank, worstFirst } from "../../dashboard/browser/severity.js";
import { periodOf } from "../../store/availability/period.js";
import { finiteJson } from "../../store/entries.js";
import { WallStore } from "../../store/wall-store.js";
import type { Stores } from "../stores.js";
import type { Tuner } from "../tuner/tuner.js";
import type { Lineup } from "../tv/lineup.js";
import { daysOf, type Tile, tilesOf } from "./tiles.js";

const PUBLISH_MS = 2000;
/** A probe publishes only its worst services beyond this many. */
export const MAX_PUBLISHED_TILES = 2000;
/** The last day's availability takes at most this share of the time, and is renewed within these bounds. */
const REPORT = { share: 0.02, minMs: 10_000, maxMs: 300_000 };
/** The day ends this long ago, by when every tuner has reported. */
const READING_DELAY_SECONDS = 2;

export interface WallParts {
  config: Config;
  tuners: Tuner[];
  lineup: Lineup;
  stores: Stores;
}

/** This probe's part of the service wall, which it publishes to the fleet if it has a Redis. */
export class OwnWall {
  private readonly stop = new AbortController();
  private days = new Map<string, Tile["day"]>();
  private nextReportAt = 0;
  private reporting?: Promise<void>;
  private publishing?: Promise<void>;
  /** The time of each tile's thumbnail in Redis. */
  private published = new Map<string, number | undefined>();

  constructor(private readonly probe: WallParts) {}

  /** The availability is renewed in the background, so a slow report never holds up a service's state. */
  get tiles(): Tile[] {
    if (performance.now() >= this.nextReportAt) this.reporting = this.renewDays();
    return tilesOf(this.probe.tuners, this.probe.lineup.all).map((tile) => ({
      ...tile,
      day: this.days.get(tile.id),
    }));
  }

  thumbnailOf({ tuner, channel, serviceId = NaN }: Tile): Uint8Array | undefined {
    const owner = this.probe.tuners.find(({ name }) => name === tuner);
    return owner?.measurementsOf(channel).thumbnails.get(serviceId)?.jpeg;
  }

  start(): void {
    if (this.probe.stores.historyLink) this.publishing = this.keepPublishing();
  }

  async close(): Promise<void> {
    this.stop.abort();
    await Promise.all([this.publishing, this.reporting]);
  }

  /** After a failure the tiles have no availability, which is truer than an old one. */
  private async renewDays(): Promise<void> {
    const { config, stores } = this.probe;
    const startedAt = performance.now();
    this.nextReportAt = Infinity;
    const query = {
      probe: config.probe,
      period: periodOf({ zone: "UTC" }, Date.now() / 1000, READING_DELAY_SECONDS),
    };
    const report = await stores.histories.availability.make(query, this.stop.signal).catch(() => undefined);
    this.days = daysOf(report?.services ?? []);
    // The figures of a probe that has just started change quickly, so they are renewed sooner.
    const restMs = Math.min((performance.now() - startedAt) / REPORT.share, performance.now() / 10);
    this.nextReportAt = performance.now() + Math.min(REPORT.maxMs, Math.max(REPORT.minMs, restMs));
  }

  /** The link logs a failure, and the probe's health tells of it. Redis may then have lost the thumbnails. */
  private async keepPublishing(): Promise<void> {
    const { config, stores } = this.probe;
    const { signal } = this.stop;
    while (!signal.aborted) {
      await stores.historyLink
        ?.use((client) => this.publish(new WallStore(client, config.probe)))
        .catch(() => this.published.clear());
      await pause(PUBLISH_MS, signal);
    }
  }

  private async publish(store: WallStore): Promise<void> {
    const tiles = worstFirst(this.tiles, serviceRank).slice(0, MAX_PUBLISHED_TILES);
    const changed = tiles.filter(({ id, thumbnail }) => thumbnail?.time !== this.published.get(id));
    await Promise.all(
      changed.map(async (tile) => {
        const jpeg = this.thumbnailOf(tile);
        if (jpeg) await store.writeThumbnail(tile.id, jpeg);
      }),
    );
    await store.writeTiles(finiteJson(tiles));
    this.published = new Map(tiles.map(({ id, thumbnail }) => [id, thumbnail?.time]));
  }
}
