import { PID } from "../si/section.js";
import { ContinuityChecker } from "../ts/continuity.js";
import {
  hasDiscontinuity,
  hasPayload,
  isDamaged,
  NULL_PID,
  PACKET_BYTES,
  PCR_HZ,
  pcrOf,
  PID_COUNT,
  pidOf,
  startsUnit,
} from "../ts/packet.js";
import { decodingTimeOf, TIMESTAMP_HZ } from "../ts/timestamps.js";
import { isMedia, type Track } from "./extractor.js";
import { HeadTables, type NamedService } from "./head-tables.js";
import { startsKeyFrame } from "./key-frames.js";
import { ArrivalStopwatch, PatStopwatch, pcrSpan } from "./stopwatches.js";
import { MAX_STEP_SECONDS, RANK, Timeline } from "./timeline.js";

/** Lower PIDs are kept for tables (EN 300 468, clause 5.1.3). */
const FIRST_FREE_PID = 0x20;
/** A track is on the air while its last packet is no older than this. */
const ACTIVE_SECONDS = 2;
/** After this long with no key frame to be seen, as in a scrambled service, any start of a unit will do. */
const MAX_KEYLESS_SECONDS = 15;
/** Fewer may have come at the edges of an outage of the whole stream. */
const MIN_PATS_IN_OUTAGE = 3;

/** Each call comes between the packets that it concerns. Times are the timeline's. */
export interface ScanListener {
  /** The first packet that is not a table follows. Those before it are not delivered. */
  start(): void;
  /** `seconds` is the time of the last of them. */
  packets(packets: Uint8Array, seconds: number): void;
  /** A decoder can start at the next packet, which is on this PID. */
  accessPoint(pid: number): void;
  /** Video or audio follows, for the first time or after none since `silentSince`, while the tables went on or not. */
  resume(silentSince: number | undefined, hadTables: boolean): void;
  /** Packets have been lost or damaged since then. */
  loss(since: number): void;
  /** The packets that follow have a new time base. */
  splice(): void;
}

interface MediaTrack extends Track {
  lastSeconds: number;
}

/** Follows a service or a whole multiplex for a recorder: its time, its key frames, and what is missing from it. */
export class StreamScanner {
  readonly tables: HeadTables;
  readonly timeline: Timeline;
  /** The times of the last packet of video or audio, and of the last that was not a table. */
  mediaSeconds?: number;
  contentSeconds?: number;
  mediaPackets = 0;
  contentPackets = 0;
  private readonly pats = new PatStopwatch();
  private readonly arrivals = new ArrivalStopwatch(() => this.secondsLeftInBlock, this.pats);
  private readonly continuity = new ContinuityChecker();
  private readonly mediaByPid = new Array<MediaTrack | undefined>(PID_COUNT).fill(undefined);
  private media: MediaTrack[] = [];
  private tracks: Track[] = [];
  private patsSinceMedia = 0;
  private keySeconds = 0;
  private resumedSeconds = 0;
  private block: Uint8Array = new Uint8Array(0);
  private at = 0;
  private runStart = 0;
  private runSeconds = 0;

  constructor(
    private readonly listener: ScanListener,
    isLive: boolean,
    service?: NamedService,
  ) {
    this.tables = new HeadTables(service);
    this.timeline = new Timeline(isLive ? this.arrivals : this.pats);
  }

  get secondsLeftInBlock(): number {
    return pcrSpan(this.block, this.at);
  }

  /** In a file, how long its tables have gone on since its clock last moved. */
  get untimedSeconds(): number {
    return this.pats.elapsed();
  }

  /** A live stream needs the block's `arrival`, in seconds of a monotonic clock. */
  push(packets: Uint8Array, arrival?: number): void {
    const { contentPackets } = this;
    this.block = packets;
    this.runStart = 0;
    this.arrivals.arrival = arrival ?? 0;
    for (this.at = 0; this.at < packets.length; this.at += PACKET_BYTES) this.scan(packets, this.at);
    this.flush();
    if (arrival !== undefined && !this.timeline.hasOwnClock && this.contentPackets > contentPackets)
      this.stamp(RANK.arrival, 0, arrival * PCR_HZ);
  }

  private scan(packets: Uint8Array, at: number): void {
    const pid = pidOf(packets, at);
    const track = this.mediaByPid[pid];
    this.runSeconds = this.timeline.seconds;
    if (isDamaged(packets, at)) return track && this.noteLoss(track);
    const pcr = pcrOf(packets, at);
    if (pcr !== undefined) this.stamp(RANK.pcr, pid, pcr, hasDiscontinuity(packets, at));
    if (track) this.scanMedia(track, packets, at);
    else if (this.tables.carries(pid)) this.scanTable(packets, at);
    else if (pid >= FIRST_FREE_PID && pid !== NULL_PID && hasPayload(packets, at))
      this.scanOther(packets, at);
  }

  private stamp(rank: number, pid: number, ticks: number, isFlagged = false): void {
    const { timeline } = this;
    const { seconds, shiftSeconds } = timeline;
    const hasCaughtUp = timeline.push(rank, pid, ticks, isFlagged);
    if (hasCaughtUp && this.mediaSeconds === seconds) this.mediaSeconds = timeline.seconds;
    if (timeline.shiftSeconds !== shiftSeconds && this.flush()) this.listener.splice();
  }

  private scanTable(packets: Uint8Array, at: number): void {
    if (pidOf(packets, at) === PID.pat && startsUnit(packets, at)) this.countPat();
    const replacement = this.tables.push(packets, at);
    if (replacement && this.flush()) this.listener.packets(replacement, this.runSeconds);
    if (replacement) this.runStart += PACKET_BYTES;
    if (this.tables.tracks !== this.tracks) this.followTracks();
  }

  private countPat(): void {
    this.pats.countPat();
    this.patsSinceMedia++;
  }

  private followTracks(): void {
    const earlier = new Map(this.media.map(({ pid, lastSeconds }) => [pid, lastSeconds]));
    this.tracks = this.tables.tracks;
    this.mediaByPid.fill(undefined);
    for (const track of this.tracks.filter(isMedia))
      this.mediaByPid[track.pid] = { ...track, lastSeconds: earlier.get(track.pid) ?? -Infinity };
    this.media = this.mediaByPid.filter((track) => track !== undefined);
  }

  private scanMedia(track: MediaTrack, packets: Uint8Array, at: number): void {
    const isBreak = this.continuity.check(packets, at) === "break";
    if (!hasPayload(packets, at)) return;
    const isStart = startsUnit(packets, at);
    const dts = isStart ? decodingTimeOf(packets, at) : undefined;
    if (dts !== undefined) this.stamp(RANK.pes, track.pid, dts * (PCR_HZ / TIMESTAMP_HZ));
    this.noteContent();
    this.noteMedia();
    if (isBreak) this.noteLoss(track);
    track.lastSeconds = this.timeline.seconds;
    if (isStart && track === this.leadTrack())
      this.offerAccess(track.kind === "audio" || startsKeyFrame(track.codec, packets, at));
  }

  /** In a stream with neither video nor audio, whatever it has stands for them. */
  private scanOther(packets: Uint8Array, at: number): void {
    this.noteContent();
    if (this.media.length > 0) return;
    this.noteMedia();
    // Until the PMT has come, this may be the middle of a group of pictures.
    if (startsUnit(packets, at)) this.offerAccess(this.tracks.length > 0);
  }

  /** The track whose key frames cut the stream: the first video on the air, or else the first audio. */
  private leadTrack(): MediaTrack | undefined {
    const since = this.timeline.seconds - ACTIVE_SECONDS;
    // Just after an outage, the video has not had its turn yet.
    const isAwaited = this.resumedSeconds >= since;
    return (
      this.media.find(({ kind, lastSeconds }) => kind === "video" && (isAwaited || lastSeconds >= since)) ??
      this.media.find(({ lastSeconds }) => lastSeconds >= since)
    );
  }

  private offerAccess(isKey: boolean): void {
    const { seconds } = this.timeline;
    if (isKey) this.keySeconds = seconds;
    else if (seconds - this.keySeconds < MAX_KEYLESS_SECONDS) return;
    this.flush();
    this.listener.accessPoint(pidOf(this.block, this.at));
  }

  private noteContent(): void {
    const isFirst = this.contentSeconds === undefined;
    if (isFirst) this.flush();
    this.contentSeconds = this.timeline.seconds;
    this.contentPackets++;
    if (isFirst) this.listener.start();
  }

  private noteMedia(): void {
    const { mediaSeconds, patsSinceMedia } = this;
    const { seconds } = this.timeline;
    this.mediaSeconds = seconds;
    this.mediaPackets++;
    if (seconds !== mediaSeconds) this.patsSinceMedia = 0;
    if (mediaSeconds !== undefined && seconds - mediaSeconds <= MAX_STEP_SECONDS) return;
    this.keySeconds = seconds;
    this.resumedSeconds = seconds;
    this.flush();
    this.listener.resume(mediaSeconds, patsSinceMedia >= MIN_PATS_IN_OUTAGE);
  }

  /** What a track lost in an outage is told with that. A track that has paused may restart at any counter. */
  private noteLoss({ lastSeconds }: MediaTrack): void {
    const isRunning = this.timeline.seconds - lastSeconds <= MAX_STEP_SECONDS;
    if (isRunning) this.listener.loss(lastSeconds);
  }

  /** Delivers the packets before the current one. Returns false until the stream has started. */
  private flush(): boolean {
    const { runStart, at } = this;
    const hasStarted = this.contentSeconds !== undefined;
    this.runStart = Math.max(runStart, at);
    if (hasStarted && at > runStart)
      this.listener.packets(this.block.subarray(runStart, at), this.runSeconds);
    return hasStarted;
  }
}
