// RxMER by frequency, over time.
import { inflateSync } from "node:zlib";
import { z } from "zod";
import { merBytes, merLevels } from "../../pnm/files/subcarrier-files.js";
import { frequencyAt, type FrequencyGrid } from "../../pnm/measurements/measurement.js";
import type { HistoryRecord } from "../store/record.js";
import type { HeatMap } from "./plot.js";

const MAX_COLUMNS = 256;
const MAX_SUBCARRIERS = 1 << 16;

export interface MerRow {
  time: number;
  absolute: boolean;
  spanHz: [number, number];
  steps: Uint8Array;
}

/** A column shows its worst subcarrier, so that narrow ingress is not averaged away. */
export function merRow(
  time: number,
  rxMer: FrequencyGrid & { merDb: Float32Array },
  absolute: boolean,
): MerRow {
  const { merDb } = rxMer;
  const worst = new Float32Array(Math.min(MAX_COLUMNS, merDb.length)).fill(NaN);
  merDb.forEach((mer, k) => {
    const column = Math.floor((k * worst.length) / merDb.length);
    if (Number.isFinite(mer) && !(worst[column] < mer)) worst[column] = mer;
  });
  const steps = merBytes(worst);
  return { time, absolute, spanHz: [rxMer.firstHz, frequencyAt(rxMer, merDb.length - 1)], steps };
}

const sweepSchema = z.object({ firstHz: z.number(), stepHz: z.number(), absolute: z.boolean() });

export function sweepRow({ time, data, arrays }: HistoryRecord): MerRow[] {
  const sweep = sweepSchema.safeParse(data).data;
  if (!sweep || !arrays?.mer) return [];
  const bytes = inflateSync(arrays.mer, { maxOutputLength: MAX_SUBCARRIERS });
  const merDb = merLevels(bytes);
  return [merRow(time, { ...sweep, merDb }, sweep.absolute)];
}

/** Rows whose band differs from the last row's predate a change of mode, and are left out. */
export function merHeatMap(rows: MerRow[]): HeatMap | undefined {
  const last = rows.at(-1);
  if (!last) return undefined;
  const [lowHz, highHz] = last.spanHz;
  const isAlike = ({ steps, spanHz }: MerRow): boolean =>
    steps.length === last.steps.length &&
    spanHz.every((hz, end) => Math.abs(hz - last.spanHz[end]) < (highHz - lowHz) / 50);
  return {
    title: "RxMER over time",
    xLabel: last.absolute ? "MHz" : "MHz from the centre",
    unit: "dB",
    x: [lowHz / 1e6, highHz / 1e6],
    rows: rows.filter(isAlike).map(({ time, steps }) => ({
      time,
      levels: Array.from(merLevels(steps), (mer) => (Number.isNaN(mer) ? null : mer)),
    })),
  };
}
