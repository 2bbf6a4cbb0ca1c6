// Proposes the modulation profiles of one OFDM channel of a service group, from its modems' RxMER.
import { z } from "zod";
import { runsOf } from "../../demux/docsis/assignment.js";
import { DATA_PROFILES, modulationName, profileName } from "../../demux/docsis/dpd.js";
import { decimal, integer } from "../../common/options/option-types.js";
import { frequencyAt, type ModulationProfiles, offsetIn, type RxMer } from "../measurements/measurement.js";
import { blockMeans, blockMedians, countMeasured, inBlocks } from "../measurements/statistics.js";
import { type BitLoading, loadingsOn, maxBitsAt, rateOf, usable } from "./bit-loading.js";
import { assignmentsOf, capacityOf, chooseProfiles, commonBits, symbolBits } from "./profile-groups.js";

/** A profile has one modulation in each segment of this width. */
const SEGMENT_HZ = 1e6;
/** A modem that can use less than this share of the channel would empty profile A for all. */
const MIN_USABLE_SHARE = 0.75;
const MAX_BITS = 14;

export const profileOptions = z.object({
  maxProfiles: integer(1, DATA_PROFILES).default(4).describe("the most profiles to propose for a channel"),
  marginDb: decimal(-10, 20)
    .default(2)
    .describe("the margin that every modem keeps in every segment of its profile"),
});

export const profileProposalSchema = z.object({
  marginDb: z.number(),
  bitRate: z.number().describe("of the channel, if every modem takes as much data as every other"),
  comparedWith: z.string().describe("today's profiles, or else the fastest flat one that suits every modem"),
  todayBitRate: z.number().describe("the same of those, with each modem on the fastest that has the margin"),
  gainBitRate: z.number(),
  profiles: z.array(
    z.object({
      name: z.string(),
      bitRate: z.number(),
      modems: z.array(z.string()).describe("for which it is the fastest; every modem can take profile A too"),
      segments: z.array(z.object({ firstHz: z.number(), lastHz: z.number(), modulation: z.string() })),
    }),
  ),
  leftOut: z.array(z.object({ modem: z.string(), reason: z.string() })),
});

export type ProfileProposal = z.infer<typeof profileProposalSchema>;
type ProfileOptions = z.output<typeof profileOptions>;

interface Member {
  modem: string;
  /** The most that it can take in each segment. */
  bits: Uint8Array;
}

/** Gathers what each modem can take, in a few hundred bytes a modem. */
class ServiceGroup {
  private readonly members: Member[] = [];
  private readonly leftOut: ProfileProposal["leftOut"] = [];
  private readonly today: BitLoading[];
  private readonly segmentSize: number;
  /** How many subcarriers of each segment can carry data. */
  private readonly subcarriers: Uint16Array;

  constructor(
    private readonly grid: RxMer,
    private readonly options: ProfileOptions,
    today?: ModulationProfiles,
  ) {
    this.today = loadingsOn(grid, today);
    this.segmentSize = Math.max(1, Math.round(SEGMENT_HZ / grid.stepHz));
    const used = Float32Array.from(usable(grid, this.today));
    this.subcarriers = Uint16Array.from(
      inBlocks(used, this.segmentSize, (block) => block.reduce((a, b) => a + b)),
    );
  }

  add(rxMer: RxMer): void {
    const { modem = "unnamed" } = rxMer;
    const { grid, subcarriers } = this;
    if (offsetIn(grid, rxMer) !== 0 || rxMer.merDb.length !== grid.merDb.length) {
      this.leftOut.push({ modem, reason: "Its RxMER covers other subcarriers than the first modem's." });
      return;
    }
    const merDb = blockMeans(rxMer.merDb, this.segmentSize);
    const bits = Uint8Array.from(merDb, (mer, i) =>
      subcarriers[i] > 0 ? maxBitsAt(mer - this.options.marginDb) : 0,
    );
    const usableShare = symbolBits(bits.map(Math.sign), subcarriers) / subcarriers.reduce((a, b) => a + b);
    if (usableShare >= MIN_USABLE_SHARE) this.members.push({ modem, bits });
    else
      this.leftOut.push({
        modem,
        reason: "Much of its channel cannot carry even 16-QAM, so its line needs a repair first.",
      });
  }

  propose(): ProfileProposal | undefined {
    const { members, subcarriers, leftOut } = this;
    const capacities = members.map(({ bits }) => bits);
    if (members.length === 0 || symbolBits(commonBits(capacities), subcarriers) === 0) return undefined;
    const baseline = this.baseline(commonBits(capacities));
    const loadings = chooseProfiles(capacities, subcarriers, this.options.maxProfiles, baseline.loadings);
    const assignments = assignmentsOf(capacities, loadings, subcarriers);
    const profiles = loadings.map((bits, id) => ({
      name: profileName(id),
      bitRate: this.bitRateOf(bits),
      modems: members
        .filter((_, m) => assignments[m] === id)
        .map(({ modem }) => modem)
        .sort(),
      segments: this.segmentsOf(bits),
    }));
    const [bitRate, todayBitRate] = [loadings, baseline.loadings].map((each) =>
      rateOf(capacityOf(capacities, each, subcarriers), this.grid),
    );
    const { comparedWith } = baseline;
    return {
      marginDb: this.options.marginDb,
      bitRate,
      comparedWith,
      todayBitRate,
      gainBitRate: bitRate - todayBitRate,
      profiles,
      leftOut,
    };
  }

  /** Today's profiles, slowest first, or else one flat one. The slowest is lowered where a modem lacks the margin for it. */
  private baseline(common: Uint8Array): { comparedWith: string; loadings: Uint8Array[] } {
    const { today, subcarriers, segmentSize } = this;
    const usualBits = (bits: Uint8Array): Uint8Array =>
      Uint8Array.from(
        blockMedians(
          Float32Array.from(bits, (each) => each || NaN),
          segmentSize,
        ),
      );
    const known = today
      .map(({ bits }) => usualBits(bits))
      .sort((a, b) => symbolBits(a, subcarriers) - symbolBits(b, subcarriers));
    const flatBits = Math.min(...common.filter(Boolean), MAX_BITS);
    const [slowest = common.map(() => flatBits), ...faster] = known;
    const lowered = commonBits([slowest, common]);
    const isLowered = symbolBits(lowered, subcarriers) < symbolBits(slowest, subcarriers);
    const name =
      today.length > 0
        ? `today's ${today.map((each) => each.name).join(", ")}`
        : `flat ${modulationName(flatBits)}`;
    return {
      comparedWith: isLowered ? `${name}, lowered to give every modem the margin` : name,
      loadings: [lowered, ...faster],
    };
  }

  private bitRateOf(bits: Uint8Array): number {
    return rateOf(symbolBits(bits, this.subcarriers), this.grid);
  }

  private segmentsOf(bits: Uint8Array): ProfileProposal["profiles"][number]["segments"] {
    const { grid, segmentSize } = this;
    return runsOf(bits).map(({ value, span: [first, last] }) => ({
      firstHz: frequencyAt(grid, first * segmentSize),
      lastHz: frequencyAt(grid, Math.min((last + 1) * segmentSize, grid.merDb.length) - 1),
      modulation: modulationName(value),
    }));
  }
}

/** Takes one RxMER for each modem of a channel. Returns undefined if no part of it suits all that can use it. */
export function proposeProfiles(
  rxMers: Iterable<RxMer>,
  options: ProfileOptions,
  today?: ModulationProfiles,
): ProfileProposal | undefined {
  let group: ServiceGroup | undefined;
  for (const rxMer of rxMers) {
    if (countMeasured(rxMer.merDb) > 0) group ??= new ServiceGroup(rxMer, options, today);
    group?.add(rxMer);
  }
  return group?.propose();
}
