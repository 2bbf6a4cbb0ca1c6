import { listedServices } from "../../demux/link-registry.js";
import type { Report } from "../report.js";
import { nameAdvancedIsdbT } from "./advanced-isdb-t.js";
import type { Capture } from "./capture.js";
import { type Decoding, identify } from "./identify.js";
import type { Stretch } from "./occupancy.js";

/** Of its width: a carrier further than this from where its stretch is centred is a neighbour. */
const MAX_MISS = 0.3;

export interface Carrier {
  /** Absent for one that no standard recognised. */
  standard?: string;
  mode?: string;
  /** From the centre of the recording, or of the radio when it was heard. */
  frequencyOffsetHz: number;
  frequencyHz?: number;
  /** Between the half-power points. */
  widthHz: number;
  merDb?: number;
  parameters?: Report["parameters"];
  /** For people, of a carrier that is named but cannot be received. */
  notes?: string[];
  services: { id: number; name?: string; scrambled: boolean }[];
}

export function carrierOf(
  { sampleRate, frequency, mirrored }: Capture,
  { centre, width }: Stretch,
  report?: Report,
): Carrier {
  const offsetHz = Math.round(centre * sampleRate + (report?.frequencyOffsetHz ?? 0));
  return {
    standard: report?.standard,
    mode: report?.mode,
    frequencyOffsetHz: offsetHz,
    frequencyHz: frequency === undefined ? undefined : frequency + (mirrored ? -offsetHz : offsetHz),
    widthHz: Math.round(width * sampleRate),
    merDb: report?.merDb,
    parameters: report?.parameters,
    services: servicesOf(report),
  };
}

function servicesOf(report?: Report): Carrier["services"] {
  const services = (report && listedServices(report)) ?? report?.analysis?.services ?? [];
  return services.map(({ id, name, scrambled }) => ({ id, name, scrambled }));
}

/** The carriers of a stretch: those of its parts, or if none of them is known, perhaps the whole as one. */
export function survey(captured: Capture, stretch: Stretch, decoding: Decoding): Carrier[] {
  const parts = stretch.parts.flatMap((part) => survey(captured, part, decoding));
  if (parts.some(({ standard }) => standard !== undefined)) return parts;
  const report = identify(captured, stretch, decoding);
  const isOwn =
    report && Math.abs(report.frequencyOffsetHz ?? 0) < MAX_MISS * stretch.width * captured.sampleRate;
  if (isOwn) return [carrierOf(captured, stretch, report)];
  const naming = decoding.standard === undefined ? nameAdvancedIsdbT(captured, stretch) : undefined;
  if (naming) return [{ ...carrierOf(captured, stretch), ...naming }];
  return parts.length > 0 ? parts : [carrierOf(captured, stretch)];
}
