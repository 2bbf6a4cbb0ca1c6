// What a cable plant may have in each direction (DOCSIS 3.1 PHY tables 3 and 4).
import { rounded } from "../../common/units.js";
import type { Finding } from "./finding.js";

export interface PlantLimits {
  /** The subject of "… may have". */
  name: string;
  /** The strongest echo in dB, up to each delay in µs. */
  echoes: number[][];
  /** From peak to peak within 6 MHz. */
  rippleDb: number;
  /** Within 24 MHz. */
  groupDelayNs: number;
  /** The least ratio of a channel's whole power to a discrete interferer's. */
  carrierToIngressDb: number;
  /** The least ratio of the signal to all noise in the same band. */
  carrierToNoiseDb: number;
  humDbc: number;
}

const DOWNSTREAM: PlantLimits = {
  name: "a plant",
  echoes: [
    [0.5, -20],
    [1, -25],
    [2, -30],
    [3, -35],
    [4.5, -40],
    [5, -45],
    [Infinity, -50],
  ],
  rippleDb: 1.74,
  groupDelayNs: 113,
  carrierToIngressDb: 41,
  carrierToNoiseDb: 35,
  humDbc: -30,
};

const UPSTREAM: PlantLimits = {
  name: "an upstream",
  echoes: [
    [0.5, -16],
    [1, -22],
    [2, -29],
    [3, -35],
    [4.5, -42],
    [Infinity, -51],
  ],
  rippleDb: 2.78,
  groupDelayNs: 163,
  carrierToIngressDb: 25,
  carrierToNoiseDb: 25,
  humDbc: -26,
};

/** The bandwidth in which ripple and noise are held to their limits. */
export const CHANNEL_HZ = 6e6;

export function limitsOf({ upstream }: { upstream?: boolean }): PlantLimits {
  return upstream ? UPSTREAM : DOWNSTREAM;
}

/** The fields of a finding that is `overDb` beyond its limit, or within it if that is negative. */
export function againstLimit(overDb: number): Pick<Finding, "exceedsLimit" | "overLimitDb"> {
  return { exceedsLimit: overDb > 0, overLimitDb: overDb > 0 ? rounded(overDb, 1) : undefined };
}
