import { withPrefix } from "../../../../common/units.js";
import type { FrontEndHost } from "../../../contract.js";
import type { Arena } from "../../../kernels/arena.js";
import type { Process } from "../pass.js";
import { ProcessFrontEnd, withArena } from "../process-front-end.js";
import { type Timing, timingAt } from "../symbols/symbol-clock.js";
import { SymbolStream } from "../symbols/symbol-stream.js";
import {
  type TerrestrialContext,
  type TerrestrialEnding,
  streamSettingsOf,
  MAX_BAD_FRAMES,
  TerrestrialReceiver,
  signallingBits,
} from "./reception.js";
import type { TerrestrialScheme, View } from "./scheme.js";
import { type Found, look, LOOK_SECONDS } from "./search.js";

/** Two of the longest frames, and the symbols that are on their way. */
const HISTORY_SECONDS = 0.75;
/** A look reads this much past its own end. */
const LOOK_MARGIN = 1.05;

/**
 * The front end of DVB-T and of ISDB-T. The samples are kept, and followed four times:
 *
 *   search ─▶ read a word of signalling ─▶ train, twice ─▶ receive, from the start
 *
 * and reception is  cutter (any thread) ─▶ tracker ─▶ estimator ─▶ the standard's decoder.
 */
export class TerrestrialFrontEnd<Word> extends ProcessFrontEnd {
  private readonly context: TerrestrialContext<Word>;
  private obstacle?: string;

  constructor(
    private readonly scheme: TerrestrialScheme<Word>,
    sampleRate: number,
    private readonly centreHz: number,
    host: FrontEndHost,
  ) {
    super(host, sampleRate, HISTORY_SECONDS);
    this.context = { scheme, recording: this.recording, host };
  }

  explain(): string {
    return this.obstacle ?? `The search for ${this.scheme.name} found no OFDM symbols with its pilots.`;
  }

  protected *run(): Process<void> {
    const stride = Math.ceil(LOOK_SECONDS * this.recording.sampleRate);
    for (let position = 0; ;) {
      const found = yield* this.search(position, stride, LOOK_MARGIN * stride, (at) => this.look(at));
      if (!found) return;
      const heard = yield* withArena((arena) => this.readWord(arena, found));
      const end =
        heard.word === undefined ? heard.timing : yield* this.receive(found.view, heard.timing, heard.word);
      position = Math.max(end.position, found.timing.position + stride);
    }
  }

  private look(position: number): Found | undefined {
    const { scheme, recording } = this;
    const { found, cutShort } = look(scheme, recording, this.context.host, position, this.centreHz);
    if (cutShort) {
      const channel = `${scheme.name} channel of ${cutShort.bandwidthMhz} MHz`;
      const rate = withPrefix(recording.sampleRate, "S/s");
      this.obstacle =
        `A ${channel} was found, but ${rate} hold too little of it. ` +
        "Tune to its centre, or record faster.";
    }
    return found;
  }

  /**
   * With a word, the timing is of the first symbol, and counts from a frame's start.
   * Without, it is where reading stopped.
   */
  private *readWord(arena: Arena, { view, timing }: Found): Process<{ timing: Timing; word?: Word }> {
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
        "that takes up to two frames of signal.";
      return { timing: timingAt(last, stream.lastPresent + 1) };
    }
    const forgotten = Math.max(
      0,
      Math.ceil((recording.samples.start - timing.position) / timing.period + 1 / 2),
    );
    const first = { ...timingAt(forgotten > 0 ? last : timing, forgotten), period: last.period };
    return { word, timing: { ...first, symbol: first.symbol - last.symbol - 1 } };
  }

  /** Returns where the signal was lost. */
  private *receive(view: View, start: Timing, firstWord: Word): Process<Timing> {
    this.announce(true, start.position);
    let ending: Omit<TerrestrialEnding<Word>, "obstacle"> = { timing: start, successor: firstWord };
    while (ending.successor !== undefined) {
      const { timing, successor } = ending;
      ending = yield* withArena((arena) => this.receiveAs(arena, view, timing, successor));
    }
    this.announce(false, ending.timing.position);
    return ending.timing;
  }

  private *receiveAs(arena: Arena, view: View, timing: Timing, word: Word): Process<TerrestrialEnding<Word>> {
    const ending = yield* new TerrestrialReceiver(arena, this.context, view, timing, word).run();
    this.hasDecoded ||= ending.obstacle === undefined;
    this.obstacle = ending.obstacle ?? this.obstacle;
    return ending;
  }
}
