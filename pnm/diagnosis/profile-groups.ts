// Divides modems among a few modulation profiles. A profile has, in each segment of the channel, the fewest bits that
// any of its modems can take there. The first profile must suit every modem, as DOCSIS's profile A must.
import { best } from "../../common/maths.js";

/** Groups are merged among this many at a time, which keeps the cost in proportion to the modems. */
const BATCH_GROUPS = 128;
const MAX_ROUNDS = 20;
/** This many groups are merged in every possible way. */
const EXACT_GROUPS = 10;

interface Group {
  modems: number;
  bits: Uint8Array;
}

/** The bits of one symbol if each segment has the lesser of two loadings. */
function sharedBits(a: Uint8Array, b: Uint8Array, subcarriers: Uint16Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += subcarriers[i] * Math.min(a[i], b[i]);
  return total;
}

export function symbolBits(bits: Uint8Array, subcarriers: Uint16Array): number {
  return sharedBits(bits, bits, subcarriers);
}

function merged(a: Group, b: Group): Group {
  return { modems: a.modems + b.modems, bits: a.bits.map((bits, i) => Math.min(bits, b.bits[i])) };
}

/** The symbols that it takes to send one bit to each of the group's modems. This is what is minimised. */
function costOf({ modems, bits }: Group, subcarriers: Uint16Array): number {
  return modems / symbolBits(bits, subcarriers);
}

/** Merges the pair of groups that costs least, again and again, until `count` are left. */
function mergeCheapest(start: Group[], count: number, subcarriers: Uint16Array): Group[] {
  const groups = [...start];
  const costs = groups.map((group) => costOf(group, subcarriers));
  const lossOf = (i: number, j: number): number =>
    (groups[i].modems + groups[j].modems) / sharedBits(groups[i].bits, groups[j].bits, subcarriers) -
    costs[i] -
    costs[j];
  const losses = groups.map((_, i) => new Float64Array(i).map((_loss, j) => lossOf(i, j)));
  const left = [...groups.keys()];
  while (left.length > count) {
    let [kept, gone] = left;
    for (let a = 1; a < left.length; a++)
      for (let b = 0; b < a; b++)
        if (losses[left[a]][left[b]] < losses[gone][kept]) [kept, gone] = [left[b], left[a]];
    groups[kept] = merged(groups[kept], groups[gone]);
    costs[kept] = costOf(groups[kept], subcarriers);
    left.splice(left.indexOf(gone), 1);
    for (const other of left)
      if (other !== kept) losses[Math.max(kept, other)][Math.min(kept, other)] = lossOf(kept, other);
  }
  return left.map((i) => groups[i]);
}

/** Merges groups of like capacity in batches, until they are few enough to be compared all with all. */
function fewGroups(groups: Group[], count: number, subcarriers: Uint16Array): Group[] {
  if (groups.length <= BATCH_GROUPS) return mergeCheapest(groups, count, subcarriers);
  const ranked = groups
    .map((group) => ({ group, bits: symbolBits(group.bits, subcarriers) }))
    .sort((a, b) => a.bits - b.bits);
  const fewer: Group[] = [];
  for (let first = 0; first < ranked.length; first += BATCH_GROUPS) {
    const batch = ranked.slice(first, first + BATCH_GROUPS).map(({ group }) => group);
    fewer.push(...mergeCheapest(batch, BATCH_GROUPS / 4, subcarriers));
  }
  return fewGroups(fewer, count, subcarriers);
}

/** The best `count` profiles beside the `common` one, by dynamic programming over the subsets of the groups. */
function bestProfiles(
  groups: Group[],
  common: Uint8Array,
  count: number,
  subcarriers: Uint16Array,
): Uint8Array[] {
  const subsets: Group[] = [{ modems: 0, bits: common.map(() => 255) }];
  for (const group of groups) subsets.push(...subsets.map((subset) => merged(subset, group)));
  const costs = subsets.map((subset) => costOf(subset, subcarriers));
  let plans = subsets.map(({ modems }) => ({
    cost: costOf({ modems, bits: common }, subcarriers),
    chosen: [] as number[],
  }));
  for (let profile = 0; profile < count; profile++) {
    const fewer = plans;
    plans = fewer.map((plan, all) => {
      let least = plan;
      for (let own = all; own > 0; own = (own - 1) & all) {
        const cost = costs[own] + fewer[all ^ own].cost;
        if (cost < least.cost) least = { cost, chosen: [...fewer[all ^ own].chosen, own] };
      }
      return least;
    });
  }
  return plans[plans.length - 1].chosen.map((subset) => subsets[subset].bits);
}

/** The index of the fastest profile that each modem can take. */
export function assignmentsOf(
  modems: Uint8Array[],
  profiles: Uint8Array[],
  subcarriers: Uint16Array,
): number[] {
  const rates = profiles.map((bits) => symbolBits(bits, subcarriers));
  const suits = (modem: Uint8Array, p: number): boolean =>
    sharedBits(modem, profiles[p], subcarriers) === rates[p];
  return modems.map((modem) => best([...profiles.keys()], (p) => (suits(modem, p) ? rates[p] : 0)));
}

export function commonBits(modems: Uint8Array[]): Uint8Array {
  return modems.map((bits) => ({ modems: 1, bits })).reduce(merged).bits;
}

/** The mean bits of a symbol if every modem takes as much data as every other, on the fastest profile that suits it. */
export function capacityOf(modems: Uint8Array[], profiles: Uint8Array[], subcarriers: Uint16Array): number {
  const rates = profiles.map((bits) => symbolBits(bits, subcarriers));
  return (
    modems.length /
    assignmentsOf(modems, profiles, subcarriers).reduce((symbols, p) => symbols + 1 / rates[p], 0)
  );
}

/** Moves each modem to the fastest profile that suits it and raises each profile to suit its modems, until none gains. */
function refined(modems: Uint8Array[], start: Uint8Array[], subcarriers: Uint16Array): Uint8Array[] {
  let profiles = start;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const assignments = assignmentsOf(modems, profiles, subcarriers);
    const members = profiles.map((_, p) => modems.filter((_modem, m) => assignments[m] === p));
    const raised = [
      profiles[0],
      ...members
        .slice(1)
        .filter((each) => each.length > 0)
        .map(commonBits),
    ];
    if (raised.join() === profiles.join()) break;
    profiles = raised;
  }
  return profiles;
}

/**
 * Each modem is given as the most bits that it can take in each segment, and `subcarriers` counts each segment's.
 * Returns at most `maxProfiles`, slowest first. They are the best possible for up to ten modems, and no worse than
 * `today`'s if those are as few.
 */
export function chooseProfiles(
  modems: Uint8Array[],
  subcarriers: Uint16Array,
  maxProfiles: number,
  today: Uint8Array[] = [],
): Uint8Array[] {
  const common = commonBits(modems);
  const groups = fewGroups(
    modems.map((bits) => ({ modems: 1, bits })),
    Math.max(EXACT_GROUPS, maxProfiles),
    subcarriers,
  );
  const others =
    groups.length > EXACT_GROUPS
      ? mergeCheapest(groups, maxProfiles - 1, subcarriers).map(({ bits }) => bits)
      : bestProfiles(groups, common, maxProfiles - 1, subcarriers);
  const starts = today.length <= maxProfiles ? [others, today.slice(1)] : [others];
  const plans = starts.map((start) => refined(modems, [common, ...start], subcarriers));
  const profiles = best(plans, (plan) => capacityOf(modems, plan, subcarriers));
  return profiles.sort((a, b) => symbolBits(a, subcarriers) - symbolBits(b, subcarriers));
}
