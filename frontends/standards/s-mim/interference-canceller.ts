// Successive interference cancellation: decode the strongest burst, take it out, and look again.
import { sameBytes } from "../../../common/bits/packing.js";
import type { Tuning } from "../../families/burst/matched-reader.js";
import type { FrequencyRange } from "../../families/burst/preamble-detector.js";
import { range } from "../../../common/maths.js";
import type { Recording } from "../../dsp/samples/recording.js";
import { Arena } from "../../kernels/arena.js";
import { BurstBuilder } from "./burst-builder.js";
import { Canceller } from "./canceller.js";
import { Demodulator, type DemodulatedBurst } from "./demodulator.js";
import { type Agreement, FRAME_SYMBOLS, LONGEST_SYMBOLS, MAX_ERROR_HZ, SYMBOL_RATE } from "./parameters.js";
import { type Preamble, PreambleSearch } from "./preamble-search.js";
import { Residual, SAMPLES_PER_CHIP } from "./residual.js";

/** Time is cut into cells of a frame. A burst that starts in one ends within so many more. */
export const CELL_SECONDS = FRAME_SYMBOLS / SYMBOL_RATE;
export const BURST_CELLS = Math.ceil(LONGEST_SYMBOLS / FRAME_SYMBOLS) + 1;
/** The cells that are taken on at once, and those behind them in which a burst may yet come free. */
export const STEP_CELLS = 25;
export const OPEN_CELLS = 50;
/** A cell is searched again, and a burst tried again, once the power there has fallen to this share. */
const SEARCHING_SHARE = 0.65;
const TRYING_SHARE = 0.88;
/** In cycles a symbol: how far the first search reaches, and how far later ones go beyond the bursts that have come. */
const [FIRST_REACH, SPREAD, MIN_REACH] = [2500, 2 * MAX_ERROR_HZ, 400].map((hertz) => hertz / SYMBOL_RATE);
const REMEMBERED_BURSTS = 64;
const MAX_WAITING = 2000;
const LEFT_OVER_SHARE = 0.003;
/** A search for the clock costs a dozen tries, so only so many are made at each step. */
const CLOCK_SEARCHES = 3;

/** What a receiver must guess before it can decode anything. */
export interface Hypothesis extends Tuning {
  chipRate: number;
  golay: number;
}

/** A burst that has left the window. It has no `reception` if it was lost. */
export interface Outcome {
  seconds: number;
  /** From the recording's centre. */
  offsetHz: number;
  /** The noise's power over the signal's in a symbol of its preamble. */
  preambleRatio: number;
  reception?: DemodulatedBurst & { power: number };
}

interface Waiting extends Preamble {
  /** The power over its span when it was last tried. */
  triedAt: number;
}

export class InterferenceCanceller {
  readonly builder: BurstBuilder;
  private readonly arena = new Arena();
  private readonly residual: Residual;
  private readonly search: PreambleSearch;
  private readonly demodulator: Demodulator;
  private readonly canceller: Canceller;
  private readonly cellSamples: number;
  /** Each open cell's power when it was last searched. */
  private readonly searched = new Map<number, number>();
  private waiting: Waiting[] = [];
  private decoded: Outcome[] = [];
  private frequencies: number[] = [];
  private clockSearches = 0;

  /** `cell` is the first that has not been taken on. */
  constructor(
    recording: Recording,
    readonly hypothesis: Hypothesis,
    agreement: Agreement,
    public cell: number,
  ) {
    const { arena } = this;
    const span = {
      fromSeconds: (cell - 0.1) * CELL_SECONDS,
      heldSeconds: (OPEN_CELLS + STEP_CELLS + BURST_CELLS + 1) * CELL_SECONDS,
    };
    this.builder = new BurstBuilder(arena, hypothesis.chipRate, hypothesis.golay, agreement);
    this.residual = new Residual(arena, recording, hypothesis.chipRate, hypothesis, span);
    this.search = new PreambleSearch(arena, this.residual, this.builder);
    this.demodulator = new Demodulator(arena, this.residual, this.builder);
    this.canceller = new Canceller(this.residual, this.builder);
    this.cellSamples = FRAME_SYMBOLS * SAMPLES_PER_CHIP * this.builder.symbolChips;
  }

  /** The bursts that have been decoded, and are still in the window. */
  get held(): Outcome[] {
    return this.decoded;
  }

  get sawPreambles(): boolean {
    return this.waiting.some(({ isSure }) => isSure);
  }

  get clockErrorPpm(): number {
    return 1e6 * (this.canceller.rate - 1);
  }

  /** Takes on the next cells, and decodes all that it can. Returns the bursts that this pushes out of the window. */
  step(): Outcome[] {
    for (const cell of range(this.cell, this.cell + STEP_CELLS - 1)) this.searched.set(cell, Infinity);
    this.cell += STEP_CELLS;
    this.residual.fillTo((this.cell + BURST_CELLS) * this.cellSamples);
    this.clockSearches = CLOCK_SEARCHES;
    do this.searchCells();
    while (this.tryAll());
    return this.closeBefore(this.cell - OPEN_CELLS);
  }

  /** Gives up on what starts before a cell. Returns that and what was decoded there, in order. */
  closeBefore(cell: number): Outcome[] {
    const position = cell * this.cellSamples;
    const seconds = cell * CELL_SECONDS;
    const lost = this.withoutShadows(this.waiting.filter((each) => each.position < position && each.isSure));
    const done = this.decoded.filter((each) => each.seconds < seconds);
    for (const open of this.searched.keys()) if (open < cell) this.searched.delete(open);
    this.waiting = this.waiting.filter((each) => each.position >= position);
    this.decoded = this.decoded.filter((each) => each.seconds >= seconds);
    return [...done, ...lost.map((preamble) => this.outcomeOf(preamble))].sort(
      (a, b) => a.seconds - b.seconds,
    );
  }

  close(): void {
    this.arena.release();
  }

  /** The terminals lie within a span of each other, so each burst that comes narrows down where others can be. */
  private get frequencyRange(): FrequencyRange {
    if (this.frequencies.length === 0) return { lowest: -FIRST_REACH, highest: FIRST_REACH };
    const lowest = Math.min(...this.frequencies);
    const highest = Math.max(...this.frequencies);
    return {
      lowest: Math.min(highest - SPREAD, lowest - MIN_REACH),
      highest: Math.max(lowest + SPREAD, highest + MIN_REACH),
    };
  }

  private searchCells(): void {
    const { cellSamples, searched, frequencyRange } = this;
    for (const [cell, before] of searched) {
      const power = this.residual.powerOver(cell * cellSamples, 2 * cellSamples);
      if (!(power > 0 && power < SEARCHING_SHARE * before)) continue;
      searched.set(cell, power);
      for (const preamble of this.search.find(cell * cellSamples, cellSamples, frequencyRange)) {
        const isKnown = this.waiting.some(
          ({ position, signature }) =>
            signature === preamble.signature && Math.abs(position - preamble.position) < 1,
        );
        if (!isKnown && this.waiting.length < MAX_WAITING)
          this.waiting.push({ ...preamble, triedAt: Infinity });
      }
    }
  }

  /** Returns whether any burst was decoded. */
  private tryAll(): boolean {
    const before = this.decoded.length;
    this.waiting = this.waiting
      .sort((a, b) => b.power - a.power)
      .flatMap((waiting) => this.attempt(waiting) ?? []);
    return this.decoded.length > before;
  }

  /** Returns it if it is still there, and still to be decoded. A stronger burst's side lobe goes with that burst. */
  private attempt(waiting: Waiting): Waiting | undefined {
    const power = this.residual.powerOver(waiting.position, BURST_CELLS * this.cellSamples);
    if (power > TRYING_SHARE * waiting.triedAt) return waiting;
    const sightings = this.search.find(
      Math.round(waiting.position) - 1,
      3,
      this.frequencyRange,
      waiting.signature,
    );
    const preamble = sightings.find((sighting) => !this.isLeftOver(sighting));
    const reception = preamble && this.receive(preamble);
    if (!reception) return preamble && { ...preamble, triedAt: power };
    const cancelled = this.canceller.cancel(reception);
    if (this.decodedAt(preamble).some(({ message }) => sameBytes(message, reception.message)))
      return undefined;
    const frequency = cancelled.placing.frequency * this.builder.symbolChips;
    this.frequencies = [...this.frequencies, frequency].slice(-REMEMBERED_BURSTS);
    const outcome = this.outcomeOf({ ...preamble, position: cancelled.placing.position, frequency });
    this.decoded.push({ ...outcome, reception: { ...reception, ...cancelled } });
    return undefined;
  }

  private receive({ signature, position, frequency, isSure }: Preamble): DemodulatedBurst | undefined {
    const { canceller, demodulator, builder } = this;
    // The preamble's timing is that of its middle.
    const start = position - (canceller.rate - 1) * builder.chipsIn(0);
    const placing = { position: start, rate: canceller.rate, frequency: frequency / builder.symbolChips };
    const findsClock = isSure && !canceller.knowsClock && this.clockSearches-- > 0;
    return (
      (findsClock ? demodulator.receive(signature, placing, true) : undefined) ??
      demodulator.receive(signature, placing, false)
    );
  }

  /** A burst's side lobes lie within two symbols of it. */
  private isBeside(position: number, other: number): boolean {
    return Math.abs(position - other) < (2 * this.cellSamples) / FRAME_SYMBOLS;
  }

  private decodedAt({ position, signature }: Preamble): NonNullable<Outcome["reception"]>[] {
    return this.decoded.flatMap(({ reception }) =>
      reception?.signature === signature && this.isBeside(reception.placing.position, position)
        ? reception
        : [],
    );
  }

  /** No cancelling is perfect, and without noise what it leaves would be found again. */
  private isLeftOver(preamble: Preamble): boolean {
    const chipPower = preamble.power / this.builder.symbolChips ** 2;
    return this.decodedAt(preamble).some(({ power }) => chipPower < LEFT_OVER_SHARE * power);
  }

  /** Leaves out the preambles that lie beside a stronger one. Those that wait are in order of power. */
  private withoutShadows(preambles: Preamble[]): Preamble[] {
    return preambles.filter(
      (own) => this.waiting.find(({ position }) => this.isBeside(position, own.position)) === own,
    );
  }

  private outcomeOf({ position, frequency, coherence }: Preamble): Outcome {
    const { offsetHz, inverted } = this.hypothesis;
    return {
      seconds: position / this.residual.sampleRate,
      offsetHz: offsetHz + (inverted ? -1 : 1) * frequency * SYMBOL_RATE,
      preambleRatio: 1 / coherence - 1,
    };
  }
}
