import { plcWidth } from "../../../../demux/docsis/ocd.js";
import type { Complex } from "../../../dsp/complex.js";
import { angleCycles, range, TWO_PI } from "../../../../common/maths.js";
import { type PilotFitResult, PilotFit, rotateRow } from "../../../families/ofdm/symbols/pilot-fit.js";
import type { SymbolClock } from "../../../families/ofdm/symbols/symbol-clock.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { PILOT_AMPLITUDE, PLC_DATA_SYMBOLS } from "../parameters.js";
import { preamble } from "../sequences.js";
import type { SubcarrierView } from "./view.js";
import type { PilotReferences } from "../../../families/ofdm/gaps/pilot-matcher.js";

/** With more noise than signal, a symbol is taken for absent. */
const MAX_NOISE = 1;
/** A timing correction is applied to the current symbol too if that removes this share of the noise. */
const MIN_NOISE_REDUCTION = 0.02;
/** The references are updated from each of this many first symbols. */
const INITIAL_SYMBOLS = 32;
/** After those, they are updated from one symbol in this many. */
const UPDATE_SPACING = 8;
const REFERENCE_MEMORY = 24;
const NOISE_MEMORY = 64;
/** A symbol with this many times the usual noise was hit by a burst. */
const BURST = 4;

/**
 * Tracks each symbol's common phase error (CPE), gain and timing by the continuous pilots (clause 7.5.15.2). The PLC's
 * cells serve as decision-directed pilots, as a narrow radio may see one true pilot or none.
 */
export class SymbolTracker {
  /** The fit of the last symbol that was present. */
  fit: PilotFitResult = {
    gain: { re: 1, im: 0 },
    slopeCycles: 0,
    slopeVariance: 0,
    reach: 0,
    noise: 0,
    energy: 0,
  };
  /** The last symbol's PLC, equalised. */
  readonly plcCells: Float32Array;
  private usualNoise = 0;
  private symbols = 0;
  private readonly pilots: PilotFit;
  readonly pilotCount: number;
  private measured = this.fit;
  private readonly preamble: Int8Array[];
  private readonly tunedPlace: number;

  constructor(arena: Arena, { fftSize, first, tuned, plc, pilots }: SubcarrierView) {
    const plcSubcarriers = range(plc, plc + plcWidth(fftSize) - 1);
    const places = Int32Array.from([...pilots, ...plcSubcarriers], (k) => k - first);
    const power = pilots.length * PILOT_AMPLITUDE ** 2 + plcSubcarriers.length;
    this.pilots = new PilotFit(arena, places, tuned - first, power);
    this.pilotCount = pilots.length;
    this.plcCells = arena.complex(plcSubcarriers.length);
    this.preamble = preamble(fftSize);
    this.tunedPlace = tuned - first;
  }

  /** The weight of the last symbol: one, or after a noise burst the usual noise over its own. */
  get reliability(): number {
    return this.fit.noise > BURST * this.usualNoise ? this.usualNoise / this.fit.noise : 1;
  }

  get plcWeight(): number {
    return this.reliability / this.usualNoise;
  }

  /** The continuous pilots alone, without the PLC. */
  get continuousPilots(): PilotReferences {
    return { places: this.pilots.places.subarray(0, this.pilotCount), references: this.pilots.references };
  }

  /** Rotates `row` by what the clock predicts, and fits its pilots. The very first must be a preamble symbol. */
  measure(row: Float32Array, phase: number, clock: SymbolClock): PilotFitResult {
    rotateRow(row, this.tunedPlace, clock.phaseCycles, clock.slopeCycles);
    if (phase >= PLC_DATA_SYMBOLS) this.expect(this.preamble[phase - PLC_DATA_SYMBOLS]);
    this.measured = this.fitTo(row, phase);
    return this.measured;
  }

  /** Whether the symbol last measured is far from what was expected, in its noise or its timing. */
  isDisturbed(clock: SymbolClock): boolean {
    const { noise, slopeCycles, slopeVariance } = this.measured;
    const isNoisy = !(noise < Math.min(MAX_NOISE, BURST * this.usualNoise));
    return this.symbols > INITIAL_SYMBOLS && (isNoisy || clock.isStep(slopeCycles, slopeVariance));
  }

  /** Corrects the clock by the symbol last measured. Only `fit.gain` is then left in `row`. Returns whether it was present. */
  correct(row: Float32Array, phase: number, clock: SymbolClock, isUpdating: boolean): boolean {
    const isFirst = !this.pilots.isTrained;
    if (isFirst) this.pilots.update(row, this.fit, REFERENCE_MEMORY);
    let fit = isFirst ? this.fitTo(row, phase) : this.measured;
    if (!(fit.noise < MAX_NOISE)) return false;
    if (!isFirst) {
      const variance = fit.slopeVariance * Math.max(1, this.usualNoise / fit.noise);
      const slope = clock.correctTiming(fit.slopeCycles, variance);
      if ((TWO_PI * slope) ** 2 * fit.reach > MIN_NOISE_REDUCTION * fit.noise) {
        rotateRow(row, this.tunedPlace, 0, -slope);
        fit = this.fitTo(row, phase);
      }
    }
    this.fit = fit;
    clock.correctPhase(angleCycles(fit.gain.re, fit.gain.im));
    this.equalisePlc(row, fit.gain);
    if (isUpdating && !isFirst) this.updateReferences(row);
    return true;
  }

  private expect(signs: Int8Array): void {
    const { sent } = this.pilots;
    for (let i = 0; i < signs.length; i++) {
      sent[2 * (this.pilotCount + i)] = signs[i];
      sent[2 * (this.pilotCount + i) + 1] = 0;
    }
  }

  private fitTo(row: Float32Array, phase: number): PilotFitResult {
    const { pilots, pilotCount, plcCells } = this;
    pilots.begin();
    pilots.add(row, 0, pilotCount);
    if (phase < PLC_DATA_SYMBOLS) {
      const { re, im } = this.fit.gain;
      this.equalisePlc(row, pilotCount > 0 ? pilots.gain : { re: Math.sqrt(re * re + im * im), im: 0 });
      kernels.decide16Qam(plcCells, pilots.count - pilotCount, pilotCount, pilots.sent);
    }
    pilots.add(row, pilotCount, pilots.count);
    return pilots.solve();
  }

  private equalisePlc(row: Float32Array, gain: Complex): void {
    const { places, count, references } = this.pilots;
    kernels.equalisePilots(row, places, this.pilotCount, count, references, gain.re, gain.im, this.plcCells);
  }

  private updateReferences(row: Float32Array): void {
    const { fit, usualNoise } = this;
    const noise = ++this.symbols > UPDATE_SPACING ? Math.min(fit.noise, BURST * usualNoise) : fit.noise;
    this.usualNoise += (noise - usualNoise) / Math.min(this.symbols, NOISE_MEMORY);
    const due = this.symbols <= INITIAL_SYMBOLS || this.symbols % UPDATE_SPACING === 0;
    if (due && this.reliability === 1) this.pilots.update(row, fit, REFERENCE_MEMORY);
  }
}
