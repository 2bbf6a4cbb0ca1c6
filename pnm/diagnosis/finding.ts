import { z } from "zod";
import { rounded } from "../../common/units.js";
import type { Envelope } from "../measurements/envelope.js";
import type { FrequencyGrid } from "../measurements/measurement.js";

const figure = (description: string): z.ZodOptional<z.ZodNumber> =>
  z.number().optional().describe(description);

export const findingSchema = z.object({
  kind: z.enum([
    "echo",
    "ingress",
    "suck-out",
    "roll-off",
    "tilt",
    "ripple",
    "group-delay",
    "margin",
    "errors",
    "clipping",
    "spur",
    "filter",
    "resonant-peak",
    "adjacency",
    "missing-channel",
    "impulse-noise",
    "hum",
    "common-path-distortion",
    "noise-floor",
  ]),
  text: z.string().describe("the same in plain words"),
  exceedsLimit: z
    .boolean()
    .optional()
    .describe("the limit of its own direction; absent in what an earlier version stored"),
  overLimitDb: figure("by how much it exceeds the limit"),
  delayUs: figure("of an echo, after the strongest path"),
  levelDb: figure("an echo's against that path; ingress over the noise; otherwise the size of the fault"),
  withinGuard: z.boolean().optional().describe("whether an OFDM signal's guard interval covers the echo"),
  cavityMetres: figure("the length of cable between an echo's two reflections"),
  frequencyHz: figure("if the channel's own is known"),
  frequencyOffsetHz: figure("from the recording's centre"),
  widthHz: figure("of the fault"),
  services: z.array(z.string()).optional().describe("that use the band of ingress"),
  rateHz: figure("of hum, or of impulses"),
  durationUs: figure("of an impulse, on average"),
  groupDelayNs: figure("the most that it varies within 24 MHz"),
});

export type Finding = z.infer<typeof findingSchema>;

/** The faults that lie at a frequency of their own. */
const LOCAL_KINDS: Finding["kind"][] = [
  "ingress",
  "spur",
  "suck-out",
  "roll-off",
  "filter",
  "resonant-peak",
  "adjacency",
  "missing-channel",
];

/** How the frequencies of a line's grids relate to the radio spectrum, and to a recording. */
export interface FrequencyReference {
  /** Whether frequencies are RF. If not, they are offsets from the recording's centre. */
  absolute: boolean;
  recording?: { centreHz: number; inverted: boolean; sampleRate?: number };
}

export interface CancelledTone {
  /** From the recording's centre. */
  frequencyOffsetHz: number;
  /** Against the rest of the recording's power. */
  levelDb: number;
}

/** The input of a diagnosis, independent of any standard. NaN marks what was not measured. */
export interface DiagnosisInput extends FrequencyReference {
  /** The guard interval of an OFDM signal that came over the air. */
  guardSeconds?: number;
  upstream?: boolean;
  tones?: CancelledTone[];
  envelope?: Envelope;
  /** The cable's. Undefined for a signal that came over the air. */
  velocityFactor?: number;
  /** The complex frequency response. */
  response?: FrequencyGrid & { values: Float32Array };
  /** The MER at each frequency. */
  noise?: FrequencyGrid & { merDb: Float32Array };
}

export function frequencyFields(
  frequencyHz: number,
  { absolute, recording }: FrequencyReference,
): Pick<Finding, "frequencyHz" | "frequencyOffsetHz"> {
  return {
    frequencyHz: absolute ? Math.round(frequencyHz) : undefined,
    frequencyOffsetHz:
      recording && Math.round((recording.inverted ? -1 : 1) * (frequencyHz - recording.centreHz)),
  };
}

export function frequencyText(frequencyHz: number, reference: FrequencyReference): string {
  const { frequencyOffsetHz = 0 } = frequencyFields(frequencyHz, reference);
  return reference.absolute
    ? `${rounded(frequencyHz / 1e6, 3)} MHz`
    : `${rounded(frequencyOffsetHz / 1e6, 3)} MHz from the centre`;
}

/** A radio's anti-alias filter is flat only over about the middle three quarters of its sample rate. */
export function isAtRadioEdge(frequencyHz: number, { recording }: FrequencyReference): boolean {
  return (
    recording?.sampleRate !== undefined &&
    Math.abs(frequencyHz - recording.centreHz) > 0.375 * recording.sampleRate
  );
}

export function dbText(decibels: number): string {
  return `${decibels.toFixed(1)} dB`;
}

/** The first sentence of a finding's text, which says what was found. The rest is advice. */
export function summaryOf({ text }: Finding): string {
  return text.replace(/\. .*/s, ".");
}

/** Whether two findings have frequencies in common. */
export function overlaps(a: Finding, b: Finding): boolean {
  const [here, there] = [a, b].map(
    ({ frequencyHz, frequencyOffsetHz }) => frequencyHz ?? frequencyOffsetHz ?? 0,
  );
  return Math.abs(here - there) <= ((a.widthHz ?? 0) + (b.widthHz ?? 0)) / 2 + 50e3;
}

/** Whether two findings describe the same fault, by their delay or frequency. */
export function isSameFault(a: Finding, b: Finding): boolean {
  if (a.kind !== b.kind) return false;
  if (a.delayUs !== undefined && b.delayUs !== undefined)
    return Math.abs(a.delayUs - b.delayUs) < 0.015 + 0.02 * Math.abs(a.delayUs);
  return !LOCAL_KINDS.includes(a.kind) || overlaps(a, b);
}
