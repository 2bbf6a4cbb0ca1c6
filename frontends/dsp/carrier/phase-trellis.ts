// Near a code's threshold, data gives the carrier's phase only weakly and only up to the constellation's symmetry, so a
// PLL suffers cycle slips. Here the phase is a random walk on a ring of states, and the forward-backward (BCJR)
// algorithm weighs every path at once. Known symbols at both ends of a frame rule out the paths that slip.
import { memoise } from "../../../common/memoise.js";
import { type Arena, permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { angleCycles, range, TWO_PI, wrapCycles } from "../../../common/maths.js";
import { TERMS } from "./harmonics.js";
import type { Segments } from "./segments.js";

const STATES = 96;
const STATE_RADIANS = TWO_PI / STATES;
const MAX_STEP = 12;
/** A likelihood sharper than this could fall between two states, and is softened. */
const MAX_CURVATURE = 4 / STATE_RADIANS ** 2;

/** Log-likelihood ratios in nats, against a phase that is independent from one segment to the next. */
export interface PhaseEvidence {
  total: number;
  /** The data's part, less any conflict with the known symbols, which by themselves fit many false frequencies. */
  confirming: number;
}

const basisOf = memoise((orders: number[]): Float32Array => {
  const row = (order: number, wave: (angle: number) => number): number[] =>
    range(0, STATES - 1).map((state) => wave(order * state * STATE_RADIANS));
  const rows = orders.flatMap((order) => [...row(order, Math.cos), ...row(order, Math.sin)]);
  return permanent.copy(Float32Array, rows);
});

/** The probability of moving 0, 1, 2… states either way from one segment to the next. */
const stepProbabilities = memoise((stepVariance: number): Float32Array => {
  const variance = stepVariance / STATE_RADIANS ** 2;
  if (variance < 0.5) return permanent.copy(Float32Array, [1 - variance, variance / 2]);
  const reach = Math.min(MAX_STEP, Math.ceil(3.2 * Math.sqrt(variance)));
  const bell = range(0, reach).map((step) => Math.exp((-step * step) / (2 * variance)));
  const total = 2 * bell.reduce((a, b) => a + b) - 1;
  const probabilities = bell.map((height) => height / total);
  return permanent.copy(Float32Array, probabilities);
});

/** Estimates the phase through a frame. `phaseNoise` is the variance that it gains with each symbol, in radians². */
export class PhaseTrellis {
  private readonly softened: Float32Array;
  private readonly likelihoods: Float32Array;
  private readonly priors: Float32Array;
  private readonly ring: Float32Array;
  private readonly ratios: Float32Array;
  private readonly means: Float32Array;
  private orders = [1];
  private forwardStepVariance?: number;

  constructor(arena: Arena, maxSegments: number) {
    this.softened = arena.array(Float32Array, maxSegments * TERMS);
    this.likelihoods = arena.array(Float32Array, maxSegments * STATES);
    this.priors = arena.array(Float32Array, (maxSegments + 1) * STATES);
    this.ring = arena.array(Float32Array, STATES + 2 * MAX_STEP);
    this.ratios = arena.array(Float32Array, maxSegments);
    this.means = arena.complex(maxSegments);
  }

  /** Converts a frame's log-likelihood terms to a likelihood for each state. */
  load(terms: Float32Array, orders: number[], { count }: Segments): void {
    this.orders = orders;
    for (let at = 0; at < count * TERMS; at += TERMS) {
      let curvature = 0;
      for (let i = 0; i < orders.length; i++) {
        curvature += orders[i] ** 2 * Math.sqrt(terms[at + 2 * i] ** 2 + terms[at + 2 * i + 1] ** 2);
      }
      const scale = Math.min(1, MAX_CURVATURE / curvature);
      for (let term = at; term < at + TERMS; term++) this.softened[term] = scale * terms[term];
    }
    kernels.phaseLikelihoods(this.softened, count, basisOf(orders), this.likelihoods);
    this.forwardStepVariance = undefined;
  }

  evidence({ count, known, stepSymbols }: Segments, phaseNoise: number): PhaseEvidence {
    this.forward(count, phaseNoise * stepSymbols);
    const evidence = { total: 0, confirming: 0 };
    for (let s = 0; s < count; s++) {
      const nats = Math.log(this.ratios[s]);
      evidence.total += nats;
      evidence.confirming += known[s] ? Math.min(0, nats) : nats;
    }
    return evidence;
  }

  /** Writes the expected phase at the middle of each segment, unwrapped, in cycles. */
  path({ count, stepSymbols }: Segments, phaseNoise: number, path: Float64Array): void {
    const { likelihoods, ring, priors, means } = this;
    const steps = stepProbabilities(phaseNoise * stepSymbols);
    this.forward(count, phaseNoise * stepSymbols);
    const basis = basisOf(this.orders);
    kernels.phaseBackward(likelihoods, count, steps, steps.length - 1, ring, priors, basis, means);
    for (let s = 0, phase = 0; s < count; s++) {
      phase += wrapCycles(angleCycles(means[2 * s], means[2 * s + 1]) - phase);
      path[s] = phase;
    }
  }

  private forward(count: number, stepVariance: number): void {
    if (this.forwardStepVariance === stepVariance) return;
    const steps = stepProbabilities(stepVariance);
    const { likelihoods, ring, priors, ratios } = this;
    kernels.phaseForward(likelihoods, count, steps, steps.length - 1, ring, priors, ratios);
    this.forwardStepVariance = stepVariance;
  }
}
