import { Counters } from "../../demux/counters.js";
import { plcWidth } from "../../demux/docsis/ocd.js";
import type { PlcBlocks } from "../../demux/docsis/plc-blocks.js";
import { rounded } from "../../demux/units.js";
import type { FrontEndEvent, JsonValue } from "../contract.js";
import type { Context } from "./acquisition.js";
import type { Channel } from "./channel.js";
import { DataPath, rowsForData } from "./data-path.js";
import { type FollowedSymbol, Follower, type Pass } from "./follower.js";
import { PLC_DATA_SYMBOLS, symbolSeconds } from "./parameters.js";
import type { DecodedPlc } from "./plc-frame.js";
import { PlcReader } from "./plc-reader.js";
import { offsetOf, signallingOf } from "./signalling.js";

const ALL_PROFILES = 0xffff;

export interface Wishes {
  /** The one profile to deliver. */
  profile?: number;
}

export function profileMask({ profile }: Wishes): number {
  return profile === undefined ? ALL_PROFILES : (2 ** profile) & ALL_PROFILES;
}

/** The pass that counts: it turns one lock on a channel into events. */
export class Reception {
  readonly follower: Follower;
  private readonly data?: DataPath;
  private readonly plc: PlcReader;
  private readonly lastBlocks: Record<string, JsonValue> = {};
  private signalledVersion?: number;
  private burstSymbols = 0;
  private locked = false;

  constructor(
    private readonly context: Context,
    private readonly channel: Channel,
    pass: Pass,
    wishes: Wishes,
  ) {
    const { recording, host } = context;
    const keptRows = channel.isWhole ? rowsForData(channel.layout.ocd.interleaverDepth) : undefined;
    this.follower = new Follower(recording, host, channel, { ...pass, keptRows });
    this.plc = new PlcReader(channel.catalogue);
    if (!channel.isWhole) return;
    // Profile A is always decoded, as it announces changes to the others.
    this.data = new DataPath(
      channel,
      this.follower,
      host,
      profileMask(wishes) | 1,
      (payloads, counters, seconds) => [
        { type: "reading", seconds, counters },
        ...payloads.filter(({ profile }) => profile === (wishes.profile ?? profile)),
      ],
    );
  }

  /** Yields for input. Ends with the input, the signal, or the channel as it was described. */
  *run(): Generator<void, void> {
    const { follower, channel } = this;
    const listener = {
      symbol: (each: FollowedSymbol) => this.takeSymbol(each),
      plc: (frame: DecodedPlc) => this.takePlc(frame),
    };
    try {
      yield* follower.follow(listener, () => {
        this.context.recording.samples.discardBefore(
          Math.min(follower.presentUntil, follower.cutter.inputNeededFrom),
        );
        return channel.catalogue.outdated;
      });
      this.data?.flush();
      if (!this.locked) return;
      this.measure({});
      this.signal();
      this.emit({
        type: "lock",
        locked: false,
        seconds: follower.presentUntil / this.context.recording.sampleRate,
      });
    } finally {
      this.data?.finish();
      follower.close();
    }
  }

  private emit(event: FrontEndEvent): void {
    this.context.host.emit(event);
  }

  private takeSymbol(symbol: FollowedSymbol): void {
    if (symbol.present && !this.locked) {
      this.locked = true;
      this.emit({ type: "lock", locked: true, seconds: this.follower.seconds });
    }
    if (this.locked && this.signalledVersion !== this.channel.catalogue.version) this.signal();
    if (symbol.present && this.channel.tracker.reliability < 1) this.burstSymbols++;
    this.data?.take(symbol);
  }

  private takePlc(frame: DecodedPlc): void {
    if (!this.locked) return;
    const { blocks, frames } = this.plc.read(frame);
    const counters = new Counters();
    Object.assign(counters.values, { plcCodewords: frame.codewords, plcUnreliable: frame.unreliable });
    if (!this.data)
      Object.assign(counters.values, { blocks: frame.codewords, failedBlocks: frame.unreliable });
    counters.add("plcBlockCrcFailures", Number(blocks.damaged && frame.unreliable === 0));
    counters.add("plcTriggers", blocks.triggers.length);
    counters.add("plcEnergyMessages", blocks.energyMessages);
    counters.add("plcUnknownBlocks", blocks.unknownBlocks);
    counters.add("macHeaderErrors", this.plc.framer.headerErrors);
    counters.add("burstSymbols", this.burstSymbols);
    this.plc.framer.headerErrors = this.burstSymbols = 0;
    this.noteBlocks(blocks);
    this.measure(counters.values);
    if (frames.length > 0) this.emit({ type: "mac", frames });
  }

  private noteBlocks({ timestamp, triggers }: PlcBlocks): void {
    const seconds = this.follower.seconds - (PLC_DATA_SYMBOLS - 1) * symbolSeconds(this.channel.view);
    if (timestamp) this.lastBlocks.timestamp = { ...timestamp, seconds: rounded(seconds, 7) };
    for (const trigger of triggers) this.lastBlocks.trigger = { ...trigger };
  }

  private measure(counters: Record<string, number>): void {
    const { channel, follower } = this;
    const { recent } = channel.equaliser.estimate;
    const centre = offsetOf((channel.layout.first + channel.layout.last) / 2, channel, follower.clock.timing);
    this.emit({
      type: "reading",
      seconds: follower.seconds,
      modulationError:
        recent.cells > 0 ? { ratio: recent.error / recent.cells, symbols: recent.cells } : undefined,
      frequencyOffsetHz: centre * this.context.recording.sampleRate,
      counters,
    });
    recent.error = recent.cells = 0;
  }

  private signal(): void {
    const { channel } = this;
    const { sampleRate } = this.context.recording;
    const { timing } = this.follower.clock;
    const plcCentre = channel.view.plc + (plcWidth(channel.view.fftSize) - 1) / 2;
    this.signalledVersion = channel.catalogue.version;
    this.emit(
      signallingOf(channel, {
        inverted: timing.inverted,
        plcOffsetHz: Math.round(offsetOf(plcCentre, channel, timing) * sampleRate),
        clockErrorPpm: rounded(1e6 * (timing.period / (symbolSeconds(channel.view) * sampleRate) - 1), 2),
        ...this.lastBlocks,
      }),
    );
  }
}
