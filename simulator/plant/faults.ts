// Faults of known size at known places of a simulated plant.
import type { Random } from "../../common/random.js";
import { rounded } from "../../common/units.js";
import { between, type SimulatedModem } from "./tree.js";

/** The OFDM channel spans 700 to 890 MHz, and these faults lie within it. */
const FAULT_BAND_HZ = [720e6, 870e6] as const;
/** How many levels of a modem's path lie above and at the fault. 4 is the modem's own drop. */
const DEPTHS = [2, 3, 4, 3, 2, 4, 3, 4, 3, 4, 2, 3, 4, 3, 4, 3, 4, 2, 3, 1];
const KINDS = ["echo", "ingress", "noise", "echo", "suck-out", "echo", "ingress"] as const;
const MAX_DRAWS = 20;

/** An echo and noise have their level against the signal, ingress against the usual noise, and a suck-out its depth. */
export type Impairment =
  | { kind: "echo"; delayUs: number; levelDb: number }
  | { kind: "ingress" | "suck-out"; frequencyHz: number; widthHz: number; levelDb: number }
  | { kind: "noise"; levelDb: number };

export type SimulatedFault = Impairment & {
  /** The lowest point that all its modems share. For a fault on one drop, that ends in the modem's address. */
  path: string[];
  modems: string[];
  /** It shows from this share of the simulated time on. */
  onset: number;
};

function impairmentOf(kind: Impairment["kind"], random: Random): Impairment {
  const draw = (min: number, max: number, decimals = 1): number =>
    rounded(between(random, [min, max]), decimals);
  if (kind === "noise") return { kind, levelDb: draw(-28, -22) };
  if (kind === "echo") {
    const delayUs = draw(0.2, 2.8, 3);
    // The level is 2 to 8 dB over what DOCSIS 3.1 PHY table 3 allows a downstream.
    const limitDb = -20 - 5 * [0.5, 1, 2].filter((maxUs) => delayUs > maxUs).length;
    return { kind, delayUs, levelDb: draw(limitDb + 2, limitDb + 8) };
  }
  const frequencyHz = draw(...FAULT_BAND_HZ, 0);
  return { kind, frequencyHz, widthHz: draw(5e6, 18e6, 0), levelDb: draw(10, 20) };
}

function sharedPath(modems: SimulatedModem[]): string[] {
  const [{ path, mac }] = modems;
  if (modems.length === 1) return [...path, mac];
  return path.filter((name, level) => modems.every((modem) => modem.path[level] === name));
}

/** Faults may lie behind one another, but no modem gets two of one kind, nor noise with anything else. */
export function simulatedFaults(modems: SimulatedModem[], count: number, random: Random): SimulatedFault[] {
  const faults: SimulatedFault[] = [];
  const kindsAt = new Map<string, string[]>();
  for (let draws = 0; faults.length < count && draws < MAX_DRAWS * count; draws++) {
    const kind = KINDS[draws % KINDS.length];
    const depth = DEPTHS[draws % DEPTHS.length];
    const chosen = modems[random.below(modems.length)];
    const behind =
      depth > chosen.path.length
        ? [chosen]
        : modems.filter(({ path }) => path[depth - 1] === chosen.path[depth - 1]);
    const present = behind.flatMap(({ mac }) => kindsAt.get(mac) ?? []);
    if (present.some((other) => other === kind || other === "noise" || kind === "noise")) continue;
    for (const { mac } of behind) kindsAt.set(mac, [...(kindsAt.get(mac) ?? []), kind]);
    const place = { path: sharedPath(behind), modems: behind.map(({ mac }) => mac) };
    faults.push({ ...impairmentOf(kind, random), ...place, onset: rounded(random.uniform(), 3) });
  }
  return faults;
}
