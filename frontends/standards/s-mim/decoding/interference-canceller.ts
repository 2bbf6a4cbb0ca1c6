// Successive interference cancellation (SIC): decode the strongest burst, subtract it, and search again.
import { sameBytes } from "../../../../common/bits/packing.js";
import type { Tuning } from "../../../families/burst/matched-reader.js";
import type { FrequencyRange } from "../../../families/burst/preamble-detector.js";
import { range } from "../../../../common/maths.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { Arena } from "../../../kernels/arena.js";
import { BurstBuilder } from "../burst-builder.js";
import { BurstSubtractor } from "./burst-subtractor.js";
import { BurstDemodulator, type DemodulatedBurst } from "./demodulator.js";
import {
  type NetworkParameters,
  FRAME_SYMBOLS,
  MAX_BURST_SYMBOLS,
  MAX_ERROR_HZ,
  SYMBOL_RATE,
} from "../parameters.js";
import { type PreambleDetection, PreambleSearch } from "../sync/preamble-search.js";
import { Residual, SAMPLES_PER_CHIP } from "../sync/residual.js";

/** Time is cut into cells of one frame. A burst ends within BURST_CELLS of the cell that it starts in. */
export const CELL_SECONDS = FRAME_SYMBOLS / SYMBOL_RATE;
export const BURST_CELLS = Math.ceil(MAX_BURST_SYMBOLS / FRAME_SYMBOLS) + 1;
/** The SIC window advances by STEP_CELLS, and keeps OPEN_CELLS behind them in which a burst may still be decoded. */
export const STEP_CELLS = 25;
export const OPEN_CELLS = 50;
/** A cell is searched again, and a burst tried again, once the power there has fallen to this share. */
const NEW_SEARCH_SHARE = 0.65;
const RETRY_SHARE = 0.88;
/** The CFO range of the first search, in cycles a symbol. */
const FIRST_REACH = 2500 / SYMBOL_RATE;
/** Terminals are within SPREAD of each other. Later searches also go at least MIN_REACH beyond the CFOs seen. */
const SPREAD = (2 * MAX_ERROR_HZ) / SYMBOL_RATE;
const MIN_REACH = 400 / SYMBOL_RATE;
const RECENT_BURSTS = 64;
const MAX_PENDING = 2000;
const RESIDUE_SHARE = 0.003;
/** A search for the clock rate costs a dozen despreadings, so each step makes at most this many. */
const CLOCK_SEARCHES = 3;

/** The parameters that a receiver must assume before it can decode anything. */
export interface SignalHypothesis extends Tuning {
  chipRate: number;
  golay: number;
}

/** A burst that has left the window. It has no `demodulated` if it was lost. */
export interface BurstOutcome {
  seconds: number;
  /** The burst's frequency, from the recording's centre. */
  offsetHz: number;
  /** The noise's power over the signal's in a symbol of its preamble. */
  preambleRatio: number;
  demodulated?: DemodulatedBurst & { power: number };
}

interface PendingPreamble extends PreambleDetection {
  /** The power over its span when it was last tried. */
  triedPower: number;
}

export class InterferenceCanceller {
  readonly builder: BurstBuilder;
  /** The bursts that have been decoded, and are still in the window. */
  decoded: BurstOutcome[] = [];
  private readonly arena = new Arena();
  private readonly residual: Residual;
  private readonly search: PreambleSearch;
  private readonly demodulator: BurstDemodulator;
  private readonly subtractor: BurstSubtractor;
  private readonly cellSamples: number;
  /** Each open cell's power when it was last searched. */
  private readonly searched = new Map<number, number>();
  private pending: PendingPreamble[] = [];
  private frequencies: number[] = [];
  private clockSearches = 0;

  /** `cell` is the first cell that has not entered the window. */
  constructor(
    recording: Recording,
    readonly hypothesis: SignalHypothesis,
    network: NetworkParameters,
    public cell: number,
  ) {
    const { arena } = this;
    const span = {
      fromSeconds: (cell - 0.1) * CELL_SECONDS,
      heldSeconds: (OPEN_CELLS + STEP_CELLS + BURST_CELLS + 1) * CELL_SECONDS,
    };
    this.builder = new BurstBuilder(arena, hypothesis.chipRate, hypothesis.golay, network);
    this.residual = new Residual(arena, recording, hypothesis.chipRate, hypothesis, span);
    this.search = new PreambleSearch(arena, this.residual, this.builder);
    this.demodulator = new BurstDemodulator(arena, this.residual, this.builder);
    this.subtractor = new BurstSubtractor(this.residual, this.builder);
    this.cellSamples = FRAME_SYMBOLS * SAMPLES_PER_CHIP * this.builder.symbolChips;
  }

  get sawPreambles(): boolean {
    return this.pending.some(({ isSure }) => isSure);
  }

  get clockErrorPpm(): number {
    return 1e6 * (this.subtractor.rate - 1);
  }

  /** Advances the window, and repeats SIC until nothing more decodes. Returns the bursts that have left the window. */
  step(): BurstOutcome[] {
    for (const cell of range(this.cell, this.cell + STEP_CELLS - 1)) this.searched.set(cell, Infinity);
    this.cell += STEP_CELLS;
    this.residual.fillTo((this.cell + BURST_CELLS) * this.cellSamples);
    this.clockSearches = CLOCK_SEARCHES;
    do this.searchCells();
    while (this.tryAll());
    return this.closeBefore(this.cell - OPEN_CELLS);
  }

  /** Removes all that starts before `cell` from the window. Returns those bursts, decoded or lost, in order of time. */
  closeBefore(cell: number): BurstOutcome[] {
    const position = cell * this.cellSamples;
    const seconds = cell * CELL_SECONDS;
    const lost = this.withoutSideLobes(
      this.pending.filter((each) => each.position < position && each.isSure),
    );
    const done = this.decoded.filter((each) => each.seconds < seconds);
    for (const open of this.searched.keys()) if (open < cell) this.searched.delete(open);
    this.pending = this.pending.filter((each) => each.position >= position);
    this.decoded = this.decoded.filter((each) => each.seconds >= seconds);
    done.push(...lost.map((preamble) => this.outcomeOf(preamble)));
    return done.sort((a, b) => a.seconds - b.seconds);
  }

  close(): void {
    this.arena.release();
  }

  /** The CFO range to search. Terminals lie close together, so each decoded burst narrows it. */
  private get frequencyRange(): FrequencyRange {
    if (this.frequencies.length === 0) return { min: -FIRST_REACH, max: FIRST_REACH };
    const lowest = Math.min(...this.frequencies);
    const highest = Math.max(...this.frequencies);
    return {
      min: Math.min(highest - SPREAD, lowest - MIN_REACH),
      max: Math.max(lowest + SPREAD, highest + MIN_REACH),
    };
  }

  private searchCells(): void {
    const { cellSamples, searched, frequencyRange } = this;
    for (const [cell, before] of searched) {
      const power = this.residual.powerOver(cell * cellSamples, 2 * cellSamples);
      if (!(power > 0 && power < NEW_SEARCH_SHARE * before)) continue;
      searched.set(cell, power);
      for (const preamble of this.search.find(cell * cellSamples, cellSamples, frequencyRange)) {
        const isKnown = this.pending.some(
          ({ position, signature }) =>
            signature === preamble.signature && Math.abs(position - preamble.position) < 1,
        );
        if (!isKnown && this.pending.length < MAX_PENDING)
          this.pending.push({ ...preamble, triedPower: Infinity });
      }
    }
  }

  /** Returns whether any burst was decoded. */
  private tryAll(): boolean {
    const before = this.decoded.length;
    this.pending = this.pending
      .sort((a, b) => b.power - a.power)
      .flatMap((pending) => this.attempt(pending) ?? []);
    return this.decoded.length > before;
  }

  /** Returns the preamble if it is still present and undecoded. A side lobe vanishes when its burst is cancelled. */
  private attempt(pending: PendingPreamble): PendingPreamble | undefined {
    const power = this.residual.powerOver(pending.position, BURST_CELLS * this.cellSamples);
    if (power > RETRY_SHARE * pending.triedPower) return pending;
    const first = Math.round(pending.position) - 1;
    const detections = this.search.find(first, 3, this.frequencyRange, pending.signature);
    const preamble = detections.find((detection) => !this.isResidue(detection));
    const demodulated = preamble && this.receive(preamble);
    if (!demodulated) return preamble && { ...preamble, triedPower: power };
    const cancelled = this.subtractor.subtract(demodulated);
    if (this.decodedAt(preamble).some(({ message }) => sameBytes(message, demodulated.message)))
      return undefined;
    const frequency = cancelled.timing.frequency * this.builder.symbolChips;
    this.frequencies = [...this.frequencies, frequency].slice(-RECENT_BURSTS);
    const outcome = this.outcomeOf({ ...preamble, position: cancelled.timing.position, frequency });
    this.decoded.push({ ...outcome, demodulated: { ...demodulated, ...cancelled } });
    return undefined;
  }

  private receive(preamble: PreambleDetection): DemodulatedBurst | undefined {
    const { signature, position, frequency, isSure } = preamble;
    const { subtractor, demodulator, builder } = this;
    // The preamble's timing is that of its middle.
    const start = position - (subtractor.rate - 1) * builder.chipsIn(0);
    const timing = { position: start, rate: subtractor.rate, frequency: frequency / builder.symbolChips };
    const findsClock = isSure && !subtractor.knowsClock && this.clockSearches-- > 0;
    return (
      (findsClock ? demodulator.receive(signature, timing, true) : undefined) ??
      demodulator.receive(signature, timing, false)
    );
  }

  /** A burst's side lobes lie within two symbols of it. */
  private isBeside(position: number, other: number): boolean {
    return Math.abs(position - other) < (2 * this.cellSamples) / FRAME_SYMBOLS;
  }

  private decodedAt({ position, signature }: PreambleDetection): NonNullable<BurstOutcome["demodulated"]>[] {
    return this.decoded.flatMap(({ demodulated }) =>
      demodulated?.signature === signature && this.isBeside(demodulated.timing.position, position)
        ? demodulated
        : [],
    );
  }

  /** Whether a preamble is only the residue of a cancelled burst, which is detectable when there is no noise. */
  private isResidue(preamble: PreambleDetection): boolean {
    const chipPower = preamble.power / this.builder.symbolChips ** 2;
    return this.decodedAt(preamble).some(({ power }) => chipPower < RESIDUE_SHARE * power);
  }

  /** Drops the preambles that lie beside a stronger one. `pending` is sorted by power. */
  private withoutSideLobes(preambles: PreambleDetection[]): PreambleDetection[] {
    return preambles.filter(
      (own) => this.pending.find(({ position }) => this.isBeside(position, own.position)) === own,
    );
  }

  private outcomeOf({ position, frequency, coherence }: PreambleDetection): BurstOutcome {
    const { offsetHz, inverted } = this.hypothesis;
    return {
      seconds: position / this.residual.sampleRate,
      offsetHz: offsetHz + (inverted ? -1 : 1) * frequency * SYMBOL_RATE,
      preambleRatio: 1 / coherence - 1,
    };
  }
}
