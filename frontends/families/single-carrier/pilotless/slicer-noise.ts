import { memoise } from "../../../../common/memoise.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { Slicer } from "../../../dsp/mapping/slicer.js";
import { fromDb, toDb } from "../../../../common/maths.js";
import { Random } from "../../../../common/random.js";
import { CarrierLoop } from "./carrier-loop.js";

const TRIALS = 8192;
const STEP_DB = 1;
/** This far below the SNR at which a slicer begins to err, its errors no longer tell the noise. */
const DEEPEST_DB = 14;

const unitNoise = memoise(() => {
  const random = new Random(1);
  const values = Float64Array.from({ length: 2 * TRIALS }, () => random.gaussian());
  const level = Math.sqrt(values.reduce((total, value) => total + value * value, 0) / TRIALS);
  return values.map((value) => value / level);
});

/** What a slicer reads at this noise power, once a gain control has lined the symbols up with its decisions. */
function reading(slicer: Slicer, noisePower: number): number {
  return Arena.scoped((arena) => {
    const { points } = slicer;
    const noise = unitNoise();
    const deviation = Math.sqrt(noisePower);
    const symbols = arena.complex(TRIALS);
    for (let i = 0; i < symbols.length; i++) symbols[i] = points[i % points.length] + deviation * noise[i];
    const loop = new CarrierLoop(arena, slicer);
    loop.reset({ phase: 0, frequency: 0, gain: 1 }, true);
    const errorRatio = loop.follow(symbols, symbols);
    const received = kernels.energy(symbols, TRIALS) / loop.decisionEnergy;
    const matched = (received + 1 - errorRatio) / 2;
    return received / matched ** 2 - 1;
  });
}

/** A slicer takes the nearest point for the one sent, and so underrates strong noise. This undoes that. */
class SlicerNoise {
  /** Above this SNR the slicer is always right. */
  private readonly safeSnrDb: number;
  private readonly readingDb = memoise((step: number) =>
    toDb(reading(this.slicer, fromDb(step * STEP_DB - this.safeSnrDb))),
  );

  constructor(private readonly slicer: Slicer) {
    this.safeSnrDb = toDb(28 / slicer.leastDistance ** 2);
  }

  /** The noise over the signal, given the slicer's errors over its points. */
  trueRatio(slicerRatio: number): number {
    const givenDb = toDb(slicerRatio);
    if (!(givenDb > -this.safeSnrDb)) return slicerRatio;
    let step = 1;
    while (step * STEP_DB < DEEPEST_DB && this.readingDb(step) < givenDb) step++;
    const below = this.readingDb(step - 1);
    const above = this.readingDb(step);
    const part = Math.min(1, (givenDb - below) / (above - below));
    return fromDb((step - 1 + part) * STEP_DB - this.safeSnrDb);
  }
}

const noises = new WeakMap<Slicer, SlicerNoise>();

export function slicerNoiseOf(slicer: Slicer): SlicerNoise {
  const noise = noises.get(slicer) ?? new SlicerNoise(slicer);
  noises.set(slicer, noise);
  return noise;
}
