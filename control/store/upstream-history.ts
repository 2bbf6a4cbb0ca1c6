// The history of a cable's upstreams, from the management messages of one of its downstreams.
import { unlessMalformed } from "../../common/bits/reader.js";
import { MessageReader } from "../../demux/docsis/management.js";
import { UPSTREAM_MESSAGES, UpstreamTracker } from "../../demux/docsis/upstreams.js";
import type { UpstreamLoad } from "../../demux/docsis/upstream-load.js";
import { buildRangingDigest } from "../../pnm/files/ranging-file.js";

const RECORD_SECONDS = 60;
/** The modems' lines go to the plant after the first minute, and then this often. */
const DIGEST_SECONDS = 900;
/** A digest of this many OFDMA lines has about 12 MB. */
const DIGEST_LINES = 100;
const MAX_LISTED_LINES = 10;

/** The data of a record in the series "upstreams". */
export interface UpstreamRecord {
  upstreams: (Omit<UpstreamLoad, "overTime" | "busiest"> & {
    bandHz?: [number, number];
    changeCount?: number;
  })[];
  /** The corrections since the last digest: how many lines had any, and those whose power has swung most. */
  lines: number;
  unsteady: { modem: string; channelId: number; aborts: number; powerSwingDb: number }[];
}

interface Outputs {
  addRecord(data: UpstreamRecord, seconds: number): void;
  /** Takes a file that the plant can read. */
  addPlantFile?(bytes: Uint8Array): void;
}

export class UpstreamHistory {
  private readonly reader = new MessageReader();
  private readonly tracker = new UpstreamTracker();
  private recordStart?: number;
  private digestDue?: number;

  /** All times count from `startTime`, which is in seconds since 1970. */
  constructor(
    private readonly outputs: Outputs,
    private readonly startTime: number,
  ) {}

  push(frames: Uint8Array[], seconds: number): void {
    if (seconds >= (this.recordStart ?? Infinity) + RECORD_SECONDS)
      this.flush(seconds, seconds >= (this.digestDue ?? 0));
    for (const frame of frames) {
      const message = this.reader.read(frame);
      if (!message || !UPSTREAM_MESSAGES.includes(message.type)) continue;
      this.recordStart ??= seconds;
      unlessMalformed(() => this.tracker.push(message));
    }
  }

  /** The downstream is lost or left, so adjustments of the pre-equalisers will be missed. */
  interrupt(): void {
    this.tracker.interrupt();
  }

  close(seconds: number): void {
    this.flush(seconds, true);
  }

  private flush(seconds: number, withDigest: boolean): void {
    const { tracker, recordStart } = this;
    const { upstreams, upstreamLoad = [], ranging = [] } = tracker.summary;
    const loads = upstreamLoad.map((load) => {
      const { bandHz, changeCount } = upstreams.find(({ channelId }) => channelId === load.channelId) ?? {};
      return { ...load, overTime: undefined, busiest: undefined, bandHz, changeCount };
    });
    const unsteady = ranging
      .map(({ modem, channelId, aborts, drift }) => ({
        modem,
        channelId,
        aborts,
        powerSwingDb: drift?.powerSwingDb ?? 0,
      }))
      .filter(({ aborts, powerSwingDb }) => aborts + powerSwingDb > 0)
      .sort((a, b) => b.aborts - a.aborts || b.powerSwingDb - a.powerSwingDb);
    if (recordStart !== undefined && loads.length + ranging.length > 0)
      this.outputs.addRecord(
        { upstreams: loads, lines: ranging.length, unsteady: unsteady.slice(0, MAX_LISTED_LINES) },
        recordStart,
      );
    this.recordStart = undefined;
    tracker.restartLoad();
    if (withDigest) this.digest(seconds);
  }

  private digest(seconds: number): void {
    const { tracker, outputs } = this;
    const { upstreams } = tracker.summary;
    const lines = outputs.addPlantFile ? tracker.lines() : [];
    for (let at = 0; at < lines.length; at += DIGEST_LINES)
      outputs.addPlantFile?.(
        buildRangingDigest(
          upstreams,
          lines.slice(at, at + DIGEST_LINES),
          Math.floor(this.startTime + seconds),
        ),
      );
    tracker.restartRanging();
    this.digestDue = seconds + DIGEST_SECONDS;
  }
}
