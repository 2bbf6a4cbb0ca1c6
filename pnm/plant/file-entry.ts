// What `settop pnm --json` says of one file.
import { z } from "zod";
import { modulationName, profileName } from "../../demux/docsis/dpd.js";
import { rounded } from "../../common/units.js";
import { DATA_BITS } from "../../frontends/standards/docsis31/parameters.js";
import { countsByModulation } from "../diagnosis/bit-loading.js";
import { assess, type AssessmentOptions, assessmentSchema } from "../diagnosis/assessment.js";
import {
  frequencyAt,
  isoTime,
  isUpstream,
  type Measurement,
  type ModulationProfiles,
  type SubcarrierGrid,
} from "../measurements/measurement.js";
import { joined, meanOf, powersOf, statisticsOf } from "../measurements/statistics.js";

const figuresSchema = z.object({
  count: z.number().describe("of values, bins or profiles"),
  firstHz: z.number().optional(),
  lastHz: z.number().optional(),
  mean: z.number().optional().describe("of the values in dB, like the next three"),
  std: z.number().optional(),
  min: z.number().optional(),
  max: z.number().optional().describe("of a histogram, its fullest bin"),
  meanPower: z.number().optional().describe("of complex values"),
  averages: z.number().optional().describe("the probes in a CMTS's RxMER"),
  preEqualised: z.boolean().optional().describe("whether the modem sent them through its pre-equaliser"),
  modulation: z.string().optional(),
  profiles: z.array(z.object({ name: z.string(), subcarriers: z.record(z.string(), z.number()) })).optional(),
});

export const fileEntrySchema = z.object({
  file: z.string(),
  type: z.string(),
  time: z.string().optional().describe("as the modem's clock had it"),
  modem: z.string().optional(),
  channelId: z.number().optional(),
  upstream: z.boolean().optional(),
  ...figuresSchema.shape,
  ...assessmentSchema.shape,
});

export type FileEntry = z.infer<typeof fileEntrySchema>;
type Figures = z.infer<typeof figuresSchema>;
type ProfileFigures = NonNullable<Figures["profiles"]>[number];

function levelFigures(values: Float32Array): Figures {
  const statistics = statisticsOf(values);
  if (!statistics) return { count: values.length };
  const { mean, std, min, max } = statistics;
  return {
    count: values.length,
    mean: rounded(mean, 6),
    std: rounded(std, 6),
    min: rounded(min, 2),
    max: rounded(max, 2),
  };
}

function powerFigures(values: Float32Array): Figures {
  return { count: values.length / 2, meanPower: rounded(meanOf(powersOf(values)) || 0, 6) };
}

function spanOf(grid: SubcarrierGrid, count: number): Pick<Figures, "firstHz" | "lastHz"> {
  return { firstHz: grid.firstHz, lastHz: frequencyAt(grid, count - 1) };
}

function describeProfile({ id, codes }: ModulationProfiles["profiles"][number]): ProfileFigures {
  return { name: profileName(id), subcarriers: countsByModulation(codes, [0, ...DATA_BITS]) };
}

function figuresOf(measurement: Measurement): Figures {
  switch (measurement.type) {
    case "rxmer":
      return {
        ...levelFigures(measurement.merDb),
        ...spanOf(measurement, measurement.merDb.length),
        averages: measurement.averages,
        preEqualised: measurement.preEqualised,
      };
    case "ranging":
      return { count: measurement.responses };
    case "constellation":
      return { ...powerFigures(measurement.values), modulation: modulationName(measurement.bits) };
    case "channel-status":
      return { count: 1 };
    case "pre-equalizer-taps":
    case "symbol-capture":
      return powerFigures(measurement.values);
    case "histogram":
      return { count: measurement.hits.length, max: statisticsOf(measurement.hits)?.max };
    case "fec-summary":
      return { count: measurement.profiles.length };
    case "modulation-profile":
      return {
        count: measurement.profiles.length,
        firstHz: measurement.firstHz,
        profiles: measurement.profiles.map(describeProfile),
      };
    case "spectrum": {
      const { segments } = measurement;
      const last = segments[segments.length - 1];
      const span = {
        firstHz: segments[0].firstHz,
        lastHz: Math.round(frequencyAt(last, last.levelsDb.length - 1)),
      };
      return { ...levelFigures(joined(segments.map(({ levelsDb }) => levelsDb))), ...span };
    }
    default:
      return { ...powerFigures(measurement.values), ...spanOf(measurement, measurement.values.length / 2) };
  }
}

export function fileEntry(file: string, measurement: Measurement, options: AssessmentOptions): FileEntry {
  const { type, time, modem, channelId } = measurement;
  const assessment = assess({ measurements: [measurement], absolute: true }, options);
  return {
    file,
    type,
    time: time === undefined ? undefined : isoTime(time),
    modem,
    channelId,
    upstream: isUpstream(measurement),
    ...figuresOf(measurement),
    ...assessment,
  };
}
