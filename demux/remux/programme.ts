import type { Counters } from "../../common/counters.js";
import type { MediaSample } from "../mp4/fragment.js";
import { isEncrypted } from "../mp4/init.js";
import { Packetiser } from "../ts/packetiser.js";
import { MAX_TRACKS, type MediaSink, type MediaTrack } from "./media.js";
import { Playout } from "./playout.js";
import { TrackOutput } from "./track-output.js";

/** A service may take this long to be acquired. After that, its silence is an outage. */
export const MAX_START_SECONDS = 10;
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
  readonly playout = new Playout();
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
    return [...this.outputs.values()].some(({ track }) => isEncrypted(track.init));
  }

  /** The signalling's flag means only that some part is, so the tracks decide once they are known. */
  get isEncrypted(): boolean {
    return this.outputs.size > 0 ? this.hasEncryptedTrack : this.info.isProtected();
  }

  get isStarting(): boolean {
    const isAwaited = this.clock.seconds - this.listedSeconds < MAX_START_SECONDS;
    return !this.playout.hasStarted && (isAwaited || this.playout.firstSeconds < Infinity);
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
      const output = outputs.get(track.index) ?? new TrackOutput(pid, track, this.counters);
      output.describe(track);
      outputs.set(track.index, output);
    }
    this.revision++;
  }

  push(index: number, samples: MediaSample[], spanSeconds: number): void {
    const output = this.outputs.get(index);
    if (!output || samples.length === 0) return;
    if (!output.format) return this.counters.add("unknownCodecSamples", samples.length);
    output.prepare(samples);
    this.playout.push(
      index,
      samples,
      spanSeconds,
      this.clock.seconds,
      output.track.init.kind !== "subtitles",
    );
  }

  /** The packets of the samples that are due. */
  release(): Uint8Array[] {
    const packets: Uint8Array[] = [];
    this.playout.release(this.clock.seconds, (index, sample, seconds) =>
      packets.push(...(this.outputs.get(index)?.packetsOf(sample, seconds) ?? [])),
    );
    return packets;
  }
}
