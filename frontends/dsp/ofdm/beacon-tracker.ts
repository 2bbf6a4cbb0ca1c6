import type { FrontEndHost } from "../../contract.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { angleCycles } from "../maths.js";
import type { Recording } from "../recording.js";
import { PilotFit } from "./pilot-fit.js";
import { SymbolClock, type Timing } from "./symbol-clock.js";
import { type Batch, SymbolCutter } from "./symbol-cutter.js";
import type { Band } from "./symbol-transform.js";

/** In symbols: short, so that the references keep up with a moving receiver. */
const MEMORY = 4;
/** Noise alone gives about three. */
const MOST_NOISE = 1.6;
/** What the phase is taken to wander by in a symbol, in radians². With few beacons, it bounds what is believed. */
const PHASE_WANDER = 0.01;
const LEAST_BELIEF = 0.4;
const DOUBT = { seconds: 2e-8, rate: 4e-6 };

export interface TrackerSettings {
  band: Band;
  usefulSeconds: number;
  /** Their places in a row. */
  beacons: Int32Array;
  /** How many symbols a row must outlast. */
  keptSymbols: number;
}

/** One symbol's subcarriers, with the phase and timing of those before it. */
export interface Tracked {
  symbol: number;
  row: Float32Array;
  /** The beacons were there. */
  present: boolean;
}

/**
 * Follows OFDM symbols by their beacons: the subcarriers that are BPSK in every symbol, whether pilots or signalling.
 * It decides their signs itself, so it needs no frame and no channel estimate.
 */
export class BeaconTracker {
  readonly clock: SymbolClock;
  readonly cutter: SymbolCutter;
  /** Called after each batch is cut, to move the cutter on where the symbols have a gap. */
  afterCut?: () => void;
  /** Says which symbols have beacons, if not all do. */
  hasBeacons?: (symbol: number) => boolean;
  private readonly fit: PilotFit;
  private batch?: Batch;
  private index = 0;
  private wasPresent = true;

  constructor(
    arena: Arena,
    recording: Recording,
    host: FrontEndHost,
    timing: Timing,
    private readonly settings: TrackerSettings,
  ) {
    const { band, usefulSeconds, beacons, keptSymbols } = settings;
    this.clock = new SymbolClock(timing, DOUBT, recording.sampleRate);
    const keptRows = (batchSymbols: number): number => keptSymbols + batchSymbols;
    this.cutter = new SymbolCutter(arena, recording, host, this.clock, {
      band,
      usefulSeconds,
      keptRows,
      leastBatchSymbols: 2,
    });
    this.cutter.window = { advance: timing.guardRatio / 3, taper: 0 };
    this.fit = new PilotFit(beacons, band.below, beacons.length);
  }

  /** Undefined until there is more input. */
  next(): Tracked | undefined {
    if (!this.batch || this.index === this.batch.count)
      [this.batch, this.index] = [this.cutter.next(this.afterCut), 0];
    if (!this.batch) return undefined;
    const symbol = this.batch.firstSymbol + this.index;
    const row = this.cutter.enter(this.batch, this.index++);
    this.turn(row, this.clock.phaseCycles, this.clock.slopeCycles);
    if (this.hasBeacons?.(symbol) ?? true) this.wasPresent = this.track(row);
    return { symbol, row, present: this.wasPresent };
  }

  private track(row: Float32Array): boolean {
    const { fit, clock } = this;
    if (!fit.isTrained) {
      fit.learn(row, { gain: { re: 1, im: 0 }, slopeCycles: 0 }, MEMORY);
      return true;
    }
    this.decideSigns(row);
    fit.begin();
    fit.add(row, 0, fit.places.length);
    const found = fit.solve();
    if (!(found.noise < MOST_NOISE)) return false;
    fit.learn(row, found, MEMORY);
    const belief = Math.max(LEAST_BELIEF, PHASE_WANDER / (PHASE_WANDER + found.noise / (2 * found.energy)));
    const cycles = belief * angleCycles(found.gain.re, found.gain.im);
    const slopeCycles =
      found.slopeVariance > 0 ? clock.correctTiming(found.slopeCycles, found.slopeVariance) : 0;
    clock.correctPhase(cycles);
    this.turn(row, -cycles, -slopeCycles);
    return true;
  }

  /** The squares of the beacons give their common phase but for half a turn, which is taken to be the smaller one. */
  private decideSigns(row: Float32Array): void {
    const { places, references, sent } = this.fit;
    let [squareRe, squareIm] = [0, 0];
    for (let i = 0; i < sent.length; i += 2) {
      const re = row[2 * places[i >> 1]];
      const im = row[2 * places[i >> 1] + 1];
      sent[i] = re * references[i] + im * references[i + 1];
      sent[i + 1] = im * references[i] - re * references[i + 1];
      squareRe += sent[i] * sent[i] - sent[i + 1] * sent[i + 1];
      squareIm += 2 * sent[i] * sent[i + 1];
    }
    const angle = Math.atan2(squareIm, squareRe) / 2;
    const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
    for (let i = 0; i < sent.length; i += 2) {
      sent[i] = sent[i] * cos + sent[i + 1] * sin < 0 ? -1 : 1;
      sent[i + 1] = 0;
    }
  }

  private turn(row: Float32Array, phaseCycles: number, slopeCycles: number): void {
    kernels.mix(
      row,
      row.length / 2,
      0,
      0,
      1,
      phaseCycles - slopeCycles * this.settings.band.below,
      slopeCycles,
      row,
    );
  }
}
