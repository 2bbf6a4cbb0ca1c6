// The tree of a simulated plant: fibre nodes, their amplifiers, the taps behind each, and the modems on each tap.
import type { Random } from "../../common/random.js";
import { macAddressText } from "../../demux/ip/datagram.js";

const AMPLIFIERS_PER_NODE = [3, 8] as const;
const TAPS_PER_AMPLIFIER = [3, 10] as const;
const MODEMS_PER_TAP = [2, 7] as const;
/** A small plant has few branches, so that it still has several amplifiers and nodes. */
const SMALL = { modems: 100, branches: [2, 3] as const };

export interface SimulatedModem {
  /** From 0. */
  index: number;
  mac: string;
  /** Its node, amplifier and tap. */
  path: string[];
}

export function between(random: Random, [min, max]: readonly [number, number]): number {
  return min + (max - min) * random.uniform();
}

/** Locally administered addresses, which no real modem has. */
export function simulatedMac(index: number): string {
  return macAddressText(Uint8Array.of(0x02, 0x00, 0x5e, index >> 16, index >> 8, index));
}

function* tapPaths(random: Random, isSmall: boolean): Generator<string[]> {
  const countOf = (usual: readonly [number, number]): number => {
    const [min, max] = isSmall ? SMALL.branches : usual;
    return min + random.below(max - min + 1);
  };
  for (let node = 1; ; node++) {
    const amplifiers = countOf(AMPLIFIERS_PER_NODE);
    for (let amplifier = 1; amplifier <= amplifiers; amplifier++) {
      const taps = countOf(TAPS_PER_AMPLIFIER);
      for (let tap = 1; tap <= taps; tap++)
        yield [`Node ${node}`, `Amp ${node}.${amplifier}`, `Tap ${node}.${amplifier}.${tap}`];
    }
  }
}

export function simulatedModems(count: number, random: Random): SimulatedModem[] {
  const modems: SimulatedModem[] = [];
  for (const path of tapPaths(random, count < SMALL.modems)) {
    const size = Math.min(count - modems.length, Math.round(between(random, MODEMS_PER_TAP)));
    if (size === 0) break;
    for (let i = 0; i < size; i++)
      modems.push({ index: modems.length, mac: simulatedMac(modems.length + 1), path });
  }
  return modems;
}
