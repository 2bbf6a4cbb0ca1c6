// Assesses a line from its PNM measurements, whether a modem made them or settop did.
import { z } from "zod";
import { rangingFiguresSchema } from "../../demux/docsis/ranging.js";
import { rounded } from "../../common/units.js";
import { bitsOf, loadingPattern } from "../../frontends/standards/docsis31/option-types.js";
import { decimal } from "../../common/options/option-types.js";
import { clippingFindings, errorFindings, fecTotals } from "./counts.js";
import { noiseFindings, responseFindings, tapFindings } from "./diagnose.js";
import { envelopeFindings } from "./envelope-faults.js";
import { fullBandFindings } from "./full-band/full-band.js";
import { againstLimit } from "./limits.js";
import {
  type CancelledTone,
  dbText,
  type Finding,
  findingSchema,
  type FrequencyReference,
  type DiagnosisInput,
} from "./finding.js";
import {
  bestLoading,
  bestLoadingSchema,
  candidateLoading,
  type BitLoading,
  loadingsOn,
  marginOf,
  marginSchema,
} from "./bit-loading.js";
import { isUpstream, lastOfType, type Measurement, type RxMer } from "../measurements/measurement.js";
import { statusSchema } from "../measurements/channel-status.js";
import type { Envelope } from "../measurements/envelope.js";
import { inverseOf } from "../measurements/response.js";
import { tapMetrics, tapMetricsSchema, tapResponse } from "../measurements/tap-metrics.js";
import { quantile, statisticsOf } from "../measurements/statistics.js";

/** It is a fault when even the most robust profile's margin is this low, since codewords then begin to fail. */
const FAILING_MARGIN_DB = -1;

export const assessmentOptions = z.object({
  velocityFactor: decimal(0.3, 1).default(0.87).describe("of the cable, for an echo's length"),
  candidate: loadingPattern
    .optional()
    .describe("also give the SNR margin of this profile, such as 4096 or 1024/2048"),
  spareDb: decimal(-10, 20).default(0).describe("the margin that the best bit loading keeps"),
});

export type AssessmentOptions = z.output<typeof assessmentOptions>;

export const assessmentSchema = z.object({
  rxMer: z
    .object({
      meanDb: z.number(),
      stdDb: z.number(),
      minDb: z.number(),
      maxDb: z.number(),
      percentile2Db: z.number().describe("2 % of the subcarriers are below it"),
      subcarriers: z.number().describe("that were measured"),
    })
    .optional()
    .describe("statistics of the values in dB"),
  findings: z.array(findingSchema),
  judged: z.array(z.string()).optional().describe("the measurements that were searched for findings"),
  preEqualiser: tapMetricsSchema.optional().describe("of an SC-QAM upstream"),
  status: statusSchema.optional().describe("what SNMP told of the channel"),
  ranging: rangingFiguresSchema.optional().describe("what the CMTS asked the modem to correct"),
  margins: z.array(marginSchema).optional(),
  bestLoading: bestLoadingSchema.optional(),
  fec: z
    .array(
      z.object({ profile: z.string(), total: z.number(), corrected: z.number(), uncorrectable: z.number() }),
    )
    .optional(),
});

export type Assessment = z.infer<typeof assessmentSchema>;

/** One line's measurements, and what else is known of it. */
export interface LineRecord extends FrequencyReference {
  measurements: Measurement[];
  /** Whether the signal came over the air and not through a cable. */
  wireless?: boolean;
  guardSeconds?: number;
  envelope?: Envelope;
  tones?: CancelledTone[];
  /** The cyclic prefix of a DOCSIS OFDM channel. Null for any other signal, for which bit loading is not assessed. */
  prefixSeconds?: number | null;
}

/** The line's frequency response: the inverse of the pre-equaliser if there is one, or else the channel estimate. */
export function responseOf(measurements: Measurement[]): DiagnosisInput["response"] {
  const taps = lastOfType(measurements, "pre-equalizer-taps");
  const preEqualiser = lastOfType(measurements, "pre-equalizer") ?? (taps && tapResponse(taps));
  if (!preEqualiser) return lastOfType(measurements, "channel-estimate");
  return { ...preEqualiser, values: inverseOf(preEqualiser.values) };
}

/** The bit loadings of the known profiles, and those followed by the candidate's. */
export function loadingsOf(
  rxMer: RxMer,
  measurements: Measurement[],
  { candidate }: AssessmentOptions,
): { known: BitLoading[]; all: BitLoading[] } {
  const known = loadingsOn(rxMer, lastOfType(measurements, "modulation-profile"));
  return {
    known,
    all: candidate ? [...known, candidateLoading(rxMer, known, candidate.map(bitsOf))] : known,
  };
}

function assessLoading(
  rxMer: RxMer,
  { measurements, prefixSeconds }: LineRecord,
  options: AssessmentOptions,
): Partial<Assessment> {
  // The MER that each modulation needs is the downstream's.
  if (prefixSeconds === null || rxMer.upstream) return {};
  const { known, all } = loadingsOf(rxMer, measurements, options);
  const margins = all.flatMap((loading) => marginOf(loading, rxMer, prefixSeconds));
  const inUse = margins.filter(({ profile }) => known.some(({ name }) => name === profile));
  const best = bestLoading(rxMer, known, inUse, options.spareDb, prefixSeconds);
  const safest = inUse.toSorted((a, b) => b.marginDb - a.marginDb).at(0);
  if (!safest || safest.marginDb > FAILING_MARGIN_DB) return { margins, bestLoading: best };
  const text = `The MER is ${dbText(-safest.marginDb)} short of what even profile ${safest.profile} needs.`;
  return {
    margins,
    bestLoading: best,
    findings: [{ kind: "margin", levelDb: safest.marginDb, ...againstLimit(-safest.marginDb), text }],
  };
}

function describeMer({ merDb }: RxMer): Assessment["rxMer"] {
  const statistics = statisticsOf(merDb);
  if (!statistics) return undefined;
  return {
    meanDb: rounded(statistics.mean, 2),
    stdDb: rounded(statistics.std, 2),
    minDb: rounded(statistics.min, 2),
    maxDb: rounded(statistics.max, 2),
    percentile2Db: rounded(quantile(merDb, 0.02), 2),
    subcarriers: statistics.count,
  };
}

/** The findings of each measurement that can show a fault, by its name. Undefined for one that was not made. */
function findingsByMeasurement(
  record: LineRecord,
  options: AssessmentOptions,
): Record<string, Finding[] | undefined> {
  const { measurements, wireless, envelope, recording } = record;
  const taps = lastOfType(measurements, "pre-equalizer-taps");
  const histogram = lastOfType(measurements, "histogram");
  // A radio's spectrum has the shape of its own filters.
  const spectrum = recording ? undefined : lastOfType(measurements, "spectrum");
  const line = {
    ...record,
    upstream: measurements.some(isUpstream),
    velocityFactor: wireless ? undefined : options.velocityFactor,
    response: taps ? undefined : responseOf(measurements),
    noise: lastOfType(measurements, "rxmer"),
  };
  return {
    "frequency response": taps ? tapFindings(taps, options.velocityFactor) : responseFindings(line),
    RxMER: noiseFindings(line),
    spectrum: spectrum && fullBandFindings(spectrum, options.velocityFactor),
    samples: envelope && envelopeFindings(envelope, line),
    histogram: histogram && clippingFindings(histogram),
  };
}

/** Assesses a line from the last measurement of each type. */
export function assess(record: LineRecord, options: AssessmentOptions): Assessment {
  const { measurements } = record;
  const rxMer = lastOfType(measurements, "rxmer");
  const summary = lastOfType(measurements, "fec-summary");
  const taps = lastOfType(measurements, "pre-equalizer-taps");
  const status = lastOfType(measurements, "channel-status");
  const ranging = lastOfType(measurements, "ranging");
  const loading = rxMer && assessLoading(rxMer, record, options);
  const fec = summary && fecTotals(summary);
  const found = findingsByMeasurement(record, options);
  return {
    rxMer: rxMer && describeMer(rxMer),
    ...loading,
    findings: [
      ...errorFindings(fec ?? []),
      ...(loading?.findings ?? []),
      ...Object.values(found).flatMap((each) => each ?? []),
    ],
    judged: Object.keys(found).filter((name) => found[name]),
    fec,
    preEqualiser: taps && tapMetrics(taps),
    status: status && statusSchema.parse(status),
    ranging: ranging && rangingFiguresSchema.parse(ranging),
  };
}
