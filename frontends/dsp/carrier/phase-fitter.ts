import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { slice, sum } from "../complex.js";
import { angleCycles, TWO_PI, wrapCycles } from "../../../common/maths.js";
import { type HarmonicTable, TERMS } from "./harmonics.js";
import { PhaseSmoother } from "./phase-smoother.js";
import { type Evidence, PhaseTrellis } from "./phase-trellis.js";
import { LONGEST_SEGMENT, type Segments } from "./segments.js";

/** A frame whose known symbols have all been turned on to the diagonal. */
export interface FrameSymbols {
  symbols: Float32Array;
  segments: Segments;
  harmonics: HarmonicTable;
  amplitude: number;
  noisePower: number;
}

/** The carrier's smooth course through a frame: cycles a symbol at its middle, and cycles a symbol². */
export interface Course {
  frequency: number;
  drift: number;
}

export interface PhaseFit extends Course {
  frequencyVariance: number;
  sharpness: number;
}

/** What the terms were last worked out for. */
interface Loaded {
  frame: FrameSymbols;
  course: Course;
  inTrellis: boolean;
}

/** Tests courses of the carrier against a frame, and finds the phase noise that rides on the one chosen. */
export class PhaseFitter {
  private readonly trellis: PhaseTrellis;
  private readonly smoother: PhaseSmoother;
  private readonly terms: Float32Array;
  private readonly scratch: Float32Array;
  private readonly coursePhases: Float64Array;
  private readonly path: Float64Array;
  private loaded?: Loaded;

  constructor(arena: Arena, mostSegments: number) {
    this.trellis = new PhaseTrellis(arena, mostSegments);
    this.smoother = new PhaseSmoother(mostSegments);
    this.terms = arena.array(Float32Array, mostSegments * TERMS);
    this.scratch = arena.complex(LONGEST_SEGMENT);
    this.coursePhases = arena.array(Float64Array, mostSegments + 1);
    this.path = new Float64Array(mostSegments);
  }

  /** The nearest frequency that takes the phase from the first segment's to the last's, if that is known too. */
  anchored({ symbols, segments }: FrameSymbols, { frequency, drift }: Course): number {
    if (!segments.known[segments.count - 1]) return frequency;
    const phaseOf = (segment: number, localFrequency: number): number => {
      const count = segments.bounds[segment + 1] - segments.bounds[segment];
      const start = (localFrequency * (count - 1)) / 2;
      kernels.mix(
        slice(symbols, segments.bounds[segment], count),
        count,
        0,
        0,
        1,
        start,
        -localFrequency,
        this.scratch,
      );
      const { re, im } = sum(slice(this.scratch, 0, count));
      return angleCycles(re, im);
    };
    const { span } = segments;
    const swing = (drift * span) / 2;
    const turned = phaseOf(segments.count - 1, frequency + swing) - phaseOf(0, frequency - swing);
    return frequency + wrapCycles(turned - frequency * span) / span;
  }

  evidence(frame: FrameSymbols, course: Course, phaseNoise: number): Evidence {
    return this.trellisOf(frame, course).evidence(frame.segments, phaseNoise);
  }

  /** Returns the course that the phase really took. `phases` receives the phase at every segment's bound. */
  fit(frame: FrameSymbols, course: Course, phaseNoise: number, phases?: Float64Array): PhaseFit {
    this.trellisOf(frame, course).path(frame.segments, phaseNoise, this.path);
    return this.refine(frame, course, phaseNoise, phases);
  }

  /** As `fit` at a third of the cost, for a phase that keeps close to the course from the first segment on. */
  fitNearCourse(frame: FrameSymbols, course: Course, phaseNoise: number, phases: Float64Array): PhaseFit {
    this.load(frame, course);
    this.path.fill(angleCycles(this.terms[0], this.terms[1]));
    return this.refine(frame, course, phaseNoise, phases);
  }

  private refine(
    { segments, harmonics }: FrameSymbols,
    course: Course,
    phaseNoise: number,
    phases?: Float64Array,
  ): PhaseFit {
    const { count, span } = segments;
    const { path } = this;
    const { endVariance, sharpness } = this.smoother.refine(
      this.terms,
      harmonics.orders,
      segments,
      phaseNoise,
      path,
    );
    for (let s = 0; phases && s <= count; s++) {
      phases[s] = this.coursePhases[s] + (path[Math.max(0, s - 1)] + path[Math.min(count - 1, s)]) / 2;
    }
    return {
      frequency: course.frequency + (path[count - 1] - path[0]) / span,
      frequencyVariance: (phaseNoise * span + 2 * endVariance) / (TWO_PI * span) ** 2,
      drift: course.drift + secondDerivative(path.subarray(0, count)) / span ** 2,
      sharpness,
    };
  }

  private trellisOf(frame: FrameSymbols, course: Course): PhaseTrellis {
    const loaded = this.load(frame, course);
    if (!loaded.inTrellis) this.trellis.load(this.terms, frame.harmonics.orders, frame.segments);
    loaded.inTrellis = true;
    return this.trellis;
  }

  private load(frame: FrameSymbols, course: Course): Loaded {
    if (this.loaded?.frame === frame && this.loaded.course === course) return this.loaded;
    const { symbols, segments, harmonics, amplitude, noisePower } = frame;
    const { bounds, known, count } = segments;
    const middle = segments.middle(0) + segments.span / 2;
    for (let s = 0; s <= count; s++) {
      const time = bounds[s] - middle;
      this.coursePhases[s] = time * (course.frequency + (course.drift * time) / 2);
    }
    const knownWeight = (2 * amplitude) / noisePower;
    const gain = 1 / (amplitude * harmonics.cellWidth);
    const { table, unit } = harmonics;
    kernels.segmentTerms(
      symbols,
      bounds,
      known,
      count,
      this.coursePhases,
      knownWeight,
      gain,
      table,
      unit,
      this.scratch,
      this.terms,
    );
    return (this.loaded = { frame, course, inTrellis: false });
  }
}

/** Of the parabola that fits best, with the values spread over one unit of time. */
function secondDerivative(values: Float64Array): number {
  const { length } = values;
  const meanSquare = (length * length - 1) / 12;
  let moment = 0;
  for (let i = 0; i < length; i++) moment += values[i] * ((i - (length - 1) / 2) ** 2 - meanSquare);
  return (360 * moment) / length ** 3;
}
