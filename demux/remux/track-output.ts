import { concatenate } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import type { MediaSample } from "../mp4/fragment.js";
import { isEncrypted } from "../mp4/init.js";
import { Packetiser } from "../ts/packetiser.js";
import { buildPes } from "../ts/pes.js";
import { encryptedFormatOf, formatOf, type StreamFormat } from "./formats.js";
import type { MediaTrack } from "./media.js";
import type { DueSample } from "./playout.js";

/** How long after it is sent a sample is decoded. */
const DECODING_DELAY_SECONDS = 0.3;
/** A step that is longer than a sample by this share of it shows that a sample is missing. */
const MIN_MISSING_SHARE = 0.75;
const SCRAMBLED = 0x80;

export interface DescribedTrack extends MediaTrack {
  /** Undefined for a codec that settop does not know. */
  format?: StreamFormat;
}

/** A sample with the track's settings as they were when it came. */
export interface DescribedSample extends MediaSample {
  track: DescribedTrack;
}

export function describeTrack(track: MediaTrack): DescribedTrack {
  const { entry, kind } = track.init;
  const isScrambled = isEncrypted(track.init) && kind !== "subtitles";
  return { ...track, format: isScrambled ? encryptedFormatOf(entry, kind) : formatOf(entry) };
}

/** Puts one track's samples on its PID. */
export class TrackOutput {
  /** The settings of the samples that arrive. */
  latest: DescribedTrack;
  private readonly packetiser: Packetiser;
  /** Where the next sample should start, on the broadcast's timeline. Undefined until a decoder could start. */
  private dueSeconds?: number;
  /** How far the decoding times are put back, so that negative composition offsets leave none after its picture. */
  private reorderSeconds = 0;

  /** `current` has the settings of the samples that leave. */
  constructor(
    readonly pid: number,
    public current: DescribedTrack,
    private readonly counters: Counters,
  ) {
    this.packetiser = new Packetiser(pid);
    this.latest = current;
  }

  /** Looks at a segment before any of it is sent. */
  prepare(samples: MediaSample[]): DescribedSample[] {
    for (const { decodeSeconds, presentSeconds } of samples)
      this.reorderSeconds = Math.max(this.reorderSeconds, Math.min(1, decodeSeconds - presentSeconds));
    return samples.map((sample) => ({ ...sample, track: this.latest }));
  }

  packetsOf({ sample, seconds, isSpliced }: DueSample<DescribedSample>): Uint8Array[] {
    const { format, init } = sample.track;
    this.current = sample.track;
    if (!format) return [];
    const isSync = format.isKey?.(sample.data) ?? sample.isSync;
    if (this.dueSeconds === undefined && !isSync && init.kind === "video") return [];
    const payload = format.toStream({ ...sample, isSync });
    const decodeSeconds = seconds + DECODING_DELAY_SECONDS - this.reorderSeconds;
    const presentSeconds = seconds + DECODING_DELAY_SECONDS + (sample.presentSeconds - sample.decodeSeconds);
    const pes = payload && buildPes(format.streamId, { decodeSeconds, presentSeconds, payload });
    if (!pes) {
      this.counters.add("badSamples");
      return [];
    }
    if (init.kind !== "subtitles" && !isSpliced) this.markLoss(sample);
    this.dueSeconds = sample.decodeSeconds + sample.durationSeconds;
    const packets = this.packetiser.unit(pes);
    if (isEncrypted(init)) for (const packet of packets) packet[3] |= SCRAMBLED;
    return [concatenate(packets)];
  }

  /** A skipped continuity counter tells the monitors and the recorder of the loss, as it would in any other stream. */
  private markLoss({ decodeSeconds, durationSeconds }: MediaSample): void {
    const missing = (decodeSeconds - (this.dueSeconds ?? decodeSeconds)) / durationSeconds;
    if (!Number.isFinite(missing) || missing < MIN_MISSING_SHARE) return;
    this.counters.add("sampleGaps");
    this.packetiser.unit(Uint8Array.of(0));
  }
}
