import type { Arena } from "../../../kernels/arena.js";
import { modulo } from "../../../../common/maths.js";
import type { CellErrors } from "../channel/line-meter.js";
import { combOver } from "../channel/pilot-comb.js";
import { shortfallText } from "../front-end.js";
import { OfdmReceiver } from "../ofdm-receiver.js";
import type { OfdmContext, Process } from "../process.js";
import type { EstimatedSymbol, SymbolSink } from "../receiver-contract.js";
import { type Timing, timingAt } from "../symbols/symbol-clock.js";
import type { StreamSettings, TrackedSymbol } from "../symbols/symbol-stream.js";
import { scatteredPilots } from "./scattered-pilots.js";
import {
  type CellDecoder,
  PILOT_SPACING,
  PILOT_SYMBOLS,
  placesIn,
  type TerrestrialSetup,
  type TerrestrialScheme,
  type ChannelView,
} from "./scheme.js";
import { DifferentialBits } from "./word-reader.js";
import { WordPredictor } from "./word-predictor.js";

/** Lock ends when more than this many frames in a row have no valid signalling word. */
export const MAX_BAD_FRAMES = 3;
const TOLERATED_SYNC_ERRORS = 2;

export function streamSettingsOf(scheme: TerrestrialScheme<unknown>, view: ChannelView): StreamSettings {
  return {
    band: view.band,
    usefulSeconds: view.fftSize / view.nativeRate,
    continualPilots: placesIn(view, scheme.bpskCarriersOf(view.fftSize).all),
    hasUnknownSigns: true,
  };
}

export function signallingBits(scheme: TerrestrialScheme<unknown>, view: ChannelView): DifferentialBits {
  return new DifferentialBits(
    placesIn(view, scheme.bpskCarriersOf(view.fftSize).signalling),
    scheme.frameSymbols,
  );
}

interface TerrestrialEnding<Word> {
  /** The timing of the first symbol that was not received. */
  timing: Timing;
  /** The new signalling, if the signal was reconfigured there. */
  successor?: Word;
  /** Why no packet decoded, if none did. */
  obstacle?: string;
}

/** Receives one configuration of a signal. The first word's frame ends before symbol zero of the timing. */
export class TerrestrialReceiver<Word> implements SymbolSink {
  private readonly setup: TerrestrialSetup<Word>;
  private readonly ofdm: OfdmReceiver;
  private readonly bits: DifferentialBits;
  private readonly predictor: WordPredictor;
  private readonly decoder: CellDecoder;
  private described = "";
  private badFrames = 0;
  private successor?: Word;

  constructor(
    arena: Arena,
    private readonly context: OfdmContext,
    private readonly scheme: TerrestrialScheme<Word>,
    private readonly view: ChannelView,
    timing: Timing,
    private readonly firstWord: Word,
  ) {
    const { host } = context;
    this.setup = scheme.setUp(firstWord, view);
    const { runs } = this.setup;
    const combs = runs.length > 0 ? [combOver(view.band.width, 0, PILOT_SPACING, PILOT_SYMBOLS)] : [];
    this.ofdm = new OfdmReceiver(arena, context, { ...streamSettingsOf(scheme, view), combs, runs }, timing);
    this.bits = signallingBits(scheme, view);
    this.predictor = new WordPredictor(scheme);
    this.decoder = this.setup.createDecoder({ arena, host, view, estimator: this.ofdm.estimators.at(0) });
  }

  /** The first word's own bits, if they are given, let training count lost symbols too. */
  *run(firstBits?: Uint8Array): Process<TerrestrialEnding<Word>> {
    const { ofdm, setup, decoder, scheme } = this;
    const pilots = scatteredPilots(this.view, setup.runs, setup.continualPilots);
    const run = {
      first: ofdm.timing.symbol,
      count: Infinity,
      // The first symbol is only the reference for the DBPSK subcarriers.
      leadInSymbols: 1,
      pilotsOf: (symbol: number) => [pilots[modulo(symbol, PILOT_SYMBOLS)]],
      schedule: {
        cycle: scheme.cycleFrames * scheme.frameSymbols,
        after: (symbol: number) => symbol + 1,
        pilotsOf: (symbol: number) => pilots[modulo(symbol, PILOT_SYMBOLS)].values,
        signSteps: { places: this.bits.places, at: (symbol: number) => this.predictor.signStepAt(symbol) },
      },
    };
    if (firstBits) this.predictor.learn(firstBits, -1);
    yield* ofdm.train(run);
    this.describe(this.firstWord, run.first);
    const { lastPresent } = yield* ofdm.receive(run, this);
    decoder.finish();
    ofdm.finish();
    const last = this.successor === undefined ? lastPresent : ofdm.timing.symbol;
    return {
      timing: { ...timingAt(ofdm.timing, last + 1), symbol: 0 },
      successor: this.successor,
      obstacle: decoder.hasDecoded ? undefined : this.explain(),
    };
  }

  /** Reads the TPS or TMCC, and stops at a reconfiguration or when the signalling has been lost. */
  inspect({ symbol, row, present, isDamaged }: TrackedSymbol): boolean {
    const { bits, scheme, predictor } = this;
    bits.push(row);
    predictor.compare(present && !isDamaged ? bits.bits.at(-1) : undefined, symbol);
    if (modulo(symbol + 1, scheme.frameSymbols) !== 0) return true;
    const word = bits.hasSync(TOLERATED_SYNC_ERRORS) ? scheme.decodeWord(bits.bits, this.view) : undefined;
    const isExcused = predictor.endFrame();
    if (word === undefined) return isExcused || ++this.badFrames <= MAX_BAD_FRAMES;
    this.badFrames = 0;
    predictor.learn(bits.bits, symbol);
    this.describe(word, symbol + 1);
    this.successor = this.setup.successor(word, symbol);
    return this.successor === undefined;
  }

  decode({ symbol, row, present, seconds, sounder }: EstimatedSymbol): CellErrors {
    return this.decoder.push({
      symbol,
      row,
      present,
      seconds,
      sounder,
      index: modulo(symbol, this.scheme.frameSymbols),
    });
  }

  /** The last symbols have no later pilots. They are decoded only to leave no gap before a new configuration. */
  droppedAtEnd(): number {
    return this.successor === undefined ? PILOT_SYMBOLS - 1 : 0;
  }

  private describe(word: Word, symbol: number): void {
    const { ofdm } = this;
    for (const event of this.setup.eventsOf(word, ofdm.secondsAt(symbol), ofdm.timing.inverted)) {
      const text = event.type === "signalling" ? JSON.stringify(event.parameters) : undefined;
      if (text !== this.described) this.context.host.emit(event);
      this.described = text ?? this.described;
    }
  }

  private explain(): string {
    const { mode, requiredSnrDb } = this.setup;
    const name = `${this.scheme.name} ${mode}`;
    return shortfallText(name, this.ofdm.meter.merDb, requiredSnrDb, "the de-interleavers had filled");
  }
}
