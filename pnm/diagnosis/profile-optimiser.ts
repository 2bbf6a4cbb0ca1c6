// Proposes the modulation profiles of one OFDM channel of a service group, from its modems' RxMER.
import { z } from "zod";
import { runsOf } from "../../demux/docsis/assignment.js";
import { DATA_PROFILES, modulationName, profileName } from "../../demux/docsis/dpd.js";
import { decimal, integer } from "../../common/options/option-types.js";
import { frequencyAt, type ModulationProfiles, offsetIn, type RxMer } from "../measurements/measurement.js";
import { blockMeans, countMeasured, inBlocks, meanOf, quantile } from "../measurements/statistics.js";
import { type BitLoading, loadingsOn, marginOf, maxBitsAt, rateOf, usable } from "./bit-loading.js";
import { assignmentsOf, chooseProfiles, symbolBits } from "./profile-groups.js";

/** A profile has one modulation in each segment of this width. */
const SEGMENT_HZ = 1e6;
/** A modem that can use less than this share of the channel would empty profile A for all. */
const MIN_USABLE_SHARE = 0.75;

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
  /** That of the fastest of today's profiles that it can take, or else of the slowest. */
  todayBitRate: number;
}

const harmonicMean = (rates: number[]): number => Math.round(1 / meanOf(rates.map((rate) => 1 / rate)));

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
    if (usableShare >= MIN_USABLE_SHARE)
      this.members.push({ modem, bits, todayBitRate: this.todayBitRate(rxMer) });
    else
      this.leftOut.push({
        modem,
        reason: "Much of its channel cannot carry even 16-QAM, so its line needs a repair first.",
      });
  }

  propose(): ProfileProposal | undefined {
    const { members, subcarriers, leftOut } = this;
    if (members.length === 0) return undefined;
    const capacities = members.map(({ bits }) => bits);
    const loadings = chooseProfiles(capacities, subcarriers, this.options.maxProfiles);
    const assignments = assignmentsOf(capacities, loadings, subcarriers);
    const profiles = loadings.map((bits, id) => ({
      name: profileName(id),
      bitRate: this.bitRateOf(bits),
      modems: members.filter((_, m) => assignments[m] === id).map(({ modem }) => modem),
      segments: this.segmentsOf(bits),
    }));
    const bitRate = harmonicMean(assignments.map((id) => profiles[id].bitRate));
    const baseline = this.baseline(loadings[0]);
    return {
      marginDb: this.options.marginDb,
      bitRate,
      ...baseline,
      gainBitRate: bitRate - baseline.todayBitRate,
      profiles,
      leftOut,
    };
  }

  private todayBitRate(rxMer: RxMer): number {
    const margins = this.today.flatMap((loading) => marginOf(loading, rxMer));
    const rates = margins
      .filter(({ marginDb }) => marginDb >= this.options.marginDb)
      .map(({ bitRate }) => bitRate);
    return Math.max(Math.min(...margins.map(({ bitRate }) => bitRate)), ...rates);
  }

  private baseline(common: Uint8Array): Pick<ProfileProposal, "comparedWith" | "todayBitRate"> {
    if (this.today.length > 0) {
      const todayBitRate = harmonicMean(this.members.map((member) => member.todayBitRate));
      return { comparedWith: `today's ${this.today.map(({ name }) => name).join(", ")}`, todayBitRate };
    }
    const flatBits =
      quantile(
        Float32Array.from(common, (bits) => bits || NaN),
        0,
      ) || 0;
    const flat = common.map((bits) => Math.min(bits, flatBits));
    return { comparedWith: `flat ${modulationName(flatBits)}`, todayBitRate: this.bitRateOf(flat) };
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

/** Takes one RxMER for each modem of a channel. Returns undefined if no modem can use the channel. */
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
