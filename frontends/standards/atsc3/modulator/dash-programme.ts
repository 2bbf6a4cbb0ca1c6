// Cuts the test programme, which comes as a transport stream of MPEG-2 video and layer II audio, into DASH segments.
import { readUint32, uint16Bytes } from "../../../../common/bits/packing.js";
import { range } from "../../../../common/maths.js";
import { buildBox } from "../../../../demux/mp4/boxes.js";
import type { MediaSample } from "../../../../demux/mp4/fragment.js";
import { buildFragment, buildInit } from "../../../../demux/mp4/writer.js";
import type { ScheduledEvent } from "../../../../demux/remux/schedule.js";
import { CODEPOINT } from "../../../../demux/route/lct.js";
import { INIT_TOI, objectPackets, type SentTrack } from "../../../../demux/route/sender.js";
import { isMedia, tracksOf } from "../../../../demux/service/extractor.js";
import { buildDescriptor } from "../../../../demux/si/build.js";
import { dialectOf } from "../../../../demux/si/dialect.js";
import { guideOf } from "../../../../demux/si/guide.js";
import { Multiplex } from "../../../../demux/si/multiplex.js";
import { serviceNames } from "../../../../demux/si/service-names.js";
import { PACKET_BYTES, pidOf } from "../../../../demux/ts/packet.js";
import { type Pes, PesAssembler } from "../../../../demux/ts/pes.js";

/** Twelve pictures, or twenty frames of sound. */
export const SEGMENT_SECONDS = 0.48;
/** The stream is read this far beyond a segment's end, so that all of the segment has come. */
const LOOKAHEAD_SECONDS = 0.5;
const SAMPLE_RATE = 48_000;
const AUDIO_FRAME_SECONDS = 1152 / SAMPLE_RATE;
const DPI_72 = 72 << 16;

/** The ES_Descriptor of ISO/IEC 14496-1 clause 7.2.6.5, with no decoder-specific information. */
function esds(objectType: number, streamType: number): Uint8Array {
  const decoder = buildDescriptor(4, [objectType, (streamType << 2) | 1, ...new Uint8Array(11)]);
  return buildBox(
    "esds",
    0,
    Uint8Array.from(buildDescriptor(3, [0, 0, 0, ...decoder, ...buildDescriptor(6, [2])])),
  );
}

/** A picture begins with a sequence header, which has its size in two fields of 12 bits. */
function videoTrack(picture: Uint8Array): SentTrack {
  const fields = readUint32(picture, 4);
  const size = Uint8Array.from([fields >>> 20, (fields >> 8) & 0xfff].flatMap(uint16Bytes));
  const rest = Uint8Array.of(0, 1, ...new Uint8Array(32), 0, 24, 0xff, 0xff);
  const entry = buildBox("mp4v", 0, 1, 0, 0, 0, 0, size, DPI_72, DPI_72, 0, rest, esds(0x61, 4));
  return { id: 1, kind: "video", codec: "mp4v.61", entry };
}

function audioTrack(): SentTrack {
  const entry = buildBox("mp4a", 0, 1, 0, 0, (1 << 16) | 16, 0, SAMPLE_RATE * 2 ** 16, esds(0x6b, 5));
  return { id: 2, kind: "audio", codec: "mp4a.6B", language: "eng", entry };
}

/** A PES packet lasts until the next. One of sound has several frames, and each becomes a sample. */
function samplesOf(
  { payload, presentSeconds }: Pes,
  next: Pes,
  isAudio: boolean,
  originSeconds: number,
): MediaSample[] {
  const spanSeconds = next.presentSeconds - presentSeconds;
  const count = isAudio ? Math.round(spanSeconds / AUDIO_FRAME_SECONDS) : 1;
  const size = payload.length / count;
  return range(0, count - 1).map((index) => {
    const seconds = presentSeconds - originSeconds + (index * spanSeconds) / count;
    const data = payload.subarray(index * size, (index + 1) * size);
    return {
      decodeSeconds: seconds,
      presentSeconds: seconds,
      durationSeconds: spanSeconds / count,
      isSync: true,
      data,
    };
  });
}

interface Stream {
  assembler: PesAssembler;
  samples: MediaSample[];
  track?: SentTrack;
  last?: Pes;
}

export class DashProgramme {
  private readonly multiplex = new Multiplex({});
  private readonly streams = new Map<number, Stream>();
  private packets = 0;
  private originSeconds?: number;

  constructor(
    private readonly nextPacket: () => Uint8Array,
    private readonly bitRate: number,
  ) {
    this.readUntil(SEGMENT_SECONDS + LOOKAHEAD_SECONDS);
  }

  get name(): string {
    return serviceNames(this.multiplex, dialectOf(this.multiplex.store)).at(0)?.name ?? "";
  }

  get tracks(): SentTrack[] {
    return [...this.streams.values()].flatMap(({ track }) => track ?? []);
  }

  get events(): ScheduledEvent[] {
    const { store } = this.multiplex;
    return guideOf(store.guideSections, dialectOf(store), [], 0).map(
      ({ start = "", durationSeconds = 0, title = "" }) => ({
        start: Date.parse(start) / 1000,
        durationSeconds,
        title,
      }),
    );
  }

  /** The LCT packets of each track's initialisation segment and of its segment with this number, which counts from 1. */
  segmentPackets(number: number): Uint8Array[] {
    const endSeconds = number * SEGMENT_SECONDS;
    this.readUntil(endSeconds + LOOKAHEAD_SECONDS);
    return [...this.streams.values()].flatMap(({ track, samples }) => {
      const count = samples.filter(
        ({ decodeSeconds, durationSeconds }) => decodeSeconds + durationSeconds / 2 < endSeconds,
      ).length;
      if (!track || count === 0) return [];
      return [
        ...objectPackets(track.id, INIT_TOI, CODEPOINT.init, buildInit([track])),
        ...objectPackets(
          track.id,
          number,
          CODEPOINT.segment,
          buildFragment(number, track.id, samples.splice(0, count)),
        ),
      ];
    });
  }

  private readUntil(seconds: number): void {
    for (; 8 * PACKET_BYTES * this.packets < seconds * this.bitRate; this.packets++) {
      const packet = this.nextPacket().slice();
      this.multiplex.push(packet, 0);
      if (this.streams.size === 0) this.findStreams();
      this.streams.get(pidOf(packet))?.assembler.push(packet);
    }
  }

  private findStreams(): void {
    const pmt = this.multiplex.programmes.at(0)?.pmt;
    for (const { pid, kind } of pmt ? tracksOf(pmt).filter(isMedia) : []) {
      const stream: Stream = {
        samples: [],
        assembler: new PesAssembler((pes) => this.add(stream, pes, kind === "audio")),
      };
      this.streams.set(pid, stream);
    }
  }

  private add(stream: Stream, pes: Pes, isAudio: boolean): void {
    this.originSeconds ??= pes.presentSeconds;
    stream.track ??= isAudio ? audioTrack() : videoTrack(pes.payload);
    if (stream.last) stream.samples.push(...samplesOf(stream.last, pes, isAudio, this.originSeconds));
    stream.last = pes;
  }
}
