import { z } from "zod";
import type { Report } from "../report.js";
import type { Input } from "../sources/input.js";
import { basebandFrames, fileSink, transportPackets } from "./file-sinks.js";
import { FileGuard, OutputFile } from "./output-file.js";
import type { Sink } from "./sink.js";

const path = z.string().min(1, { error: "must name a file" }).optional();

export const outputSchema = z.object({
  ts: path.describe("write the transport stream to this file; - is standard output"),
  bbframes: path.describe("write the baseband frames of every stream to this file"),
  report: path.describe("write the measurements to this file, as JSON"),
});

export interface Outputs {
  sinks: Sink[];
  writeReport(report: Report): Promise<void>;
}

/** Opens every output before any work is done. If one cannot be opened, the others are left as they were. */
export async function openOutputs(wanted: z.output<typeof outputSchema>, input: Input): Promise<Outputs> {
  const guard = new FileGuard(input.files);
  const sinks: Sink[] = [];
  try {
    if (wanted.ts) sinks.push(fileSink(new OutputFile(wanted.ts, guard), transportPackets));
    if (wanted.bbframes) sinks.push(fileSink(new OutputFile(wanted.bbframes, guard), basebandFrames));
    const reportFile = wanted.report === undefined ? undefined : new OutputFile(wanted.report, guard);
    const writeReport = async (report: Report): Promise<void> => {
      reportFile?.write(`${JSON.stringify(report, null, 2)}\n`);
      await reportFile?.close();
    };
    return { sinks, writeReport };
  } catch (error) {
    await Promise.allSettled(sinks.map((sink) => sink.close(true)));
    throw error;
  }
}
