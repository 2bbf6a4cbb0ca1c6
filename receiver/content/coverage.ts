import { rounded } from "../../common/units.js";
import type { TrackContent } from "../../demux/monitor/content-fields.js";

/** Why a part of a track was not judged. */
export const CAUSE = {
  noClock: "the stream has no clock",
  absent: "its packets were absent",
  scrambled: "it was scrambled",
  turn: "other services had their turn",
  behind: "ffmpeg did not keep up, and packets were dropped",
  failed: "ffmpeg failed",
  undecoded: "ffmpeg was waiting for a key frame, or could not decode it",
  stopped: "the reception was stopped before ffmpeg had finished",
  codec: "ffmpeg has no decoder for its codec",
  otherSound: "only a service's first sound track is decoded",
  tooMany: "its service has too many tracks",
} as const;

export type Cause = (typeof CAUSE)[keyof typeof CAUSE];

/** The start and the end of any track lose less than this, which is not worth listing. */
const MIN_LISTED_SECONDS = 1;

/** Accounts for a track's time. */
export class Coverage {
  coveredSeconds = 0;
  private readonly missed = new Map<Cause, number>();

  miss(cause: Cause, seconds: number): void {
    if (seconds > 0 || cause === CAUSE.noClock)
      this.missed.set(cause, (this.missed.get(cause) ?? 0) + seconds);
  }

  /** A track of which nothing was covered always has a cause. */
  describe(): Pick<TrackContent, "coveredSeconds" | "notMeasured"> {
    const longestFirst = [...this.missed].sort(([, a], [, b]) => b - a);
    const isListed = ([, seconds]: [Cause, number], index: number): boolean =>
      seconds >= MIN_LISTED_SECONDS || (index === 0 && this.coveredSeconds === 0);
    return {
      coveredSeconds: rounded(this.coveredSeconds, 1),
      notMeasured: longestFirst
        .filter(isListed)
        .map(([cause, seconds]) => ({ cause, seconds: rounded(seconds, 1) })),
    };
  }
}
