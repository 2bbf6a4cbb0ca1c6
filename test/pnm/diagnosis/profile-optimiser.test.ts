import { describe, expect, it } from "vitest";
import { Random } from "../../../common/random.js";
import { capacityOf, chooseProfiles } from "../../../pnm/diagnosis/profile-groups.js";
import { profileOptions, proposeProfiles } from "../../../pnm/diagnosis/profile-optimiser.js";
import { NARROW, rxMer, WIDE } from "../../support/lines.js";
import { upTo } from "../../support/packets.js";

const SUBCARRIERS = Uint16Array.of(40, 40, 10, 40, 25, 40);

function randomModems(count, seed) {
  const random = new Random(seed);
  return upTo(count).map(() => {
    const level = 10 + 1.5 * random.gaussian();
    return Uint8Array.from(SUBCARRIERS, () =>
      Math.max(6, Math.min(14, Math.round(level + random.gaussian()))),
    );
  });
}

/** Tries every assignment of modems to profiles. The first profile has to suit all. */
function bruteForce(modems, profiles) {
  const rateOf = (members) =>
    SUBCARRIERS.reduce((total, count, i) => total + count * Math.min(...members.map((bits) => bits[i])), 0);
  const rates = upTo(2 ** modems.length).map((subset) => rateOf(modems.filter((_, m) => (subset >> m) & 1)));
  let least = Infinity;
  for (let code = 0; code < profiles ** modems.length; code++) {
    const choices = modems.map((_, m) => Math.floor(code / profiles ** m) % profiles);
    const subsets = new Array(profiles).fill(0).with(0, rates.length - 1);
    choices.forEach((profile, m) => (subsets[profile] |= 1 << m));
    least = Math.min(
      least,
      choices.reduce((symbols, profile) => symbols + 1 / rates[subsets[profile]], 0),
    );
  }
  return modems.length / least;
}

const shareOfBest = (modems, profiles) =>
  capacityOf(modems, chooseProfiles(modems, SUBCARRIERS, profiles), SUBCARRIERS) /
  bruteForce(modems, profiles);
const modem = (name, level, grid = NARROW) => ({ ...rxMer(grid, level, { scatter: 0.3 }), modem: name });
const proposed = (modems, options, today) => proposeProfiles(modems, profileOptions.parse(options), today);

describe("the choice of profiles", () => {
  it.each([
    [7, 1],
    [10, 2],
    [7, 3],
    [6, 4],
  ])("for %d modems and %d profiles is the best of all", (count, profiles) => {
    for (const seed of upTo(5)) expect(shareOfBest(randomModems(count, seed), profiles)).toBeCloseTo(1, 9);
  });

  it("for more modems is within 2 % of the best", () => {
    for (const seed of upTo(4)) expect(shareOfBest(randomModems(14, seed), 2)).toBeGreaterThan(0.98);
  });

  it.each([4, 16])("for hundreds of modems gains with up to %d profiles", (profiles) => {
    const modems = randomModems(400, 1);
    const [fewer, more] = [profiles / 2, profiles].map((count) => chooseProfiles(modems, SUBCARRIERS, count));
    expect(more.length).toBeLessThanOrEqual(profiles);
    expect(capacityOf(modems, more, SUBCARRIERS)).toBeGreaterThan(capacityOf(modems, fewer, SUBCARRIERS));
  });
});

describe("a proposal", () => {
  const group = [
    modem("b", () => 44),
    modem("a", () => 44),
    modem("lte", (megahertz) => (megahertz >= 5 && megahertz < 10 ? 30 : 44)),
    modem("far", () => 37),
  ];

  it("keeps the margin in every segment, and names each profile's modems", () => {
    const { profiles, comparedWith } = proposed(group, { marginDb: 2 });
    expect(
      profiles.map(({ name, modems, segments }) => [
        name,
        modems,
        segments.map(({ modulation }) => modulation),
      ]),
    ).toEqual([
      ["A", [], ["1024-QAM", "256-QAM", "1024-QAM"]],
      ["B", ["far"], ["1024-QAM"]],
      ["C", ["lte"], ["4096-QAM", "256-QAM", "4096-QAM"]],
      ["D", ["a", "b"], ["4096-QAM"]],
    ]);
    expect(profiles[2].segments[1]).toMatchObject({ firstHz: 705e6, lastHz: 709.95e6 });
    expect(comparedWith).toBe("flat 256-QAM");
  });

  it("gives the gain over today's profiles, judged by the same rule", () => {
    const today = {
      ...NARROW,
      profiles: [8, 12].map((bits, id) => ({ id, codes: new Uint8Array(NARROW.count).fill(bits) })),
    };
    const { profiles, bitRate, todayBitRate, gainBitRate } = proposed(group, {}, today);
    const perBit = profiles[3].bitRate / 12;
    expect(todayBitRate / perBit).toBeCloseTo(4 / (2 / 12 + 2 / 8), 4);
    expect(bitRate / perBit).toBeCloseTo(4 / (2 / 12 + 1 / 10 + 1 / (12 - (4 * 5) / 22)), 4);
    expect(gainBitRate).toBe(bitRate - todayBitRate);
  });

  it("leaves out a broken line and another channel, and says why", () => {
    const broken = modem("broken", () => 12);
    expect(proposed([...group, broken, modem("other", () => 40, WIDE)], {}).leftOut).toEqual([
      { modem: "broken", reason: expect.stringContaining("repair") },
      { modem: "other", reason: expect.stringContaining("other subcarriers") },
    ]);
    expect(proposed([broken], {})).toBeUndefined();
  });
});
