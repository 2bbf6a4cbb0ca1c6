import { concatenate } from "../../../common/bits/packing.js";
import { boxAt } from "../../../demux/mp4/boxes.js";
import type { MediaSample } from "../../../demux/mp4/fragment.js";
import { buildFragment, buildInit, type OutputTrack } from "../../../demux/mp4/writer.js";
import { formatOf, type StreamFormat } from "../../../demux/remux/formats.js";
import { sampleEntryIn } from "../../../demux/remux/private-descriptors.js";
import type { Track } from "../../../demux/service/extractor.js";
import { startsKeyFrame } from "../../../demux/service/key-frames.js";
import { codecOf } from "../../../demux/si/codecs.js";
import { languages } from "../../../demux/si/descriptors/mpeg.js";
import type { ElementaryStream } from "../../../demux/si/tables/pmt.js";
import { pidOf, startsUnit } from "../../../demux/ts/packet.js";
import { type Pes, PesAssembler } from "../../../demux/ts/pes.js";
import { TIMESTAMP_HZ, timestampSeconds } from "../../../demux/ts/timestamps.js";
import { containerOf, recordableTracks } from "./ffmpeg-arguments.js";
import { PacketFile } from "./packet-file.js";
import type { RemuxContext } from "./remuxed-file.js";
import type { OutputOwner, SegmentOutput, StreamPosition } from "./segment-output.js";

/** A crash loses no more than this. */
const FRAGMENT_SECONDS = 1;
/** A track may begin this much before the first sample that is seen. */
const MAX_SKEW_SECONDS = 0.1;
const CAPTION_SECONDS = 2;

type DescribedTrack = Track & OutputTrack & { format: StreamFormat };

function describe(stream: ElementaryStream, index: number): DescribedTrack[] {
  const { kind, codec } = codecOf(stream);
  const entry = boxAt(sampleEntryIn(stream.descriptors), 0);
  const format = entry && formatOf(entry);
  const language = stream.descriptors.first(languages)?.at(0)?.language;
  if (!format || kind === "data") return [];
  return [{ pid: stream.pid, id: index + 1, kind, codec, language, entry: entry.bytes, format }];
}

/** Whether ffmpeg would leave a track out of this MP4 file, and every track came with its sample entry, as ATSC 3.0's do. */
export function needsOwnMp4({ settings: { pattern, transcode }, streams }: RemuxContext): boolean {
  if (transcode || containerOf(pattern).muxer !== "mp4") return false;
  const tracks = streams().flatMap(describe);
  return tracks.length === streams().length && recordableTracks(tracks, pattern).length < tracks.length;
}

/** One track's samples since the last fragment. A sample's duration is known only when the next has come. */
class TrackWriter {
  private readonly assembler = new PesAssembler((pes) => this.add(pes));
  private readonly samples: MediaSample[] = [];
  private isKey = false;

  /** `timeOf` puts a timestamp on the file's timeline. */
  constructor(
    readonly track: DescribedTrack,
    private readonly timeOf: (seconds: number) => number,
  ) {}

  push(packet: Uint8Array): void {
    const { kind, codec } = this.track;
    if (startsUnit(packet, 0)) {
      this.assembler.flush();
      this.isKey = kind !== "video" || startsKeyFrame(codec, packet, 0);
    }
    this.assembler.push(packet);
  }

  take(isEnd: boolean): MediaSample[] {
    if (isEnd) this.assembler.flush();
    return this.samples.splice(0, this.samples.length - (isEnd ? 0 : 1));
  }

  private add(pes: Pes): void {
    const last = this.samples.at(-1);
    const decodeSeconds = this.timeOf(pes.decodeSeconds);
    const presentSeconds = decodeSeconds + secondsBetween(pes.decodeSeconds, pes.presentSeconds);
    const data = this.track.format.fromStream(pes.payload, presentSeconds);
    if (!data || decodeSeconds < 0 || (last && decodeSeconds <= last.decodeSeconds)) return;
    if (last) last.durationSeconds = decodeSeconds - last.decodeSeconds;
    const durationSeconds = last?.durationSeconds ?? (this.track.kind === "subtitles" ? CAPTION_SECONDS : 0);
    this.samples.push({ decodeSeconds, presentSeconds, durationSeconds, isSync: this.isKey, data });
  }
}

const secondsBetween = (from: number, to: number): number =>
  timestampSeconds(from * TIMESTAMP_HZ, to * TIMESTAMP_HZ);

/** A fragmented MP4 file that settop writes itself, since ffmpeg cannot copy AC-4, MPEG-H or IMSC1 from a transport stream. */
export class Mp4File implements SegmentOutput {
  readonly offset = 0;
  private readonly file: PacketFile;
  private readonly writers: Map<number, TrackWriter>;
  private readonly description: string;
  /** The last timestamp and its time in the file, which goes on where timestamps wrap. */
  private last?: { stamp: number; seconds: number };
  private position?: StreamPosition;
  private flushedTime = -Infinity;
  private fragments = 0;
  private hasNews = false;

  constructor(
    owner: OutputOwner,
    private readonly context: RemuxContext,
  ) {
    const tracks = context.streams().flatMap(describe);
    this.file = new PacketFile(owner);
    this.writers = new Map(
      tracks.map((track) => [track.pid, new TrackWriter(track, (stamp) => this.timeOf(stamp))]),
    );
    this.description = this.describeTracks();
    context.onMapped(tracks);
  }

  get waitingBytes(): number {
    return this.file.waitingBytes;
  }

  needsNewFile(): boolean {
    return this.describeTracks() !== this.description;
  }

  write(packets: Uint8Array, position: StreamPosition): void {
    const { feed, tracks } = this.context;
    this.position = position;
    this.hasNews = true;
    this.pushAll([...feed.carried.splice(0), ...feed.push(packets, position, tracks())]);
    if (position.time - this.flushedTime >= FRAGMENT_SECONDS) this.writeFragments(false);
  }

  poll(): void {
    if (!this.hasNews) this.writeFragments(false);
    this.hasNews = false;
    this.file.poll();
  }

  drained(): Promise<void> {
    return this.file.drained();
  }

  close(isLast: boolean): Promise<void> {
    if (isLast) this.pushAll(this.context.feed.drain());
    this.writeFragments(true);
    return this.file.close();
  }

  private describeTracks(): string {
    return this.context
      .streams()
      .map(({ pid, descriptors }) => [pid, descriptors.bytes])
      .join();
  }

  private pushAll(packets: Uint8Array[]): void {
    for (const packet of packets) this.writers.get(pidOf(packet))?.push(packet);
  }

  private timeOf(stamp: number): number {
    const { last } = this;
    this.last = {
      stamp,
      seconds: last ? last.seconds + secondsBetween(last.stamp, stamp) : MAX_SKEW_SECONDS,
    };
    return this.last.seconds;
  }

  private writeFragments(isEnd: boolean): void {
    const { position } = this;
    if (!position) return;
    const writers = [...this.writers.values()];
    const head = this.fragments === 0 ? [buildInit(writers.map(({ track }) => track))] : [];
    const fragments = writers.flatMap((writer) => this.fragmentOf(writer, isEnd));
    this.flushedTime = position.time;
    if (fragments.length > 0) this.file.write(concatenate([...head, ...fragments]), position);
  }

  private fragmentOf(writer: TrackWriter, isEnd: boolean): Uint8Array[] {
    const samples = writer.take(isEnd);
    return samples.length > 0 ? [buildFragment(++this.fragments, writer.track.id, samples)] : [];
  }
}
