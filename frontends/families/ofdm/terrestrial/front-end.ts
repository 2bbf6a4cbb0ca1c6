import { isDeepStrictEqual } from "node:util";
import type { FrontEndHost } from "../../../contract.js";
import type { Arena } from "../../../kernels/arena.js";
import { wideChannelText } from "../../../remedies.js";
import { type LockOutcome, OfdmFrontEnd } from "../front-end.js";
import { type Process, withArena } from "../process.js";
import { searchForSymbols } from "../search/schedules.js";
import { type Timing, timingAt } from "../symbols/symbol-clock.js";
import { SymbolStream } from "../symbols/symbol-stream.js";
import { streamSettingsOf, MAX_BAD_FRAMES, TerrestrialReceiver, signallingBits } from "./receiver.js";
import type { TerrestrialScheme, ChannelView, Numerology } from "./scheme.js";
import { type ChannelDetection, detectChannel, WINDOW_SECONDS } from "./search.js";

/** Two of the longest frames, and the symbols that are being transformed. */
const HISTORY_SECONDS = 0.75;
/** A search reads this share of its window past the end. */
const SEARCH_MARGIN = 0.05;

/** The front end of DVB-T and ISDB-T:  search ─▶ read TPS or TMCC ─▶ train ─▶ receive, from the first symbol found. */
export class TerrestrialFrontEnd<Word> extends OfdmFrontEnd<ChannelDetection> {
  private readonly windowSamples: number;
  private lastCutShort?: Numerology;

  constructor(
    private readonly scheme: TerrestrialScheme<Word>,
    sampleRate: number,
    private readonly centreHz: number,
    host: FrontEndHost,
  ) {
    super(host, sampleRate, HISTORY_SECONDS);
    this.windowSamples = Math.ceil(WINDOW_SECONDS * sampleRate);
  }

  protected get notFound(): string {
    return `The search for ${this.scheme.name} found no OFDM symbols with its pilots.`;
  }

  protected find(from: number): Process<ChannelDetection | undefined> {
    const window = { count: this.windowSamples, margin: SEARCH_MARGIN * this.windowSamples };
    return searchForSymbols(this.recording, from, window, (position) => this.detect(position));
  }

  protected *receive(found: ChannelDetection): Process<number> {
    const { timing, word, bits } = yield* withArena((arena) => this.readWord(arena, found));
    const end =
      word === undefined
        ? timing.position
        : yield* this.whileLocked(timing.position, () =>
            this.receiveConfigurations(found.view, timing, word, bits),
          );
    return Math.max(end, found.timing.position + this.windowSamples);
  }

  private detect(position: number): ChannelDetection | undefined {
    const { scheme, recording } = this;
    const { found, cutShort } = detectChannel(scheme, recording, this.host, position, this.centreHz);
    // One window's find may be chance, so it takes two running.
    const isConfirmed = isDeepStrictEqual(cutShort, this.lastCutShort);
    this.lastCutShort = cutShort;
    if (cutShort && isConfirmed)
      this.obstacle = wideChannelText(
        { name: scheme.name, bandwidthMhz: cutShort.bandwidthMhz },
        recording.sampleRate,
      );
    return found;
  }

  /**
   * Reads ahead to the first whole signalling word. With it comes the timing of the first symbol still held, numbered
   * from a frame's start. Without one, the timing is where reading stopped.
   */
  private *readWord(
    arena: Arena,
    { view, timing }: ChannelDetection,
  ): Process<{ timing: Timing; word?: Word; bits?: Uint8Array }> {
    const { scheme, context, recording } = this;
    const stream = new SymbolStream(arena, context, streamSettingsOf(scheme, view), timing);
    const bits = signallingBits(scheme, view);
    let word: Word | undefined;
    yield* stream.read({ first: timing.symbol, count: Infinity }, (tracked) => {
      bits.push(tracked.row);
      if (tracked.symbol + 1 >= scheme.frameSymbols && bits.hasSync(1))
        word = scheme.decodeWord(bits.bits, view);
      return word === undefined && tracked.symbol < MAX_BAD_FRAMES * scheme.frameSymbols;
    });
    const last = stream.clock.timing;
    if (word === undefined) {
      this.obstacle ??=
        `${scheme.name}'s pilots were found, but no whole ${scheme.signallingName}: ` +
        "that takes up to two frames. Record for longer.";
      return { timing: timingAt(last, stream.lastPresent + 1) };
    }
    const dropped = Math.max(
      0,
      Math.ceil((recording.samples.start - timing.position) / timing.period + 1 / 2),
    );
    const first = { ...timingAt(dropped > 0 ? last : timing, dropped), period: last.period };
    return { word, bits: bits.bits, timing: { ...first, symbol: first.symbol - last.symbol - 1 } };
  }

  /** Receives a signal through its reconfigurations, with a new receiver for each. */
  private *receiveConfigurations(
    view: ChannelView,
    timing: Timing,
    word: Word,
    bits?: Uint8Array,
  ): Process<LockOutcome> {
    const { context, scheme } = this;
    for (let hasDecoded = false; ;) {
      const ending = yield* withArena((arena) =>
        new TerrestrialReceiver(arena, context, scheme, view, timing, word).run(bits),
      );
      hasDecoded ||= ending.obstacle === undefined;
      this.obstacle = ending.obstacle ?? this.obstacle;
      if (ending.successor === undefined) return { position: ending.timing.position, hasDecoded };
      timing = ending.timing;
      word = ending.successor;
      bits = undefined;
    }
  }
}
