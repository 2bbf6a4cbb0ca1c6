// An impulse blanker: it zeroes the samples that stand far above the level around them, before a filter spreads them.
import { clamp, fromDb, toDb } from "../../common/maths.js";
import type { Impairment } from "../impairments.js";
import { kernels } from "../kernels/runtime.js";
import { meanPower, slice } from "./complex.js";

/** The signal's level is taken afresh for each stretch of about this many samples. */
const STRETCH_SAMPLES = 8192;
/** It is the median of three windows of this length, so that one burst does not raise it. */
const LEVEL_SAMPLES = 512;
/** Weaker samples are blanked this far on each side of one that is certainly part of an impulse. */
const REACH_SAMPLES = 32;
/** Blanked samples that are no further apart than this belong to one pulse, and those between them go too. */
const MAX_STEP_SAMPLES = 3;

/** Both are powers against the signal's mean. */
export interface BlankerThresholds {
  /** The signal itself should seldom reach this. */
  triggerDb: number;
  /** Near a trigger, every sample above this is blanked. */
  blankDb: number;
}

export interface Impulse {
  /** Its first sample. */
  at: number;
  samples: number;
  /** What it added to the signal, in samples of the signal's mean power. */
  energy: number;
}

function levelOf(samples: Float32Array, from: number, end: number): number {
  const count = Math.min(LEVEL_SAMPLES, end - from);
  const first = meanPower(slice(samples, from, count));
  const middle = meanPower(slice(samples, (from + end - count) >> 1, count));
  const last = meanPower(slice(samples, end - count, count));
  return clamp(middle, Math.min(first, last), Math.max(first, last));
}

/** The end of the pulse that starts at `at`. */
function pulseEnd(samples: Float32Array, at: number, threshold: number): number {
  for (let end = at + 1; ;) {
    const limit = Math.min(samples.length / 2, end + MAX_STEP_SAMPLES);
    const next = kernels.nextAbove(samples, end, limit, threshold);
    if (next === limit) return end;
    end = next + 1;
  }
}

/** Finds the train of pulses around a trigger, from `from` on, and adds them to `found`. Returns where it ends. */
function findTrain(
  samples: Float32Array,
  span: { from: number; trigger: number },
  powers: { level: number; blank: number; certain: number },
  found: { impulses: Impulse[]; fringes: Impulse[] },
): number {
  const count = samples.length / 2;
  let limit = Math.min(count, span.trigger + REACH_SAMPLES);
  for (let from = Math.max(span.from, span.trigger - REACH_SAMPLES); ;) {
    const at = kernels.nextAbove(samples, from, limit, powers.blank);
    if (at === limit) return limit;
    from = pulseEnd(samples, at, powers.blank);
    const isCertain = kernels.nextAbove(samples, at, from, powers.certain) < from;
    const energy = (from - at) * (meanPower(slice(samples, at, from - at)) / powers.level - 1);
    (isCertain ? found.impulses : found.fringes).push({ at, samples: from - at, energy });
    limit = clamp(from + (isCertain ? REACH_SAMPLES : 0), limit, count);
  }
}

/**
 * Blanks the impulses in samples that are in kernel memory, and returns them in order. It keeps no state, so any thread
 * can run it on any block of a few thousand samples or more.
 */
export function blankImpulses(samples: Float32Array, { triggerDb, blankDb }: BlankerThresholds): Impulse[] {
  const count = samples.length / 2;
  const stretch = Math.ceil(count / Math.ceil(count / STRETCH_SAMPLES));
  const found = { impulses: [] as Impulse[], fringes: [] as Impulse[] };
  for (let first = 0, from = 0; first < count; first += stretch) {
    const end = Math.min(count, first + stretch);
    const level = levelOf(samples, first, end);
    while (level > 0 && from < end) {
      const trigger = kernels.nextAbove(samples, Math.max(from, first), end, level * fromDb(triggerDb));
      if (trigger === end) break;
      const blank = level * fromDb(blankDb);
      const certain = level * fromDb((triggerDb + blankDb) / 2);
      from = findTrain(samples, { from, trigger }, { level, blank, certain }, found);
    }
  }
  for (const { at, samples: length } of [...found.impulses, ...found.fringes])
    slice(samples, at, length).fill(0);
  return found.impulses;
}

/** What to report of some impulses. */
export function describeImpulses(impulses: Impulse[], sampleRate: number): Impairment {
  const samples = impulses.reduce((total, each) => total + each.samples, 0);
  const energy = impulses.reduce((total, each) => total + each.energy, 0);
  return {
    kind: "impulses",
    count: impulses.length,
    durationUs: (1e6 * samples) / impulses.length / sampleRate,
    levelDb: toDb(energy / samples),
  };
}
