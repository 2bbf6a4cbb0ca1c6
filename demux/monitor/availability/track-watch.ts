import type { MonitorContext } from "../contract.js";
import { type Fault, FAULT_KIND } from "../fault.js";
import type { Track } from "../tracks.js";

/** A multiplexer sends video ahead of its audio, so the tracks of a service that stops do not stop together. */
const MIN_ABSENCE_SECONDS = 2;

interface WatchedTrack extends Track {
  listedSeconds: number;
  fault?: Fault;
}

/** Finds the tracks that are absent from a service while its others go on. */
export class TrackWatch {
  pids: number[] = [];
  /** The start of the earliest absence that still lasts. Infinity if there is none. */
  missingSince = Infinity;
  private tracks: WatchedTrack[] = [];

  constructor(
    private readonly context: MonitorContext,
    private readonly serviceId: number,
  ) {}

  /** A track that the PMT drops is not missing. */
  list(tracks: Track[]): void {
    const { faults, time } = this.context;
    const old = new Map(this.tracks.map((track) => [track.pid, track]));
    const listedSeconds = old.size > 0 ? time.seconds : -Infinity;
    const unique = new Map(tracks.map((track) => [track.pid, track]));
    this.tracks = [...unique.values()].map((track) => old.get(track.pid) ?? { ...track, listedSeconds });
    this.pids = [...unique.keys()];
    for (const { pid, fault } of old.values()) if (!unique.has(pid)) faults.end(fault);
  }

  /** The service has been on air from `firstSeconds` to `lastSeconds`. */
  check(firstSeconds: number, lastSeconds: number, judgesUnseen: boolean): void {
    const { faults, traffic, outageSeconds } = this.context;
    this.missingSince = Infinity;
    for (const track of this.tracks) {
      const { pid, kind } = track;
      const seenAt = traffic.lastSeconds[pid];
      const since = Math.max(seenAt, firstSeconds, track.listedSeconds);
      const isJudged = judgesUnseen || seenAt > -Infinity || track.listedSeconds > -Infinity;
      if (isJudged && lastSeconds - since > Math.max(MIN_ABSENCE_SECONDS, outageSeconds)) {
        this.missingSince = Math.min(this.missingSince, since);
        track.fault ??= faults.begin(
          { kind: FAULT_KIND.missingTrack, serviceId: this.serviceId, pid, detail: `No ${kind} came.` },
          since,
        );
      } else if (track.fault) {
        faults.end(track.fault, seenAt);
        track.fault = undefined;
      }
    }
  }

  /** The PIDs on which nothing has ever come, and which are not taken as missing. */
  unjudged(): number[] {
    const { lastSeconds } = this.context.traffic;
    return this.tracks
      .filter(({ pid, fault }) => !fault && lastSeconds[pid] === -Infinity)
      .map(({ pid }) => pid);
  }

  stop(seconds: number): void {
    this.missingSince = Infinity;
    for (const track of this.tracks) {
      this.context.faults.end(track.fault, seconds);
      track.fault = undefined;
    }
  }
}
