// Each profile's SNR margin (DOCSIS 3.1 PHY appendix VI), and the best bit loading that a line's MER allows.
import { z } from "zod";
import { modulationName, profileName } from "../../demux/docsis/dpd.js";
import { rounded } from "../../common/units.js";
import { bitRateOf, DATA_BITS, REQUIRED_SNR_DB } from "../../frontends/standards/docsis31/parameters.js";
import { type ModulationProfiles, offsetIn, type RxMer } from "../measurements/measurement.js";
import { blockMedians, meanOf } from "../measurements/statistics.js";
import { best } from "../../common/maths.js";

/** A subcarrier counts as short when its MER is this far below its required SNR. */
const SHORTFALL_DB = 1;
/** The best loading follows the median MER of blocks of this many subcarriers. */
const BLOCK_SUBCARRIERS = 32;
/** A subcarrier this far below its block's median is loaded by its own MER. */
const OUTLIER_DB = 3;
/** The cyclic prefix that is assumed for a modem's files, which do not give it. */
const DEFAULT_PREFIX_SECONDS = 2.5e-6;

/** The name of a profile that is only being tried starts with this. */
export const CANDIDATE = "candidate";

export const marginSchema = z.object({
  profile: z.string(),
  marginDb: z.number().describe("the mean MER less the mean that its subcarriers need"),
  subcarriersShort: z.number().describe("those 1 dB or more below their need"),
  bitRate: z.number(),
});

export const bestLoadingSchema = z.object({
  subcarriers: z.record(z.string(), z.number()).describe("how many take each constellation"),
  bitRate: z.number(),
  comparedWith: z
    .string()
    .optional()
    .describe("the fastest profile with a margin, or else the fastest flat one"),
  gainBitRate: z.number(),
});

type Margin = z.infer<typeof marginSchema>;

/** A profile's bits on each subcarrier of an RxMER, and zero where it carries no data. */
export interface BitLoading {
  name: string;
  bits: Uint8Array;
}

const REQUIRED_SNR_BY_BITS = Float32Array.from(
  { length: 256 },
  (_, bits) => REQUIRED_SNR_DB.get(bits) ?? NaN,
);

/** Each subcarrier's required SNR in dB, or NaN if it carries no data. */
export function requiredSnrOf({ bits }: BitLoading): Float32Array {
  const needs = new Float32Array(bits.length);
  for (let k = 0; k < needs.length; k++) needs[k] = REQUIRED_SNR_BY_BITS[bits[k]];
  return needs;
}

export function loadingsOn(rxMer: RxMer, described: ModulationProfiles | undefined): BitLoading[] {
  const shift = described && offsetIn(described, rxMer);
  if (!described || shift === undefined) return [];
  const inOrder = described.profiles.toSorted((a, b) => a.id - b.id);
  const loadings = inOrder.map(({ id, codes }) => {
    const bits = new Uint8Array(rxMer.merDb.length);
    for (let k = Math.max(0, -shift); k < Math.min(bits.length, codes.length - shift); k++)
      if (REQUIRED_SNR_BY_BITS[codes[k + shift]] > 0) bits[k] = codes[k + shift];
    return { name: profileName(id), bits };
  });
  return loadings.filter(({ bits }) => bits.some(Boolean));
}

/** Which subcarriers can carry data: those that any profile loads or, with none known, all that were measured. */
export function usable({ merDb }: RxMer, known: BitLoading[]): Uint8Array {
  const used = new Uint8Array(merDb.length).fill(Number(known.length === 0));
  for (const { bits } of known) for (let k = 0; k < used.length; k++) if (bits[k] > 0) used[k] = 1;
  for (let k = 0; k < used.length; k++) if (Number.isNaN(merDb[k])) used[k] = 0;
  return used;
}

function totalOf(values: Uint8Array): number {
  let total = 0;
  for (let k = 0; k < values.length; k++) total += values[k];
  return total;
}

/** A loading whose usable subcarriers cycle through the bits of `pattern`. */
export function candidateLoading(rxMer: RxMer, known: BitLoading[], pattern: number[]): BitLoading {
  const name = `${CANDIDATE} ${pattern.map(modulationName).join("/")}`;
  return { name, bits: usable(rxMer, known).map((used, k) => used * pattern[k % pattern.length]) };
}

export function rateOf(
  bitsPerSymbol: number,
  { stepHz }: RxMer,
  prefixSeconds = DEFAULT_PREFIX_SECONDS,
): number {
  return Math.round(bitRateOf(bitsPerSymbol, 1 / stepHz + prefixSeconds));
}

export function marginOf(loading: BitLoading, rxMer: RxMer, prefixSeconds?: number): Margin[] {
  const spare = requiredSnrOf(loading);
  let subcarriersShort = 0;
  for (let k = 0; k < spare.length; k++) {
    spare[k] = rxMer.merDb[k] - spare[k];
    if (spare[k] <= -SHORTFALL_DB) subcarriersShort++;
  }
  const marginDb = rounded(meanOf(spare), 2);
  const bitRate = rateOf(totalOf(loading.bits), rxMer, prefixSeconds);
  return Number.isNaN(marginDb) ? [] : [{ profile: loading.name, marginDb, subcarriersShort, bitRate }];
}

export function maxBitsAt(merDb: number): number {
  return DATA_BITS.findLast((bits) => REQUIRED_SNR_BY_BITS[bits] <= merDb) ?? 0;
}

/** The most bits that each subcarrier can take with `spareDb` to spare. */
function bestBits(rxMer: RxMer, known: BitLoading[], spareDb: number): Uint8Array {
  const { merDb } = rxMer;
  const medianDb = blockMedians(merDb, BLOCK_SUBCARRIERS);
  const bits = usable(rxMer, known);
  for (let block = 0, k = 0; block < medianDb.length; block++) {
    const medianBits = maxBitsAt(medianDb[block] - spareDb);
    const outlierDb = medianDb[block] - OUTLIER_DB;
    for (const end = Math.min(bits.length, k + BLOCK_SUBCARRIERS); k < end; k++)
      bits[k] *= merDb[k] < outlierDb ? maxBitsAt(merDb[k] - spareDb) : medianBits;
  }
  return bits;
}

/** How many subcarriers have each of the `listed` numbers of bits, by the modulation's name. */
export function countsByModulation(loading: Uint8Array, listed: number[]): Record<string, number> {
  const counts = new Uint32Array(REQUIRED_SNR_BY_BITS.length);
  for (let k = 0; k < loading.length; k++) counts[loading[k]]++;
  return Object.fromEntries(
    listed.filter((bits) => counts[bits] > 0).map((bits) => [modulationName(bits), counts[bits]]),
  );
}

/** Describes the best loading, and its gain over the best profile. `margins` are those of the `known` profiles. */
export function bestLoading(
  rxMer: RxMer,
  known: BitLoading[],
  margins: Margin[],
  spareDb: number,
  prefixSeconds?: number,
): z.infer<typeof bestLoadingSchema> {
  const flatBits = maxBitsAt(meanOf(rxMer.merDb));
  const flat = {
    profile: `flat ${modulationName(flatBits)}`,
    bitRate: rateOf(totalOf(usable(rxMer, known)) * flatBits, rxMer, prefixSeconds),
  };
  const workable = margins.filter(({ marginDb }) => marginDb >= 0);
  const baseline = workable.length > 0 ? best(workable, ({ bitRate }) => bitRate) : flat;
  const loading = bestBits(rxMer, known, spareDb);
  const bitRate = rateOf(totalOf(loading), rxMer, prefixSeconds);
  return {
    subcarriers: countsByModulation(loading, DATA_BITS),
    bitRate,
    comparedWith: baseline.profile,
    gainBitRate: bitRate - baseline.bitRate,
  };
}
