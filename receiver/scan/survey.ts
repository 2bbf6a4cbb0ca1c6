import { setImmediate } from "node:timers/promises";
import { lastValueFrom, from, takeWhile } from "rxjs";
import { listedServices } from "../../demux/link-registry.js";
import { decodeBand, type DecodeBandOptions } from "../band/pipeline.js";
import { type CarrierReport, reportBand } from "../band/report.js";
import type { Candidate } from "../band/survey.js";
import type { Report } from "../report.js";
import { identifyAdvancedIsdbT } from "./advanced-isdb-t.js";
import type { Capture } from "./capture.js";

export interface ScannedCarrier {
  /** Absent for one that no standard recognised. */
  standard?: string;
  mode?: string;
  /** From the centre of the recording, or from the radio's tuning when the carrier was found. */
  frequencyOffsetHz: number;
  frequencyHz?: number;
  /** Between the half-power points. */
  widthHz: number;
  levelDbfs?: number;
  merDb?: number;
  parameters?: Report["parameters"];
  /** Remarks on a carrier that is identified but cannot be received. */
  notes?: string[];
  services: { id: number; name?: string; scrambled: boolean }[];
}

type SurveyOptions = Pick<DecodeBandOptions, "standard" | "threads" | "charset" | "signal">;

function carrierOf(report: CarrierReport): ScannedCarrier {
  const { standard, mode, frequencyHz, widthHz, levelDbfs, merDb, parameters } = report;
  const services = listedServices(report) ?? report.analysis?.services ?? [];
  return {
    ...{ standard, mode, frequencyOffsetHz: Math.round(report.frequencyOffsetHz), frequencyHz },
    ...{ widthHz, levelDbfs, merDb, parameters },
    services: services.map(({ id, name, scrambled }) => ({ id, name, scrambled })),
  };
}

/** The event loop has a turn after each block, so that a signal gets through. */
async function* inTurns(blocks: Uint8Array[]): AsyncGenerator<Uint8Array> {
  for (const block of blocks) {
    await setImmediate();
    yield block;
  }
}

/** Decodes a capture's carriers, as `receive --all` would, and says what each is. */
export async function survey(
  captured: Capture,
  options: SurveyOptions,
  isWanted?: (candidate: Candidate) => boolean,
): Promise<ScannedCarrier[]> {
  const { blocks, ...samples } = captured;
  const isStopped = (): boolean => options.signal?.aborted ?? false;
  const { carriers } = await lastValueFrom(
    from(inTurns(blocks)).pipe(
      takeWhile(() => !isStopped()),
      decodeBand({ ...options, ...samples }, { isWanted, listsOthers: true }),
      reportBand(samples),
    ),
  );
  // A carrier whose decoding was cut short must not be listed as one that no standard recognised.
  return carriers.map(carrierOf).flatMap((carrier) => {
    if (carrier.standard !== undefined) return carrier;
    if (isStopped()) return [];
    const place = { centreHz: carrier.frequencyOffsetHz, widthHz: carrier.widthHz };
    return { ...carrier, ...(options.standard === undefined && identifyAdvancedIsdbT(captured, place)) };
  });
}
