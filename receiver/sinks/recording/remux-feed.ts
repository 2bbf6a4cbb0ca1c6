import { readUint16 } from "../../../common/bits/packing.js";
import type { Track } from "../../../demux/service/extractor.js";
import { hasPts, isDamaged, PACKET_BYTES, payloadOf, pidOf, startsUnit } from "../../../demux/ts/packet.js";
import {
  decodingTimeOf,
  shiftPcr,
  shiftPes,
  TIMESTAMP_HZ,
  timestampSeconds,
} from "../../../demux/ts/timestamps.js";
import type { StreamPosition } from "./segment-output.js";

/** A track's timestamps have leapt by themselves if they have moved this far against the timeline. */
const MAX_DEVIATION_SECONDS = 5;
/** The start code, the stream id and the length itself (ISO/IEC 13818-1, clause 2.4.3.6). */
const PES_PREFIX_BYTES = 6;
/** A PES packet of the greatest length needs 357, if none is stuffed. */
const MAX_UNIT_PACKETS = 1024;

/** Keeps one track's timestamps with the timeline, also where they leap a little before or after the PCR does. */
class TrackClock {
  /** The timestamp that belongs to the timeline's start. */
  private origin?: number;
  private correction = 0;

  /** Returns the ticks to add to this timestamp, beyond the timeline's own shift. */
  correctionFor(stamp: number, seconds: number): number {
    const origin = stamp - Math.round(seconds * TIMESTAMP_HZ);
    const deviation = timestampSeconds(this.origin ?? origin, origin);
    if (Math.abs(deviation) <= MAX_DEVIATION_SECONDS) {
      this.origin = origin;
      this.correction = 0;
    } else if (Math.abs(deviation + this.correction / TIMESTAMP_HZ) > MAX_DEVIATION_SECONDS) {
      this.correction = -Math.round(deviation * TIMESTAMP_HZ);
    }
    return this.correction;
  }
}

/**
 * Prepares a stream for one ffmpeg after another. Its timestamps are made continuous, and audio and subtitles pass only
 * in whole PES packets, so that a cut at a key frame never divides one.
 */
export class RemuxFeed {
  /** The packets of tracks that the last file could not hold, with which the next begins. */
  readonly carried: Uint8Array[] = [];
  private readonly clocks = new Map<number, TrackClock>();
  private readonly units = new Map<number, { packets: Uint8Array[]; missingBytes: number }>();

  /** Returns the packets that may be written now, one by one. */
  push(packets: Uint8Array, position: StreamPosition, tracks: Track[]): Uint8Array[] {
    const copy = new Uint8Array(packets);
    const output: Uint8Array[] = [];
    for (let at = 0; at < copy.length; at += PACKET_BYTES) {
      const packet = copy.subarray(at, at + PACKET_BYTES);
      const kind = tracks.find(({ pid }) => pid === pidOf(packet))?.kind;
      if (!isDamaged(packet, 0)) this.restamp(packet, position);
      if (kind === "audio" || kind === "subtitles") this.gather(packet, output);
      else output.push(packet);
    }
    return output;
  }

  /** Returns the PES packets that the stream's end has left incomplete. */
  drain(): Uint8Array[] {
    const packets = [...this.units.values()].flatMap((unit) => unit.packets);
    this.units.clear();
    return packets;
  }

  private restamp(packet: Uint8Array, { seconds, shiftSeconds }: StreamPosition): void {
    const shift = Math.round(shiftSeconds * TIMESTAMP_HZ);
    const stamp = decodingTimeOf(packet, 0);
    if (shift !== 0) shiftPcr(packet, shift);
    if (stamp === undefined) return;
    const clock = this.clocks.get(pidOf(packet)) ?? new TrackClock();
    this.clocks.set(pidOf(packet), clock);
    shiftPes(packet, shift + clock.correctionFor(stamp + shift, seconds));
  }

  private gather(packet: Uint8Array, output: Uint8Array[]): void {
    const pid = pidOf(packet);
    const payload = payloadOf(packet, 0);
    if (startsUnit(packet, 0)) this.release(pid, output);
    if (hasPts(packet, 0))
      this.units.set(pid, { packets: [], missingBytes: PES_PREFIX_BYTES + readUint16(payload, 4) });
    const unit = this.units.get(pid);
    if (!unit) return void output.push(packet);
    unit.packets.push(packet);
    unit.missingBytes -= payload.length;
    if (unit.missingBytes <= 0 || unit.packets.length >= MAX_UNIT_PACKETS) this.release(pid, output);
  }

  private release(pid: number, output: Uint8Array[]): void {
    output.push(...(this.units.get(pid)?.packets ?? []));
    this.units.delete(pid);
  }
}
