import { BitWriter } from "../../common/bits/bit-writer.js";
import { repeat } from "../../common/bits/fields.js";
import { concatenate } from "../../common/bits/packing.js";
import { PACKET_BYTES } from "../../demux/ts/packet.js";
import { Packetiser } from "../../demux/ts/packetiser.js";
import { AUDIO_FRAME_SECONDS, audioFrame } from "./audio.js";
import { type Feed, multiplex } from "./feeds.js";
import { AUDIO_PID, type ProgrammeInfo, tableFeeds, VIDEO_PID } from "./tables.js";
import { FRAMES_PER_SECOND, videoFrame } from "./video.js";

/** The bit rates that the small and the large picture need. A slower stream has its tables alone. */
const SMALL_PICTURE_BIT_RATE = 350e3;
const LARGE_PICTURE_BIT_RATE = 900e3;
const PCR = { pid: VIDEO_PID, everySeconds: 0.03, continuity: 15 };
/** How long after it is sent a picture or sound is due. */
const DECODING_DELAY_SECONDS = 0.15;
const AUDIO_FRAMES_PER_PES = 3;

function pes(streamId: number, seconds: number, payload: Uint8Array): Uint8Array {
  const pts = Math.round((seconds + DECODING_DELAY_SECONDS) * 90_000) % 2 ** 33;
  const header = new BitWriter().write(1, 24).write(streamId, 8);
  header.write(payload.length + 8, 16).write(0x848005, 24);
  // The PTS goes in three parts, each followed by a marker bit.
  header.code("0010");
  for (const shift of [30, 15, 0]) {
    const width = Math.min(15, 33 - shift);
    header.write(Math.floor(pts / 2 ** shift), width).code("1");
  }
  return concatenate([header.finish(), payload]);
}

/** A playable test programme at a constant bit rate, made without any outside program. */
export class TestProgramme {
  private readonly packetAt: (seconds: number) => Uint8Array;
  private sent = 0;

  constructor(
    streamId: number,
    private readonly bitRate: number,
    info: ProgrammeInfo = {},
  ) {
    const hasMedia = bitRate >= SMALL_PICTURE_BIT_RATE;
    const tables = tableFeeds(streamId, hasMedia, info);
    const scale = bitRate >= LARGE_PICTURE_BIT_RATE ? 2 : 1;
    this.packetAt = hasMedia ? multiplex([...tables, videoFeed(scale), audioFeed()], PCR) : multiplex(tables);
  }

  next(): Uint8Array {
    return this.packetAt((this.sent++ * 8 * PACKET_BYTES) / this.bitRate);
  }
}

function pesFeed(pid: number, id: number, everySeconds: number, unit: (index: number) => Uint8Array): Feed {
  const packetiser = new Packetiser(pid);
  return { everySeconds, packets: (index) => packetiser.unit(pes(id, index * everySeconds, unit(index))) };
}

function videoFeed(scale: number): Feed {
  return pesFeed(VIDEO_PID, 0xe0, 1 / FRAMES_PER_SECOND, (index) => videoFrame(index, scale));
}

function audioFeed(): Feed {
  return pesFeed(AUDIO_PID, 0xc0, AUDIO_FRAMES_PER_PES * AUDIO_FRAME_SECONDS, (index) =>
    concatenate(repeat(AUDIO_FRAMES_PER_PES, (n) => audioFrame(index * AUDIO_FRAMES_PER_PES + n))),
  );
}
