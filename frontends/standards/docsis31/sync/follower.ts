import { plcWidth } from "../../../../demux/docsis/ocd.js";
import type { OfdmContext, Process } from "../../../families/ofdm/process.js";
import { SymbolClock, type Timing } from "../../../families/ofdm/symbols/symbol-clock.js";
import { type SymbolBatch, OfdmDemodulator } from "../../../families/ofdm/symbols/ofdm-demodulator.js";
import type { Arena } from "../../../kernels/arena.js";
import { newCells, type WeightedCells } from "../../../kernels/weighted-cells.js";
import type { Equaliser } from "../equalising/equaliser.js";
import { FRAME_SYMBOLS, framePhase, PLC_DATA_SYMBOLS, spacingHz } from "../parameters.js";
import { preamble, PREAMBLE_SYMBOLS } from "../sequences.js";
import { type DecodedPlc, plcFrameCode } from "../signalling/plc-frame.js";
import type { SymbolTracker } from "./symbol-tracker.js";
import { type SubcarrierView, widthOf } from "./view.js";
import { GapFinder } from "../../../families/ofdm/gaps/gap-finder.js";
import { ImpulseJudge } from "../../../families/ofdm/symbols/impulse-judge.js";

/** The channel is lost when this many preambles in a row are missing. */
const MISSED_PREAMBLES = 2;

/** The estimates for one view of a channel. They last from one pass over the samples to the next. */
export interface ChannelState {
  view: SubcarrierView;
  tracker: SymbolTracker;
  equaliser?: Equaliser;
}

export interface PassSettings {
  /** The timing of the first symbol. */
  timing: Timing;
  deviation: { seconds: number; rate: number };
  /** The estimates already include the symbols before this one, and are not updated from them again. */
  updateFrom: number;
}

/** One symbol, corrected for CFO and SFO but not equalised. */
export interface FollowedSymbol {
  symbol: number;
  rowNumber: number;
  row: Float32Array;
  present: boolean;
}

export interface PassListener {
  symbol?(symbol: FollowedSymbol): void;
  /** Is called after the last PLC data symbol of a frame that was received from its first. */
  plc?(frame: DecodedPlc): void;
  /** Is called after a batch has been cut, and may skip symbols before the next. */
  cut?(): void;
}

/** One pass over a channel's symbols: it tracks them, updates the channel estimate, and reads the PLC. */
export class SymbolFollower {
  readonly clock: SymbolClock;
  readonly demodulator: OfdmDemodulator;
  /** The symbol after the last that was followed. */
  nextSymbol: number;
  /** The end of the last symbol that was present. */
  presentUntil: number;
  readonly judge: ImpulseJudge;
  private readonly gaps: GapFinder;
  private missedPreambles = 0;
  private preambleMatch = 0;
  private plcSymbols = 0;
  private wasPresent = false;
  private readonly plc: WeightedCells;

  constructor(
    readonly arena: Arena,
    private readonly context: OfdmContext,
    private readonly state: ChannelState,
    private readonly pass: PassSettings,
  ) {
    const { recording, host } = context;
    const { view } = state;
    const { timing, deviation } = pass;
    const band = { below: view.tuned - view.first, width: widthOf(view) };
    const cells = PLC_DATA_SYMBOLS * plcWidth(view.fftSize);
    this.clock = new SymbolClock(timing, deviation, recording.sampleRate);
    this.demodulator = new OfdmDemodulator(arena, recording, host, this.clock, {
      band,
      usefulSeconds: 1 / spacingHz(view),
    });
    const { tracker } = state;
    const noiseOf = (row: Float32Array, symbol: number): number =>
      tracker.measure(row, framePhase(symbol), this.clock).noise;
    this.judge = new ImpulseJudge(
      arena,
      { pilotCount: tracker.pilotCount + plcWidth(view.fftSize), noiseOf },
      1 / spacingHz(view),
    );
    this.gaps = new GapFinder(recording, this.demodulator, tracker.continuousPilots);
    this.plc = newCells(arena, cells);
    this.nextSymbol = timing.symbol;
    this.presentUntil = timing.position;
  }

  /** The time of the last symbol followed, since the recording began. */
  get seconds(): number {
    return this.context.recording.secondsAt(this.clock.position);
  }

  /** Follows until `done`, which is asked after each batch, or until the channel or the input ends. Yields for input. */
  *follow(listener: PassListener, done: () => boolean): Process<void> {
    this.placeWindow();
    yield* this.demodulator.read(
      (batch) => this.followBatch(batch, listener, done),
      () => listener.cut?.(),
    );
  }

  /** Returns true if the pass ends with this batch. */
  private *followBatch(
    batch: SymbolBatch,
    listener: PassListener,
    done: () => boolean,
  ): Process<true | undefined> {
    const { demodulator, clock } = this;
    const { tracker } = this.state;
    for (let i = 0; i < batch.count; i++) {
      const symbol = batch.firstSymbol + i;
      const row = demodulator.enter(batch, i);
      this.judge.choose(row, symbol, batch.blanked?.get(i));
      tracker.measure(row, framePhase(symbol), clock);
      if (tracker.isDisturbed(clock) && (yield* this.mendGap())) {
        demodulator.rewind(batch, i);
        return undefined;
      }
      this.followSymbol(row, symbol, batch.firstRow + i, listener);
    }
    if (done() || this.missedPreambles >= MISSED_PREAMBLES) return true;
    this.placeWindow();
    return undefined;
  }

  /** Looks for lost samples, and returns whether they were put back. A replay may begin before its timing holds. */
  private *mendGap(): Process<boolean> {
    const known = this.state.equaliser?.gapKnowledge;
    if (!known || !this.wasPresent) return false;
    return (yield* this.gaps.search(this.clock.timing, this.nextSymbol - 1, known)) === "mended";
  }

  private placeWindow(): void {
    const { view, equaliser } = this.state;
    // Before the OCD the roll-off is unknown, but it never leaves less than a quarter of the prefix.
    this.demodulator.window = equaliser?.window ?? {
      advance: view.cyclicPrefix / view.fftSize / 4,
      taper: 0,
    };
  }

  private followSymbol(row: Float32Array, symbol: number, rowNumber: number, listener: PassListener): void {
    const { tracker, equaliser } = this.state;
    const phase = framePhase(symbol);
    const isUpdating = symbol >= this.pass.updateFrom;
    const present = tracker.correct(row, phase, this.clock, isUpdating);
    if (present && isUpdating && tracker.reliability === 1) equaliser?.update(row, phase, tracker.fit);
    if (present) this.presentUntil = this.clock.position + this.pass.timing.period;
    this.wasPresent ||= present && tracker.reliability === 1;
    if (symbol !== this.nextSymbol) this.plcSymbols = 0;
    this.nextSymbol = symbol + 1;
    listener.symbol?.({ symbol, rowNumber, row, present });
    if (phase < PLC_DATA_SYMBOLS) this.takePlcData(phase, present, listener);
    else this.takePreamble(phase, present, isUpdating);
  }

  private takePlcData(phase: number, present: boolean, listener: PassListener): void {
    const { tracker, view } = this.state;
    const { plcCells } = tracker;
    const { values, weights } = this.plc;
    const weight = present ? tracker.plcWeight : 0;
    for (let i = 0, at = phase * plcCells.length; i < plcCells.length; i++, at++) {
      values[at] = plcCells[i];
      weights[at >> 1] = weight;
    }
    this.plcSymbols =
      phase === 0 ? Number(this.presentUntil > this.pass.timing.position) : this.plcSymbols + 1;
    if (phase === PLC_DATA_SYMBOLS - 1 && this.plcSymbols === PLC_DATA_SYMBOLS) {
      listener.plc?.(plcFrameCode(view.fftSize).decode(this.plc));
    }
  }

  private takePreamble(phase: number, present: boolean, isUpdating: boolean): void {
    const { tracker, view } = this.state;
    const signs = preamble(view.fftSize)[phase - PLC_DATA_SYMBOLS];
    for (let i = 0; present && i < signs.length; i++)
      this.preambleMatch += signs[i] * tracker.plcCells[2 * i];
    if (phase < FRAME_SYMBOLS - 1) return;
    const found = this.preambleMatch > (PREAMBLE_SYMBOLS * signs.length) / 2;
    const isInGap = this.gaps.isNear(this.clock.position, PREAMBLE_SYMBOLS * this.pass.timing.period);
    this.missedPreambles = found || isInGap || !isUpdating ? 0 : this.missedPreambles + 1;
    this.preambleMatch = 0;
  }
}
