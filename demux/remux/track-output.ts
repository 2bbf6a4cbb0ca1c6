import { concatenate } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import type { MediaSample } from "../mp4/fragment.js";
import { isEncrypted } from "../mp4/init.js";
import { Packetiser } from "../ts/packetiser.js";
import { buildPes } from "../ts/pes.js";
import { encryptedFormatOf, formatOf, type StreamFormat } from "./formats.js";
import type { MediaTrack } from "./media.js";

/** How long after it is sent a sample is decoded. */
const DECODING_DELAY_SECONDS = 0.3;
/** A step that is longer than a sample by this share of it shows that a sample is missing. */
const MIN_MISSING_SHARE = 0.75;
const SCRAMBLED = 0x80;

/** Puts one track's samples on its PID. */
export class TrackOutput {
  format?: StreamFormat;
  private readonly packetiser: Packetiser;
  /** Where the next sample should start, on the broadcast's timeline. Undefined until a decoder could start. */
  private dueSeconds?: number;
  /** How far the decoding times are put back, so that negative composition offsets leave none after its picture. */
  private reorderSeconds = 0;

  constructor(
    readonly pid: number,
    public track: MediaTrack,
    private readonly counters: Counters,
  ) {
    this.packetiser = new Packetiser(pid);
    this.describe(track);
  }

  describe(track: MediaTrack): void {
    const { entry, kind } = track.init;
    this.track = track;
    this.format =
      isEncrypted(track.init) && kind !== "subtitles" ? encryptedFormatOf(entry, kind) : formatOf(entry);
  }

  /** Looks at a segment before any of it is sent. */
  prepare(samples: MediaSample[]): void {
    for (const { decodeSeconds, presentSeconds } of samples)
      this.reorderSeconds = Math.max(this.reorderSeconds, Math.min(1, decodeSeconds - presentSeconds));
  }

  /** The sample's transport packets. `seconds` is when they are sent, by the multiplex's clock. */
  packetsOf(sample: MediaSample, seconds: number): Uint8Array[] {
    const { format } = this;
    if (!format) return [];
    const isSync = format.isKey?.(sample.data) ?? sample.isSync;
    if (this.dueSeconds === undefined && !isSync && this.track.init.kind === "video") return [];
    const payload = format.toStream({ ...sample, isSync });
    const decodeSeconds = seconds + DECODING_DELAY_SECONDS - this.reorderSeconds;
    const presentSeconds = seconds + DECODING_DELAY_SECONDS + (sample.presentSeconds - sample.decodeSeconds);
    const pes = payload && buildPes(format.streamId, { decodeSeconds, presentSeconds, payload });
    if (!pes) {
      this.counters.add("badSamples");
      return [];
    }
    this.markLoss(sample);
    const packets = this.packetiser.unit(pes);
    if (isEncrypted(this.track.init)) for (const packet of packets) packet[3] |= SCRAMBLED;
    return [concatenate(packets)];
  }

  /** A skipped continuity counter tells the monitors and the recorder of the loss, as it would in any other stream. */
  private markLoss({ decodeSeconds, durationSeconds }: MediaSample): void {
    const missing = (decodeSeconds - (this.dueSeconds ?? decodeSeconds)) / durationSeconds;
    this.dueSeconds = decodeSeconds + durationSeconds;
    if (this.track.init.kind === "subtitles" || !Number.isFinite(missing) || missing < MIN_MISSING_SHARE)
      return;
    this.counters.add("sampleGaps");
    this.packetiser.unit(Uint8Array.of(0));
  }
}
