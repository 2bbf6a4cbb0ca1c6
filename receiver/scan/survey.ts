import { listedServices } from "../../demux/link-registry.js";
import type { Report } from "../report.js";
import { identifyAdvancedIsdbT } from "./advanced-isdb-t.js";
import type { Capture } from "./capture.js";
import { type DecodingOptions, identify } from "./identify.js";
import { type OccupiedBand, RIPPLE } from "../spectrum/occupancy.js";

/** A carrier further than this share of the width from the band's centre is a neighbour. */
const MAX_OFFSET_SHARE = 0.3;

export interface ScannedCarrier {
  /** Absent for one that no standard recognised. */
  standard?: string;
  mode?: string;
  /** From the centre of the recording, or from the radio's tuning when the carrier was found. */
  frequencyOffsetHz: number;
  frequencyHz?: number;
  /** Between the half-power points. */
  widthHz: number;
  merDb?: number;
  parameters?: Report["parameters"];
  /** Remarks on a carrier that is identified but cannot be received. */
  notes?: string[];
  services: { id: number; name?: string; scrambled: boolean }[];
}

export function carrierOf(
  { sampleRate, frequency, mirrored }: Capture,
  { centre, width }: OccupiedBand,
  report?: Report,
): ScannedCarrier {
  const offsetHz = Math.round(centre * sampleRate + (report?.frequencyOffsetHz ?? 0));
  const services = (report && listedServices(report)) ?? report?.analysis?.services ?? [];
  return {
    standard: report?.standard,
    mode: report?.mode,
    frequencyOffsetHz: offsetHz,
    frequencyHz: frequency === undefined ? undefined : frequency + (mirrored ? -offsetHz : offsetHz),
    widthHz: Math.round(width * sampleRate),
    merDb: report?.merDb,
    parameters: report?.parameters,
    services: services.map(({ id, name, scrambled }) => ({ id, name, scrambled })),
  };
}

/** Finds the carriers in a band's parts. If none of them is identified, the whole band is tried as one. */
export async function survey(
  captured: Capture,
  band: OccupiedBand,
  decoding: DecodingOptions,
): Promise<ScannedCarrier[]> {
  if (decoding.signal?.aborted) return [];
  const parts: ScannedCarrier[] = [];
  for (const part of band.parts) parts.push(...(await survey(captured, part, decoding)));
  if (parts.some(({ standard }) => standard !== undefined)) return parts;
  const report = await identify(captured, band, decoding);
  const isOwn =
    report && Math.abs(report.frequencyOffsetHz ?? 0) < MAX_OFFSET_SHARE * band.width * captured.sampleRate;
  if (isOwn) return [carrierOf(captured, band, report)];
  // A carrier whose decoding was cut short must not be listed as one that no standard recognised.
  if (decoding.signal?.aborted) return [];
  const identification = decoding.standard === undefined ? identifyAdvancedIsdbT(captured, band) : undefined;
  if (identification) return [{ ...carrierOf(captured, band), ...identification }];
  return band.valleyDepth > RIPPLE ? parts : [carrierOf(captured, band)];
}
