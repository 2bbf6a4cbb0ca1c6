import { Mean } from "../../../common/mean.js";
import { rounded } from "../../../common/units.js";
import type { FrontEndEvent, JsonValue, Reading } from "../../contract.js";
import type { MatchedReader } from "../../families/burst/matched-reader.js";
import { toDb } from "../../../common/maths.js";
import { Arena } from "../../kernels/arena.js";
import type { CodeDetection } from "./sync/code-search.js";
import { Despreader } from "./sync/despreader.js";
import { ChannelSplitter, contentsOf } from "./decoding/multiplex.js";
import { type DecodedPacket, PacketReader } from "./decoding/packet-reader.js";
import { carrierName, CHANNEL_BIT_RATE, type ChannelContent, PACKET_BITS } from "./parameters.js";

/** The carrier is lost after this many packet periods in a row without a packet. */
const MAX_MISSES = 3;

type CarrierReport = Record<string, JsonValue | undefined> & {
  name: string;
  ebN0Db: number;
  channels: ChannelContent[];
  inverted?: boolean;
};

/** despread ─▶ Viterbi ─▶ packets ─▶ voice and data, for one carrier. */
export class Carrier {
  hasDecoded = false;
  private readonly arena = new Arena();
  private readonly despreader: Despreader;
  private readonly packets = new PacketReader();
  private readonly errorRatio = new Mean();
  private configuration?: number;
  private contents: ChannelContent[] = [];
  private splitter?: ChannelSplitter;
  private lostPackets = 0;

  /** The survey has verified `detection`, so the despreader acquires it. */
  constructor(
    reader: MatchedReader,
    readonly detection: CodeDetection,
    private readonly isNarrow: boolean,
  ) {
    this.despreader = new Despreader(this.arena, reader, detection);
    this.despreader.acquire();
  }

  get isLost(): boolean {
    return this.packets.misses >= MAX_MISSES;
  }

  /** Decodes as far as the recording reaches. */
  receive(heldSeconds: number): FrontEndEvent[] {
    const events: FrontEndEvent[] = [];
    while (!this.isLost && this.despreader.neededSeconds <= heldSeconds)
      events.push(...this.packets.push(this.despreader.next()).flatMap((packet) => this.eventsOf(packet)));
    return events;
  }

  /** Returns the last events, and frees the carrier's memory. */
  finish(): FrontEndEvent[] {
    const events = this.packets.flush().flatMap((packet) => this.eventsOf(packet));
    this.arena.release();
    return [...events, ...(this.splitter?.push() ?? [])];
  }

  describe(): CarrierReport {
    const { format, carrier } = this.detection;
    return {
      name: carrierName(carrier),
      spreading: format.spreading,
      bitRate: format.width * CHANNEL_BIT_RATE,
      chipRate: format.chipRate,
      frequencyOffsetHz: Math.round(this.despreader.offsetHz),
      inverted: this.packets.inverted,
      ebN0Db: rounded(-toDb(this.errorRatio.value), 1),
      channels: this.contents,
      packets: this.errorRatio.count,
      lostPackets: this.lostPackets,
    };
  }

  private eventsOf(packet: DecodedPacket): FrontEndEvent[] {
    const { bytes, configuration = this.configuration, errorRatio, channelErrors, points } = packet;
    const { seconds, offsetHz } = this.despreader;
    const isLost = !bytes || configuration === undefined;
    const ended = isLost || configuration !== this.configuration ? this.endChannels() : [];
    if (isLost) {
      this.lostPackets++;
      return [...ended, { type: "reading", seconds, counters: { blocks: 1, failedBlocks: 1 } }];
    }
    this.hasDecoded = true;
    this.configuration = configuration;
    this.contents = contentsOf(configuration, this.detection.format.width, this.isNarrow);
    this.splitter ??= new ChannelSplitter(carrierName(this.detection.carrier), this.contents);
    this.errorRatio.add(errorRatio);
    const reading: Reading = {
      type: "reading",
      seconds,
      modulationError: { ratio: errorRatio, symbols: PACKET_BITS },
      frequencyOffsetHz: offsetHz,
      constellation: { bits: 2, values: points },
      counters: { blocks: 1, failedBlocks: 0, channelErrors, checkedBits: 2 * PACKET_BITS },
    };
    return [...ended, reading, ...this.splitter.push(bytes)];
  }

  /** After a gap, frames and sections must be found again. */
  private endChannels(): FrontEndEvent[] {
    const events = this.splitter?.push() ?? [];
    this.splitter = undefined;
    return events;
  }
}
