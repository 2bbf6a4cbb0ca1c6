// The echo profiles that the standards test with.
import { fromDb, TWO_PI } from "../../common/maths.js";

export interface ProfilePath {
  delayUs: number;
  power: number;
  cycles: number;
  /** The share of the path's power that is scattered, and so has Rayleigh fading as the receiver moves. */
  scattered: number;
}

/** EN 300 744, table B.1: amplitude, delay in µs and phase lag in radians. */
// prettier-ignore
const ANNEX_B = [
  [0.057662, 1.003019, 4.855121], [0.176809, 5.422091, 3.419109], [0.407163, 0.51865, 5.86447],
  [0.303585, 2.751772, 2.215894], [0.258782, 0.602895, 3.758058], [0.061831, 1.016585, 5.430202],
  [0.15034, 0.143556, 3.952093], [0.051534, 0.153832, 1.093586], [0.185074, 3.324866, 5.775198],
  [0.400967, 1.93557, 0.154459], [0.295723, 0.429948, 5.928383], [0.350825, 3.228872, 3.053023],
  [0.262909, 0.848831, 0.628578], [0.225894, 0.073883, 2.128544], [0.170996, 0.203952, 1.099463],
  [0.149723, 0.194207, 3.462951], [0.24014, 0.92445, 3.664773], [0.116587, 1.38132, 2.833799],
  [0.221155, 0.640512, 3.33429], [0.25973, 1.368671, 0.393889],
];
const RICEAN_FACTOR = 10;
/** TR 101 290 gives no Rice factor for the rural area's first path. This share corresponds to 7 dB. */
const RURAL_SCATTERED = 0.17;

const path = (delayUs: number, levelDb: number, scattered = 0): ProfilePath => ({
  delayUs,
  power: fromDb(levelDb),
  cycles: 0,
  scattered,
});
const listed = (delays: number[], levelsDb: number[], scattered = 0): ProfilePath[] =>
  delays.map((delayUs, i) => path(delayUs, levelsDb[i], scattered));

const P1 = ANNEX_B.map(([amplitude, delayUs, lag]) => ({
  delayUs,
  power: amplitude ** 2,
  cycles: -lag / TWO_PI,
  scattered: 0,
}));
const P1_POWER = P1.reduce((total, { power }) => total + power, 0);

export const PROFILES = {
  gaussian: [path(0, 0)],
  ricean: [{ ...path(0, 0), power: RICEAN_FACTOR * P1_POWER }, ...P1],
  rayleigh: P1,
  // TR 101 290, tables K.2 to K.4.
  fixed: listed([0, 0.5, 1.95, 3.25, 2.75, 0.45], [0, -17.8, -17.9, -19.1, -20.4, -20.6]),
  portable: listed([0.5, 1.95, 3.25, 2.75, 0.45, 0.85], [-7.8, -7.9, -9.1, -10.4, -10.6, -11.6]),
  "dense-sfn": listed([0, 7.8, 11.6, 17.5, 20, 23.4], [0, -9.3, -5.5, -16.1, -14.5, -23.4]),
  "typical-urban": listed([0, 0.2, 0.5, 1.6, 2.3, 5], [-3, 0, -2, -6, -8, -10], 1),
  "rural-area": [
    path(0, 0, RURAL_SCATTERED),
    ...listed([0.1, 0.2, 0.3, 0.4, 0.5], [-4, -8, -12, -16, -20], 1),
  ],
  // DOCSIS 3.1 PHY, table 3: the strongest echo that a plant may have.
  cable: listed([0, 0.5], [0, -20]),
} satisfies Record<string, ProfilePath[]>;

export type ProfileName = keyof typeof PROFILES;
export const PROFILE_NAMES = Object.keys(PROFILES) as ProfileName[];
