import { memoise } from "../../../../common/memoise.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { Slicer } from "../../../dsp/mapping/slicer.js";
import { fromDb, toDb } from "../../../../common/maths.js";
import { Random } from "../../../../common/random.js";
import { CarrierPll } from "./carrier-loop.js";

const TRIALS = 8192;
const STEP_DB = 1;
/** This far below the SNR at which a slicer begins to err, its errors no longer measure the noise. */
const MAX_DEPTH_DB = 14;

const unitNoise = memoise(() => {
  const random = new Random(1);
  const values = Float64Array.from({ length: 2 * TRIALS }, () => random.gaussian());
  const level = Math.sqrt(values.reduce((total, value) => total + value * value, 0) / TRIALS);
  return values.map((value) => value / level);
});

/** Simulates the error-to-signal ratio that a slicer measures at this noise power, after a decision-directed AGC. */
function measuredRatio(slicer: Slicer, noisePower: number): number {
  return Arena.scoped((arena) => {
    const { points } = slicer;
    const noise = unitNoise();
    const deviation = Math.sqrt(noisePower);
    const symbols = arena.complex(TRIALS);
    for (let i = 0; i < symbols.length; i++) symbols[i] = points[i % points.length] + deviation * noise[i];
    const loop = new CarrierPll(arena, slicer);
    loop.reset({ phase: 0, frequency: 0, gain: 1 }, true);
    const errorRatio = loop.follow(symbols, symbols);
    const received = kernels.energy(symbols, TRIALS) / loop.decisionEnergy;
    const matched = (received + 1 - errorRatio) / 2;
    return received / matched ** 2 - 1;
  });
}

const measuredDbOf = memoise((slicer: Slicer) =>
  memoise((snrDb: number) => toDb(measuredRatio(slicer, fromDb(-snrDb)))),
);

/**
 * The true noise-to-signal ratio, given the one that a slicer measured. A slicer underestimates strong noise, because it
 * takes the nearest point for the one sent.
 */
export function trueNoiseRatio(slicer: Slicer, slicerRatio: number): number {
  // Above this SNR the slicer is always right.
  const safeSnrDb = toDb(28 / slicer.minDistance ** 2);
  const measuredDb = (step: number): number => measuredDbOf(slicer)(safeSnrDb - step * STEP_DB);
  const givenDb = toDb(slicerRatio);
  if (!(givenDb > -safeSnrDb)) return slicerRatio;
  let step = 1;
  while (step * STEP_DB < MAX_DEPTH_DB && measuredDb(step) < givenDb) step++;
  const below = measuredDb(step - 1);
  const part = Math.min(1, (givenDb - below) / (measuredDb(step) - below));
  return fromDb((step - 1 + part) * STEP_DB - safeSnrDb);
}
