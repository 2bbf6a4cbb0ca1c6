import assert from "node:assert/strict";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { slice, sum } from "../complex.js";
import { angleCycles, TWO_PI, wrapCycles } from "../../../common/maths.js";
import { mixWithNco } from "../nco.js";
import { type HarmonicTable, TERMS } from "./harmonics.js";
import { PhaseSmoother } from "./phase-smoother.js";
import { type PhaseEvidence, PhaseTrellis } from "./phase-trellis.js";
import { MAX_SEGMENT_SYMBOLS, type Segments } from "./segments.js";

/** A frame whose known symbols have all been rotated on to the diagonal. */
export interface FrameSymbols {
  symbols: Float32Array;
  segments: Segments;
  harmonics: HarmonicTable;
  amplitude: number;
  noisePower: number;
}

/** The CFO across a frame: cycles a symbol at its middle, and a drift in cycles a symbol². */
export interface FrequencyRamp {
  frequency: number;
  drift: number;
}

export interface PhaseFit {
  /** At the frame's middle. */
  frequency: number;
  frequencyVariance: number;
  sharpness: number;
}

/** The frame and the ramp for which the log-likelihood terms were last computed. */
interface LoadedTerms {
  frame: FrameSymbols;
  ramp: FrequencyRamp;
  inTrellis: boolean;
}

/** Tests frequency ramps against a frame, and estimates the phase noise on top of the one chosen. */
export class PhaseFitter {
  private readonly trellis: PhaseTrellis;
  private readonly smoother: PhaseSmoother;
  private readonly terms: Float32Array;
  private readonly scratch: Float32Array;
  private readonly rampPhases: Float64Array;
  private readonly path: Float64Array;
  private loaded?: LoadedTerms;

  constructor(arena: Arena, maxSegments: number) {
    this.trellis = new PhaseTrellis(arena, maxSegments);
    this.smoother = new PhaseSmoother(arena, maxSegments);
    this.terms = arena.array(Float32Array, maxSegments * TERMS);
    this.scratch = arena.complex(MAX_SEGMENT_SYMBOLS);
    this.rampPhases = arena.array(Float64Array, maxSegments + 1);
    this.path = arena.array(Float64Array, maxSegments);
  }

  /** The nearest frequency that joins the phases of the first and the last segment, if the last is known too. */
  anchored({ symbols, segments }: FrameSymbols, { frequency, drift }: FrequencyRamp): number {
    if (!segments.known[segments.count - 1]) return frequency;
    const phaseOf = (segment: number, localFrequency: number): number => {
      const count = segments.bounds[segment + 1] - segments.bounds[segment];
      const start = (localFrequency * (count - 1)) / 2;
      mixWithNco(slice(symbols, segments.bounds[segment], count), start, -localFrequency, this.scratch);
      const { re, im } = sum(slice(this.scratch, 0, count));
      return angleCycles(re, im);
    };
    const { span } = segments;
    const swing = (drift * span) / 2;
    const advance = phaseOf(segments.count - 1, frequency + swing) - phaseOf(0, frequency - swing);
    return frequency + wrapCycles(advance - frequency * span) / span;
  }

  evidence(frame: FrameSymbols, ramp: FrequencyRamp, phaseNoise: number): PhaseEvidence {
    return this.trellisOf(frame, ramp).evidence(frame.segments, phaseNoise);
  }

  /** Returns the frequency that fits the estimated phase. `phases` receives the phase at every segment bound. */
  fit(frame: FrameSymbols, ramp: FrequencyRamp, phaseNoise: number, phases?: Float64Array): PhaseFit {
    this.trellisOf(frame, ramp).path(frame.segments, phaseNoise, this.path);
    return this.refine(frame, ramp, phaseNoise, phases);
  }

  /** The drift that fits the phase of the last `fit`. */
  fittedDrift({ segments: { count, span } }: FrameSymbols, ramp: FrequencyRamp): number {
    return ramp.drift + secondDerivative(this.path.subarray(0, count)) / span ** 2;
  }

  /** As `fit` at a third of the cost, for a phase that stays close to the ramp from the first segment on. */
  fitNearRamp(frame: FrameSymbols, ramp: FrequencyRamp, phaseNoise: number, phases: Float64Array): PhaseFit {
    this.load(frame, ramp);
    this.path.fill(angleCycles(this.terms[0], this.terms[1]));
    return this.refine(frame, ramp, phaseNoise, phases);
  }

  private refine(
    { segments, harmonics }: FrameSymbols,
    ramp: FrequencyRamp,
    phaseNoise: number,
    phases?: Float64Array,
  ): PhaseFit {
    const { count, span } = segments;
    const { path, smoother, terms } = this;
    const { endVariance, sharpness } = smoother.refine(terms, harmonics, segments, phaseNoise, path);
    if (phases) kernels.addPath(this.rampPhases, path, count, phases);
    return {
      frequency: ramp.frequency + (path[count - 1] - path[0]) / span,
      frequencyVariance: (phaseNoise * span + 2 * endVariance) / (TWO_PI * span) ** 2,
      sharpness,
    };
  }

  private trellisOf(frame: FrameSymbols, ramp: FrequencyRamp): PhaseTrellis {
    const loaded = this.load(frame, ramp);
    if (!loaded.inTrellis) this.trellis.load(this.terms, frame.harmonics.orders, frame.segments);
    loaded.inTrellis = true;
    return this.trellis;
  }

  private load(frame: FrameSymbols, ramp: FrequencyRamp): LoadedTerms {
    if (this.loaded?.frame === frame && this.loaded.ramp === ramp) return this.loaded;
    const { symbols, segments, harmonics, amplitude, noisePower } = frame;
    const { bounds, known, count } = segments;
    assert(count <= this.path.length, "The frame has too many segments");
    const middle = segments.middle(0) + segments.span / 2;
    kernels.rampPhases(bounds, count + 1, middle, ramp.frequency, ramp.drift, this.rampPhases);
    const knownWeight = (2 * amplitude) / noisePower;
    const gain = 1 / (amplitude * harmonics.cellWidth);
    const { table, unit } = harmonics;
    kernels.segmentTerms(
      symbols,
      bounds,
      known,
      count,
      this.rampPhases,
      knownWeight,
      gain,
      table,
      unit,
      this.scratch,
      this.terms,
    );
    this.loaded = { frame, ramp, inTrellis: false };
    return this.loaded;
  }
}

/** The second derivative of the least-squares parabola, with the values spread over one unit of time. */
function secondDerivative(values: Float64Array): number {
  const { length } = values;
  const meanSquare = (length * length - 1) / 12;
  let moment = 0;
  for (let i = 0; i < length; i++) moment += values[i] * ((i - (length - 1) / 2) ** 2 - meanSquare);
  return (360 * moment) / length ** 3;
}
