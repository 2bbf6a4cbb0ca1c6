// One simulated modem's line: the faults ahead of it, and the blemishes that every real line has.
import { fromDb, toDb, TWO_PI } from "../../common/maths.js";
import type { Random } from "../../common/random.js";
import { frequencyAt, type FrequencyGrid } from "../../pnm/measurements/measurement.js";
import type { Impairment } from "./faults.js";
import { between } from "./tree.js";

const MER_DB = [38.5, 45] as const;
const MER_SCATTER_DB = 0.7;
const RESPONSE_NOISE = 0.003;
/** Modems leak the harmonics of their Ethernet clock into their own receivers. */
const SPUR = { share: 0.6, stepHz: 125e6, depthDb: [6, 14] as const };
/** Connectors and splitters in a home reflect this much. */
const HARMLESS_ECHO = { delayUs: [0.02, 0.4] as const, levelDb: [-48, -33] as const };
const TILT_DB_PER_100_MHZ = [-0.7, 0.7] as const;
/** A fault reaches each modem at a slightly different level. */
const LEVEL_SPREAD_DB = { echo: 0.5, ingress: 1.5, "suck-out": 0.5, noise: 1 };

export interface Band extends FrequencyGrid {
  count: number;
}

interface Echo {
  delayUs: number;
  levelDb: number;
  cycles: number;
}

export class SimulatedLine {
  private readonly baseMerDb: number;
  private readonly spurDepthDb: number;
  private readonly tiltDbPerHz: number;
  readonly echoes: Echo[];
  private readonly impairments: Impairment[];

  /** `traits` gives what stays the same from day to day, and `noise` the rest. */
  constructor(
    impairments: Impairment[],
    traits: Random,
    private readonly noise: Random,
  ) {
    this.baseMerDb = between(traits, MER_DB) + 0.3 * noise.gaussian();
    this.spurDepthDb = traits.uniform() < SPUR.share ? between(traits, SPUR.depthDb) : 0;
    this.tiltDbPerHz = between(traits, TILT_DB_PER_100_MHZ) / 100e6;
    const harmless = {
      delayUs: between(traits, HARMLESS_ECHO.delayUs),
      levelDb: between(traits, HARMLESS_ECHO.levelDb),
    };
    this.impairments = impairments.map((each) => ({
      ...each,
      levelDb: each.levelDb + LEVEL_SPREAD_DB[each.kind] * traits.gaussian(),
    }));
    const echoes = [harmless, ...this.impairments.filter((each) => each.kind === "echo")];
    this.echoes = echoes.map(({ delayUs, levelDb }) => ({ delayUs, levelDb, cycles: traits.uniform() }));
  }

  /** The downstream's MER away from any narrow fault. */
  get merDb(): number {
    const added = this.impairments
      .filter(({ kind }) => kind === "noise")
      .map(({ levelDb }) => fromDb(levelDb));
    return -toDb(added.reduce((sum, power) => sum + power, fromDb(-this.baseMerDb)));
  }

  /** What the suck-outs take from the signal at a frequency. A resonance's notch is Lorentzian. */
  lossDbAt(frequencyHz: number): number {
    let lossDb = 0;
    for (const each of this.impairments) {
      if (each.kind !== "suck-out") continue;
      const detuning = ((frequencyHz - each.frequencyHz) / (each.widthHz / 2)) ** 2;
      lossDb -= toDb((fromDb(-each.levelDb) + detuning) / (1 + detuning));
    }
    return lossDb;
  }

  /** How far ingress lifts the noise at a frequency. */
  ingressDbAt(frequencyHz: number): number {
    let power = 1;
    for (const each of this.impairments)
      if (each.kind === "ingress" && Math.abs(frequencyHz - each.frequencyHz) < each.widthHz / 2)
        power += fromDb(each.levelDb);
    return power === 1 ? 0 : toDb(power);
  }

  merBySubcarrier(band: Band): Float32Array {
    const merDb = new Float32Array(band.count);
    const usualDb = this.merDb;
    for (let k = 0; k < band.count; k++) {
      const hertz = frequencyAt(band, k);
      const spurDb = hertz % SPUR.stepHz === 0 ? this.spurDepthDb : 0;
      const slopeDb = this.tiltDbPerHz * band.stepHz * (k - band.count / 2);
      const faultDb = this.lossDbAt(hertz) + this.ingressDbAt(hertz);
      merDb[k] = usualDb + slopeDb - spurDb - faultDb + MER_SCATTER_DB * this.noise.gaussian();
    }
    return merDb;
  }

  /** The complex response, with the timing offset that a modem's estimate has. */
  response(band: Band): Float32Array {
    const values = new Float32Array(2 * band.count);
    const offsetUs = between(this.noise, [-0.3, 0.3]);
    for (const { delayUs, levelDb, cycles } of [{ delayUs: 0, levelDb: 0, cycles: 0 }, ...this.echoes]) {
      const gain = fromDb(levelDb / 2);
      for (let k = 0; k < band.count; k++) {
        const angle = TWO_PI * (cycles - 1e-6 * (delayUs + offsetUs) * band.stepHz * k);
        values[2 * k] += gain * Math.cos(angle);
        values[2 * k + 1] += gain * Math.sin(angle);
      }
    }
    for (let k = 0; k < band.count; k++) {
      const slopeDb = this.tiltDbPerHz * band.stepHz * (k - band.count / 2);
      const gain = fromDb((slopeDb - this.lossDbAt(frequencyAt(band, k))) / 2);
      values[2 * k] = gain * values[2 * k] + RESPONSE_NOISE * this.noise.gaussian();
      values[2 * k + 1] = gain * values[2 * k + 1] + RESPONSE_NOISE * this.noise.gaussian();
    }
    return values;
  }
}
