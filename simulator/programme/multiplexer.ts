import { BitWriter } from "../../common/bits/bit-writer.js";
import { concatenate } from "../../common/bits/packing.js";
import { NULL_PACKET, PACKET_BYTES, pidOf } from "../../demux/ts/packet.js";
import { adaptationPacket, Packetiser } from "../../demux/ts/packetiser.js";
import { range } from "../../common/maths.js";
import { AUDIO_FRAME_SECONDS, audioFrame } from "./audio.js";
import { carouselFeed, type Feed, FeedQueue, pcrField } from "./feeds.js";
import { AUDIO_PID, type ProgrammeInfo, carousels, VIDEO_PID } from "./tables.js";
import { FRAMES_PER_SECOND, videoFrame } from "./video.js";

/** The bit rates that the small and the large picture need. A slower stream has its tables alone. */
const SMALL_PICTURE_BIT_RATE = 350e3;
const LARGE_PICTURE_BIT_RATE = 900e3;
const PCR_SECONDS = 0.03;
/** How long after it is sent a picture or sound is due. */
const DECODING_DELAY_SECONDS = 0.15;
const AUDIO_FRAMES_PER_PES = 3;

function pes(streamId: number, seconds: number, payload: Uint8Array): Uint8Array {
  const pts = Math.round((seconds + DECODING_DELAY_SECONDS) * 90_000) % 2 ** 33;
  const header = new BitWriter()
    .write(1, 24)
    .write(streamId, 8)
    .write(payload.length + 8, 16)
    .write(0x848005, 24);
  header
    .code("0010")
    .write(Math.floor(pts / 2 ** 30), 3)
    .code("1");
  header
    .write(Math.floor(pts / 2 ** 15), 15)
    .code("1")
    .write(pts, 15)
    .code("1");
  return concatenate([header.finish(), payload]);
}

/** A playable test programme at a constant bit rate, made without any outside program. */
export class TestProgramme {
  private readonly queue: FeedQueue;
  private readonly hasMedia: boolean;
  private sent = 0;
  private pcrDue = 0;
  private videoContinuity = 15;

  constructor(
    streamId: number,
    private readonly bitRate: number,
    info: ProgrammeInfo = {},
  ) {
    this.hasMedia = bitRate >= SMALL_PICTURE_BIT_RATE;
    const tables = carousels(streamId, this.hasMedia, info).map(carouselFeed);
    this.queue = new FeedQueue(this.hasMedia ? [...tables, this.videoFeed(), audioFeed()] : tables);
  }

  next(): Uint8Array {
    const seconds = (this.sent++ * 8 * PACKET_BYTES) / this.bitRate;
    this.queue.advance(seconds);
    if (this.hasMedia && seconds >= this.pcrDue) return this.pcrPacket(seconds);
    const packet = this.queue.take() ?? NULL_PACKET;
    if (pidOf(packet) === VIDEO_PID) this.videoContinuity = packet[3] & 15;
    return packet;
  }

  /** A PCR packet is sent ahead of the queue, so it repeats the continuity counter of the last video packet sent. */
  private pcrPacket(seconds: number): Uint8Array {
    this.pcrDue += PCR_SECONDS;
    return adaptationPacket(VIDEO_PID, this.videoContinuity, pcrField(seconds));
  }

  private videoFeed(): Feed {
    const packetiser = new Packetiser(VIDEO_PID);
    const scale = this.bitRate >= LARGE_PICTURE_BIT_RATE ? 2 : 1;
    const everySeconds = 1 / FRAMES_PER_SECOND;
    return {
      everySeconds,
      packets: (index) => packetiser.unit(pes(0xe0, index * everySeconds, videoFrame(index, scale))),
    };
  }
}

function audioFeed(): Feed {
  const packetiser = new Packetiser(AUDIO_PID);
  const everySeconds = AUDIO_FRAMES_PER_PES * AUDIO_FRAME_SECONDS;
  const packets = (index: number): Uint8Array[] => {
    const frames = range(0, AUDIO_FRAMES_PER_PES - 1).map((n) =>
      audioFrame(index * AUDIO_FRAMES_PER_PES + n),
    );
    return packetiser.unit(pes(0xc0, index * everySeconds, concatenate(frames)));
  };
  return { everySeconds, packets };
}
