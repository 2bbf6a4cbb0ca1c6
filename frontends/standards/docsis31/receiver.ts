import { Counters } from "../../../common/counters.js";
import { plcWidth } from "../../../demux/docsis/ocd.js";
import type { PlcBlocks } from "../../../demux/docsis/plc-blocks.js";
import { rounded } from "../../../common/units.js";
import type { JsonValue } from "../../contract.js";
import type { OfdmContext, Process } from "../../families/ofdm/process.js";
import type { Arena } from "../../kernels/arena.js";
import type { Channel } from "./channel.js";
import { type DataListener, DataPath } from "./decoding/data-path.js";
import { ConstellationSampler } from "./equalising/constellation-sampler.js";
import { EqualisedRows } from "./equalising/equalised-rows.js";
import { DocsisSounder } from "./equalising/sounder.js";
import { bitsOf, type Options } from "./option-types.js";
import { FRAME_SYMBOLS, PLC_DATA_SYMBOLS, spacingHz, symbolSeconds } from "./parameters.js";
import { offsetOf, signallingOf } from "./signalling/description.js";
import type { DecodedPlc } from "./signalling/plc-frame.js";
import { PlcReader } from "./signalling/plc-reader.js";
import {
  type FollowedSymbol,
  SymbolFollower,
  type PassListener,
  type PassSettings,
} from "./sync/follower.js";
import { reportFindings } from "../../families/ofdm/findings.js";

const ALL_PROFILES = 0xffff;
const SOUNDING_SECONDS = 1;
/** With `measureOnly`, the first frames are all followed, and then only `rate` FFT samples a second. */
const SAMPLING = { firstFrames: 16, rate: 13e6 };

export function profileMask({ stream: profile }: Options): number {
  return profile === undefined ? ALL_PROFILES : (2 ** profile) & ALL_PROFILES;
}

/** The final pass over a channel, which turns one lock into events. */
export class DocsisReceiver {
  readonly follower: SymbolFollower;
  private readonly equalised?: EqualisedRows;
  private readonly data?: DataPath;
  private readonly plc: PlcReader;
  private readonly sounder: DocsisSounder;
  private readonly constellation: ConstellationSampler;
  private readonly lastBlocks: Record<string, JsonValue> = {};
  private signalledVersion?: number;
  private soundedAt = 0;
  private burstSymbols = 0;
  private nextSymbol = NaN;
  private locked = false;

  constructor(
    arena: Arena,
    private readonly context: OfdmContext,
    private readonly channel: Channel,
    private readonly pass: PassSettings,
    private readonly options: Options,
  ) {
    const { recording, host } = context;
    const follower = new SymbolFollower(arena, context, channel, pass);
    this.follower = follower;
    this.equalised = channel.isWhole ? new EqualisedRows(channel, follower) : undefined;
    const rows = this.equalised?.rows;
    this.plc = new PlcReader(channel.catalogue);
    this.sounder = new DocsisSounder(channel, follower, recording.sampleRate);
    const shownBits = options.constellation && bitsOf(options.constellation);
    this.constellation = new ConstellationSampler(arena, channel, rows, shownBits);
    const deliver: DataListener = (payloads, counters, seconds) => [
      { type: "reading", seconds, counters },
      ...payloads.filter(({ profile }) => profile === (options.stream ?? profile)),
    ];
    // Profile A is always decoded, as it announces changes to the others.
    if (rows && channel.hasData)
      this.data = new DataPath(channel, follower, rows, host, profileMask(options) | 1, deliver);
  }

  /** Runs until the input ends, the signal is lost, or the channel's description changes. */
  *run(): Process<void> {
    const { follower, channel } = this;
    const { recording } = this.context;
    const listener: PassListener = {
      symbol: (each) => this.takeSymbol(each),
      plc: (frame) => this.takePlc(frame),
      cut: this.options.measureOnly ? () => this.skipFrames() : undefined,
    };
    yield* follower.follow(listener, () => {
      recording.samples.discardBefore(Math.min(follower.presentUntil, follower.demodulator.inputNeededFrom));
      return channel.catalogue.outdated;
    });
    this.data?.flush();
    if (!this.locked) return;
    this.measure({});
    this.signal();
    this.sound();
    this.context.host.emit({
      type: "lock",
      locked: false,
      seconds: recording.secondsAt(follower.presentUntil),
    });
  }

  /** Whole frames are skipped after whole frames, so that every subcarrier still gets its pilot. */
  private skipFrames(): void {
    const { demodulator } = this.follower;
    const frames = (demodulator.nextSymbol - this.pass.timing.symbol) / FRAME_SYMBOLS;
    if (frames < SAMPLING.firstFrames || !Number.isInteger(frames)) return;
    demodulator.nextSymbol +=
      FRAME_SYMBOLS * Math.floor((demodulator.shape.fftSize * spacingHz(this.channel.view)) / SAMPLING.rate);
  }

  private sound(): void {
    this.soundedAt = this.follower.seconds;
    this.context.host.emit(this.sounder.read(this.constellation.read()));
  }

  private takeSymbol(symbol: FollowedSymbol): void {
    if (symbol.present && !this.locked) {
      this.locked = true;
      this.soundedAt = this.follower.seconds;
      this.context.host.emit({ type: "lock", locked: true, seconds: this.follower.seconds });
    }
    if (this.locked && this.signalledVersion !== this.channel.catalogue.version) this.signal();
    if (symbol.present && this.channel.tracker.reliability < 1) this.burstSymbols++;
    if (symbol.symbol !== this.nextSymbol) this.plc.framer.interrupt();
    this.nextSymbol = symbol.symbol + 1;
    this.sounder.push(symbol);
    this.equalised?.push(symbol);
    this.constellation.push(symbol);
    this.data?.push(symbol);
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
    this.plc.framer.headerErrors = 0;
    this.burstSymbols = 0;
    this.noteBlocks(blocks);
    this.measure(counters.values);
    if (frames.length > 0) this.context.host.emit({ type: "mac", frames });
    if (this.follower.seconds - this.soundedAt >= SOUNDING_SECONDS) this.sound();
  }

  private noteBlocks({ timestamp, triggers }: PlcBlocks): void {
    const seconds = this.follower.seconds - (PLC_DATA_SYMBOLS - 1) * symbolSeconds(this.channel.view);
    if (timestamp) this.lastBlocks.timestamp = { ...timestamp, seconds: rounded(seconds, 7) };
    for (const trigger of triggers) {
      this.lastBlocks.trigger = { ...trigger };
      this.sounder.arm(trigger, this.nextSymbol);
    }
  }

  private measure(counters: Record<string, number>): void {
    const { channel, follower } = this;
    const { recent } = channel.equaliser.estimate;
    const centre = offsetOf((channel.layout.first + channel.layout.last) / 2, channel, follower.clock.timing);
    this.context.host.emit({
      type: "reading",
      seconds: follower.seconds,
      modulationError:
        recent.cells > 0 ? { ratio: recent.error / recent.cells, symbols: recent.cells } : undefined,
      frequencyOffsetHz: centre * this.context.recording.sampleRate,
      counters,
    });
    reportFindings(this.context, follower.judge, follower.seconds);
    recent.error = 0;
    recent.cells = 0;
  }

  private signal(): void {
    const { channel } = this;
    const { sampleRate } = this.context.recording;
    const { timing } = this.follower.clock;
    const plcCentre = channel.view.plc + (plcWidth(channel.view.fftSize) - 1) / 2;
    this.signalledVersion = channel.catalogue.version;
    this.context.host.emit(
      signallingOf(channel, {
        inverted: timing.inverted,
        plcOffsetHz: Math.round(offsetOf(plcCentre, channel, timing) * sampleRate),
        clockErrorPpm: rounded(1e6 * (timing.period / (symbolSeconds(channel.view) * sampleRate) - 1), 2),
        ...this.lastBlocks,
      }),
    );
  }
}
