import type { Counters } from "../../common/counters.js";
import { isEncrypted } from "../mp4/init.js";
import { Packetiser } from "../ts/packetiser.js";
import { MAX_TRACKS, type MediaSegment, type MediaSink, type MediaTrack } from "./media.js";
import { Playout } from "./playout.js";
import { type DescribedSample, describeTrack, TrackOutput } from "./track-output.js";

/** A service may take this long to be acquired. After that, its silence is an outage. */
export const MAX_START_SECONDS = 10;
/** A sample that is further than this from its segment's first has a wrong time, and would hold up the whole stream. */
const MAX_SEGMENT_SECONDS = 12;
const PIDS_PER_PROGRAMME = 2 * MAX_TRACKS;

export interface ProgrammeInfo {
  id: number;
  name?: string;
  /** Such as 37.1. */
  channel?: string;
  isRadio: boolean;
  /** The signalling says that some of it is encrypted. */
  isProtected(): boolean;
  /** False for one that cannot come, such as one in a PLP that is not decoded. Its absence is no outage. */
  isExpected(): boolean;
}

export interface MultiplexClock {
  readonly seconds: number;
}

/** One service of the multiplex that is made. */
export class Programme implements MediaSink {
  readonly playout = new Playout<DescribedSample>();
  readonly pmtPacketiser: Packetiser;
  /** Counts the changes of its tracks. */
  revision = 0;
  private readonly outputs = new Map<number, TrackOutput>();
  private readonly listedSeconds: number;

  constructor(
    public info: ProgrammeInfo,
    readonly slot: number,
    private readonly clock: MultiplexClock,
    private readonly counters: Counters,
  ) {
    this.pmtPacketiser = new Packetiser(PIDS_PER_PROGRAMME * (slot + 1));
    this.listedSeconds = clock.seconds;
  }

  get tracks(): TrackOutput[] {
    return [...this.outputs.values()].sort((a, b) => a.pid - b.pid);
  }

  get hasEncryptedTrack(): boolean {
    return [...this.outputs.values()].some(({ current }) => isEncrypted(current.init));
  }

  /** The signalling's flag means only that some part is, so the tracks decide once they are known. */
  get isEncrypted(): boolean {
    return this.outputs.size > 0 ? this.hasEncryptedTrack : this.info.isProtected();
  }

  /** It is still within the time that it has to be acquired. */
  get isNew(): boolean {
    return this.clock.seconds - this.listedSeconds < MAX_START_SECONDS;
  }

  get isStarting(): boolean {
    return !this.playout.hasStarted && (this.isNew || !this.playout.isEmpty);
  }

  setTracks(tracks: MediaTrack[]): void {
    const { outputs } = this;
    for (const index of outputs.keys()) {
      if (tracks.some((track) => track.index === index)) continue;
      outputs.delete(index);
      this.playout.remove(index);
    }
    for (const track of tracks) {
      const pid = this.pmtPacketiser.pid + 1 + track.index;
      const description = describeTrack(track);
      const output = outputs.get(track.index) ?? new TrackOutput(pid, description, this.counters);
      output.latest = description;
      // Samples that wait were coded with the old settings, so the change comes into force after them.
      if (!this.playout.hasWaiting(track.index)) output.current = description;
      outputs.set(track.index, output);
    }
    this.revision++;
  }

  push(index: number, segment: MediaSegment): void {
    const output = this.outputs.get(index);
    if (!output || segment.samples.length === 0) return;
    const { format, init } = output.latest;
    if (!format) return this.counters.add("unknownCodecSamples", segment.samples.length);
    const start = segment.samples[0].decodeSeconds;
    const samples = output.prepare(
      segment.samples.filter(({ decodeSeconds }) => Math.abs(decodeSeconds - start) <= MAX_SEGMENT_SECONDS),
    );
    const strayCount = segment.samples.length - samples.length;
    if (strayCount > 0) this.counters.add("badSamples", strayCount);
    this.playout.push(index, { ...segment, samples }, this.clock.seconds, init.kind !== "subtitles");
  }

  /** The packets of the samples that are due. */
  release(): Uint8Array[] {
    return this.playout.release(this.clock.seconds).flatMap((due) => {
      const output = this.outputs.get(due.index);
      if (output?.current !== due.sample.track) this.revision++;
      return output?.packetsOf(due) ?? [];
    });
  }
}
