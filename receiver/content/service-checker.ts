import { rounded } from "../../common/units.js";
import type { ServiceContent } from "../../demux/monitor/content-fields.js";
import type { NotMeasured } from "../../demux/monitor/fault.js";
import type { Pmt } from "../../demux/si/tables/pmt.js";
import { type CheckerContext, TrackChecker } from "./track-checker.js";
import { isSameTrack, planTracks } from "./track-plan.js";

const MAX_RETIRED_TRACKS = 8;
const CHECKS = { video: "black and frozen pictures", audio: "silence and loudness" };

/** The tracks of one service, as its PMT changes. */
export class ServiceChecker {
  tracks: TrackChecker[] = [];
  thumbnail?: { seconds: number; jpeg: Uint8Array };
  private retired: TrackChecker[] = [];
  private pmt?: Pmt;

  constructor(
    private readonly id: number,
    private readonly context: CheckerContext,
  ) {}

  follow(pmt: Pmt): void {
    if (pmt === this.pmt) return;
    this.pmt = pmt;
    const tracks = planTracks(pmt, this.context.settings).map(
      (plan) =>
        this.tracks.find((track) => isSameTrack(track.plan, plan)) ??
        new TrackChecker(this.id, plan, this.context),
    );
    this.replaceTracks(tracks);
  }

  check(): void {
    for (const track of this.tracks) track.check();
    if (!this.tracks.some(({ isDecodable }) => isDecodable)) this.context.turns.leave(this.id);
  }

  retire(): void {
    this.replaceTracks([]);
    this.context.turns.leave(this.id);
  }

  describe(withThumbnail: boolean): ServiceContent {
    const tracks = [...this.tracks, ...this.retired].map((track) => track.describe());
    const thumbnail = withThumbnail ? this.thumbnail : undefined;
    return {
      tracks,
      loudness: tracks.find(({ kind, coveredSeconds }) => kind === "audio" && coveredSeconds > 0)?.loudness,
      thumbnail: thumbnail && {
        seconds: rounded(thumbnail.seconds, 1),
        jpeg: Buffer.from(thumbnail.jpeg).toString("base64"),
      },
    };
  }

  notMeasured(): NotMeasured[] {
    const serviceId = this.id;
    if (!this.pmt) return [{ what: "pictures and sound", cause: "it has no PMT", serviceId }];
    return this.describe(false).tracks.flatMap(({ pid, kind, notMeasured }) =>
      notMeasured.map(({ cause, seconds }) => ({
        what: `${CHECKS[kind]} on PID ${pid}`,
        cause: `${cause} (${seconds} s)`,
        serviceId,
      })),
    );
  }

  private replaceTracks(tracks: TrackChecker[]): void {
    const gone = this.tracks.filter((track) => !tracks.includes(track));
    for (const track of gone) track.retire();
    this.retired = [...gone, ...this.retired].slice(0, MAX_RETIRED_TRACKS);
    this.tracks = tracks;
  }
}
