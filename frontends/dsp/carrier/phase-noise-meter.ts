import { TWO_PI, wrapCycles } from "../../../common/maths.js";
import type { Impairment } from "../../impairments.js";

/** The carrier's frequency and drift are fitted over this long, so offsets from about 100 Hz up count as phase noise. */
const STRETCH_SECONDS = 0.01;
const DUTY_STRETCHES = 8;
const MIN_STRETCH_POINTS = 12;
/** The caller gives the phase about this often. */
export const PHASE_POINT_SECONDS = 1e-4;
/** Phase noise is a finding if, left alone, it would add this share to the noise, and is at least so large. */
const MIN_NOISE_SHARE = 0.25;
const MIN_DEGREES = 1;

/** Measures the RMS of the phase that a carrier loop has followed. */
export class PhaseNoiseMeter {
  /** The stretch so far, with its phases unwrapped, in cycles. */
  private points: { seconds: number; phase: number }[] = [];
  private totalVariance = 0;
  private stretches = 0;

  /** Whether the phases of a block that starts at `seconds` are wanted. One stretch in several is enough to show the RMS. */
  isDue(seconds: number, blockSeconds = 0): boolean {
    return seconds % (DUTY_STRETCHES * STRETCH_SECONDS) < 2 * STRETCH_SECONDS + blockSeconds;
  }

  /** Adds the phase at a time, in cycles. The loop's frequency gives the whole cycles since the last. */
  add(seconds: number, phase: number, frequencyHz: number): void {
    const { points } = this;
    const last = points.at(-1);
    const expected = last ? last.phase + frequencyHz * (seconds - last.seconds) : phase;
    points.push({ seconds, phase: expected + wrapCycles(phase - expected) });
    if (points.length < MIN_STRETCH_POINTS || seconds - points[0].seconds < STRETCH_SECONDS) return;
    this.totalVariance += this.varianceAboutParabola();
    this.stretches++;
    this.interrupt();
  }

  /** Adds phases that are `spacing` seconds apart, and follow on from no others. */
  addRun(phases: number[], spacing: number, frequencyHz: number): void {
    this.interrupt();
    phases.forEach((phase, n) => this.add(n * spacing, phase, frequencyHz));
    this.interrupt();
  }

  /** The next phase does not follow on from the last. */
  interrupt(): void {
    this.points = [];
  }

  /** The RMS since the last call, if it matters at this ratio of noise to signal. */
  read(noiseRatio: number): Impairment | undefined {
    const variance = (TWO_PI ** 2 * this.totalVariance) / this.stretches;
    const rmsDegrees = (360 * Math.sqrt(variance)) / TWO_PI;
    this.totalVariance = 0;
    this.stretches = 0;
    const matters = variance > MIN_NOISE_SHARE * noiseRatio && rmsDegrees >= MIN_DEGREES;
    return matters ? { kind: "phase-noise", rmsDegrees } : undefined;
  }

  /** The powers of time are made orthogonal by Gram-Schmidt, and each is taken out of the phases. */
  private varianceAboutParabola(): number {
    const { points } = this;
    const times = points.map(({ seconds }) => seconds - points[0].seconds);
    const columns = [times.map(() => 1), times, times.map((time) => time * time)];
    const residuals = points.map(({ phase }) => phase);
    columns.forEach((column, i) => {
      for (const later of [...columns.slice(i + 1), residuals]) removeProjection(later, column);
    });
    return dot(residuals, residuals) / points.length;
  }
}

const dot = (a: number[], b: number[]): number => a.reduce((total, value, i) => total + value * b[i], 0);

function removeProjection(values: number[], direction: number[]): void {
  const share = dot(values, direction) / dot(direction, direction);
  for (let i = 0; i < values.length; i++) values[i] -= share * direction[i];
}
