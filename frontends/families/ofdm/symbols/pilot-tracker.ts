import type { FrontEndHost } from "../../../contract.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { angleCycles, best, range } from "../../../../common/maths.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { PilotFit } from "./pilot-fit.js";
import { SymbolClock, type Timing } from "./symbol-clock.js";
import { type Batch, OfdmDemodulator } from "./ofdm-demodulator.js";
import type { Band } from "./symbol-transform.js";

/** In symbols: short, so that the references keep up with a moving receiver. */
const MEMORY = 4;
/** Noise alone gives about three. */
const MAX_NOISE = 1.6;
/** Beacons of known sign add up, and chance seldom gives them this many times the noise. */
const MIN_CLARITY = 10;
/** After so many symbols unseen, the timing is searched for, up to so many steps each way. */
const LONG_GAP = 4;
const MAX_TRIED_SLOPES = 64;
/** What the phase is taken to wander by in a symbol, in radians². With few beacons, it bounds what is believed. */
const PHASE_WANDER = 0.01;
const MIN_BELIEF = 0.4;
const DOUBT = { seconds: 2e-8, rate: 4e-6 };

export interface TrackerSettings {
  band: Band;
  usefulSeconds: number;
  /** Their places in a row. */
  beacons: Int32Array;
  /** How many symbols a row must outlast. */
  keptSymbols: number;
  /** The deviation of the timing's clock, in parts. */
  clockDoubt?: number;
  /** What each beacon has in a symbol, if that is known. It is zero for one that is no pilot there. */
  sentIn?: (symbol: number, sent: Float64Array) => void;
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
 * Unless it is told their signs it decides them itself, so it needs no frame and no channel estimate.
 */
export class PilotTracker {
  readonly clock: SymbolClock;
  readonly cutter: OfdmDemodulator;
  /** Called after each batch is cut, to move the cutter on where the symbols have a gap. */
  afterCut?: () => void;
  private readonly fit: PilotFit;
  private batch?: Batch;
  private index = 0;
  private lastSymbol = Infinity;

  constructor(
    arena: Arena,
    recording: Recording,
    host: FrontEndHost,
    timing: Timing,
    private readonly settings: TrackerSettings,
  ) {
    const { band, usefulSeconds, beacons, keptSymbols, clockDoubt = DOUBT.rate } = settings;
    this.clock = new SymbolClock(timing, { ...DOUBT, rate: clockDoubt }, recording.sampleRate);
    const keptRows = (batchSymbols: number): number => keptSymbols + batchSymbols;
    this.cutter = new OfdmDemodulator(arena, recording, host, this.clock, {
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
    if (!this.batch || this.index === this.batch.count) {
      this.batch = this.cutter.next(this.afterCut);
      this.index = 0;
    }
    if (!this.batch) return undefined;
    const symbol = this.batch.firstSymbol + this.index;
    const row = this.cutter.enter(this.batch, this.index++);
    this.turn(row, this.clock.phaseCycles, this.clock.slopeCycles);
    this.settings.sentIn?.(symbol, this.fit.sent);
    const isAfterGap = symbol - this.lastSymbol > LONG_GAP;
    if (isAfterGap) this.relocate(row);
    this.lastSymbol = symbol;
    return { symbol, row, present: this.track(row, isAfterGap) };
  }

  private track(row: Float32Array, isAfterGap: boolean): boolean {
    const { fit, clock } = this;
    if (!fit.isTrained) {
      fit.learn(row, { gain: { re: 1, im: 0 }, slopeCycles: 0 }, MEMORY);
      return true;
    }
    if (!this.settings.sentIn) this.decideSigns(row);
    fit.begin();
    fit.add(row, 0, fit.places.length);
    const found = fit.solve();
    const mostNoise = Math.max(MAX_NOISE, this.settings.sentIn ? found.energy / MIN_CLARITY : 0);
    if (!(found.noise < mostNoise)) return false;
    fit.learn(row, found, MEMORY);
    const belief = Math.max(MIN_BELIEF, PHASE_WANDER / (PHASE_WANDER + found.noise / (2 * found.energy)));
    const cycles = (isAfterGap ? 1 : belief) * angleCycles(found.gain.re, found.gain.im);
    const slopeCycles =
      found.slopeVariance > 0 ? clock.correctTiming(found.slopeCycles, found.slopeVariance) : 0;
    clock.correctPhase(cycles);
    this.turn(row, -cycles, -slopeCycles);
    return true;
  }

  /** The fit follows only a slope of less than a radian, and a long gap can leave more. */
  private relocate(row: Float32Array): void {
    const { fit, clock } = this;
    const step = 1 / (4 * this.settings.band.width);
    const reach = Math.min(MAX_TRIED_SLOPES, Math.floor((4 * clock.slopeDoubt) / step));
    const slopeCycles = step * best(range(-reach, reach), (steps) => fit.matchAt(row, steps * step));
    if (slopeCycles !== 0) this.turn(row, 0, -clock.correctTiming(slopeCycles, step ** 2 / 12));
  }

  /** The squares of the beacons give their common phase but for half a turn, which is taken to be the smaller one. */
  private decideSigns(row: Float32Array): void {
    const { places, references, sent } = this.fit;
    let squareRe = 0;
    let squareIm = 0;
    for (let i = 0; i < sent.length; i += 2) {
      const re = row[2 * places[i >> 1]];
      const im = row[2 * places[i >> 1] + 1];
      sent[i] = re * references[i] + im * references[i + 1];
      sent[i + 1] = im * references[i] - re * references[i + 1];
      squareRe += sent[i] * sent[i] - sent[i + 1] * sent[i + 1];
      squareIm += 2 * sent[i] * sent[i + 1];
    }
    const angle = Math.atan2(squareIm, squareRe) / 2;
    const cos = Math.cos(angle);
    const sin = Math.sin(angle);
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
