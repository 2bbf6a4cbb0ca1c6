import { angleCycles, best, range } from "../../../../common/maths.js";
import { PilotFit, rotateRow } from "./pilot-fit.js";
import type { SymbolClock } from "./symbol-clock.js";
import type { Band } from "./symbol-transform.js";

/** The references' memory in symbols. It is short, so that they keep up with a moving receiver. */
const MEMORY = 4;
/** The pilots count as present while their error-to-signal ratio is under this. Noise alone gives about 3. */
const MAX_NOISE = 1.6;
/** Pilots of known sign also count as present when their coherent sum has this SNR, which noise seldom gives. */
const MIN_COHERENT_SNR = 10;
/** After a gap of more than this many symbols, the timing is searched for. */
const LONG_GAP = 4;
/** That search tries up to this many phase slopes each way. */
const MAX_TRIED_SLOPES = 64;
/** The assumed phase noise from symbol to symbol, in radians². A CPE estimate noisier than this is scaled down. */
const PHASE_NOISE = 0.01;
const MIN_PHASE_GAIN = 0.4;

export interface TrackerSettings {
  band: Band;
  /** The places in a row of the subcarriers that are BPSK in every symbol: continual pilots, and any signalling. */
  continualPilots: Int32Array;
  /** Some of them carry signalling, so the tracker must decide their signs. */
  hasUnknownSigns?: boolean;
  /** Where they change by a known rule: writes each one's complex value in a symbol, or zero if it is no pilot there. */
  sentIn?: (symbol: number, sent: Float64Array) => void;
}

/**
 * Measures each symbol's common phase error (CPE) and timing error on the continual pilots, removes both, and feeds
 * them to the clock, which tracks CFO and SFO. It needs neither frame sync nor a channel estimate.
 */
export class PilotTracker {
  private readonly fit: PilotFit;
  private readonly tuned: number;
  private lastSymbol = Infinity;

  constructor(
    private readonly clock: SymbolClock,
    private readonly settings: TrackerSettings,
  ) {
    const { band, continualPilots } = settings;
    this.tuned = band.below;
    this.fit = new PilotFit(continualPilots, band.below, continualPilots.length);
  }

  /** Corrects the row of the clock's current symbol in place. Returns whether the pilots were found. */
  track(row: Float32Array, symbol: number): boolean {
    rotateRow(row, this.tuned, this.clock.phaseCycles, this.clock.slopeCycles);
    this.settings.sentIn?.(symbol, this.fit.sent);
    const isAfterGap = symbol - this.lastSymbol > LONG_GAP;
    if (isAfterGap) this.relocate(row);
    this.lastSymbol = symbol;
    return this.correct(row, isAfterGap);
  }

  private correct(row: Float32Array, isAfterGap: boolean): boolean {
    const { fit, clock } = this;
    const { hasUnknownSigns } = this.settings;
    if (!fit.isTrained) {
      fit.update(row, { gain: { re: 1, im: 0 }, slopeCycles: 0 }, MEMORY);
      return true;
    }
    if (hasUnknownSigns) this.decideSigns(row);
    fit.begin();
    fit.add(row, 0, fit.places.length);
    const found = fit.solve();
    const maxNoise = Math.max(MAX_NOISE, hasUnknownSigns ? 0 : found.energy / MIN_COHERENT_SNR);
    if (!(found.noise < maxNoise)) return false;
    fit.update(row, found, MEMORY);
    const phaseGain = Math.max(
      MIN_PHASE_GAIN,
      PHASE_NOISE / (PHASE_NOISE + found.noise / (2 * found.energy)),
    );
    const cycles = (isAfterGap ? 1 : phaseGain) * angleCycles(found.gain.re, found.gain.im);
    const slopeCycles =
      found.slopeVariance > 0 ? clock.correctTiming(found.slopeCycles, found.slopeVariance) : 0;
    clock.correctPhase(cycles);
    rotateRow(row, this.tuned, -cycles, -slopeCycles);
    return true;
  }

  /** Searches for the timing. The fit handles a slope of under a radian across the band, and a gap can leave more. */
  private relocate(row: Float32Array): void {
    const { fit, clock } = this;
    const step = 1 / (4 * this.settings.band.width);
    const reach = Math.min(MAX_TRIED_SLOPES, Math.floor((4 * clock.slopeDeviation) / step));
    const slopeCycles = step * best(range(-reach, reach), (steps) => fit.matchAt(row, steps * step));
    if (slopeCycles !== 0) rotateRow(row, this.tuned, 0, -clock.correctTiming(slopeCycles, step ** 2 / 12));
  }

  /** Decides the BPSK signs. Their squares give the CPE modulo half a cycle, and the smaller angle is taken. */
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
}
