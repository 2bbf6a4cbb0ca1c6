import { z } from "zod";
import { SettopError } from "../../common/failure.js";
import type { ServiceChoice } from "../../demux/service/finder.js";
import { quantity } from "../../common/options/option-types.js";
import type { Report } from "../report.js";
import type { Input } from "../sources/description.js";
import { isUdpUrl } from "../udp-address.js";
import { ChannelSink } from "./channel-sink.js";
import {
  basebandFrames,
  burstLines,
  captureSink,
  fileSink,
  type Selector,
  servicePackets,
  transportPackets,
} from "./file-sinks.js";
import { type FileGuard, OutputFile } from "./output-file.js";
import { isPlaylist, needsFfmpeg } from "./recording/ffmpeg-arguments.js";
import { checkFfmpeg } from "./recording/ffmpeg-process.js";
import { checkTarget, withSuffix } from "./recording/file-names.js";
import { Recorder } from "./recording/recorder.js";
import { dividesDay } from "./recording/wall-clock.js";
import type { Sink } from "./sink.js";
import { UdpSink } from "./udp-sink.js";

const HLS_SEGMENT_SECONDS = 6;

const path = z.string().min(1, { error: "must name a file" });

export const outputSchema = z.object({
  ts: path
    .optional()
    .describe("write the transport stream to a file, to - (standard output) or, paced, to udp://HOST:PORT"),
  pcap: path
    .optional()
    .describe("write the IP packets of GSE, MPE, ALP and ATM, or DOCSIS MAC frames, to this file"),
  bbframes: path.optional().describe("write the baseband frames of every stream to this file"),
  bursts: path
    .optional()
    .describe(
      "write each burst of DVB-RCS, S-MIM, GMPRS or a DOCSIS upstream's ranging to this file, as a line of JSON",
    ),
  channels: path.optional().describe("write each voice or data channel of DSNG to a file in this folder"),
  report: path.optional().describe("write the measurements and the analysis to this file, as JSON"),
  record: z
    .array(path)
    .optional()
    .describe(
      "record to a .ts, .m3u8, .mkv or .mp4 file; {id} and {name} are the service's, and {time} or {localtime} a file's start",
    ),
  segment: quantity(0.1, 86400).optional().describe("cut recordings into files of about this many seconds"),
  onTheClock: z
    .boolean()
    .default(false)
    .describe("cut segments at round local times: with --segment 3600, on the hour"),
  transcode: z.boolean().default(false).describe("record as H.264 and AAC, instead of copying"),
  recordTimeout: quantity(0.1, 3600)
    .default(30)
    .describe("give ffmpeg up after this many seconds with no progress"),
});

type OutputOptions = z.output<typeof outputSchema>;

interface Outputs {
  sinks: Sink[];
  recorders: Recorder[];
  writeReport(report: Report): Promise<void>;
}

/** A file name pattern for each service. A single pattern for several services gains the service's id. */
function recordingPatterns({ record = [] }: OutputOptions, services: ServiceChoice[]): string[] {
  if (record.length === 0 || record.length === services.length) return record;
  if (record.length > 1) throw new SettopError("usage", "Give --record once, or once for each --service.");
  return services.map(() => (/\{(id|name)\}/.test(record[0]) ? record[0] : withSuffix(record[0], "-{id}")));
}

function checkCutting({ record = [], segment, onTheClock, transcode }: OutputOptions): void {
  if (record.length === 0 && (segment !== undefined || transcode))
    throw new SettopError("usage", "--segment and --transcode apply to --record, which was not given.");
  if (onTheClock && (segment === undefined || !dividesDay(segment)))
    throw new SettopError(
      "usage",
      "--on-the-clock needs a --segment that divides a day, such as 900 or 3600.",
    );
}

function createRecorders(
  wanted: OutputOptions,
  services: ServiceChoice[],
  guard: FileGuard,
  input: Input,
): Recorder[] {
  checkCutting(wanted);
  const all = recordingPatterns(wanted, services).map((pattern) => ({
    pattern,
    segmentSeconds: wanted.segment ?? (isPlaylist(pattern) ? HLS_SEGMENT_SECONDS : undefined),
    isOnTheClock: wanted.onTheClock,
    transcode: wanted.transcode,
    stallSeconds: wanted.recordTimeout,
  }));
  const remuxed = all.filter((settings) => needsFfmpeg(settings));
  for (const { pattern } of all) checkTarget(pattern, guard);
  if (remuxed.length > 0) checkFfmpeg();
  return all.map((settings, index) => new Recorder(index, settings, guard, input));
}

function streamSelector(services: ServiceChoice[]): Selector {
  if (services.length > 1)
    throw new SettopError("usage", "--ts takes one --service. Use --record for several.");
  return services.length === 0 || services[0] === null ? transportPackets : servicePackets;
}

/** Opens every output before any work is done. If one cannot be opened, the others are left as they were. */
export async function openOutputs(
  wanted: OutputOptions,
  guard: FileGuard,
  services: ServiceChoice[],
  signal: AbortSignal,
  input: Input,
): Promise<Outputs> {
  const sinks: Sink[] = [];
  try {
    if (wanted.ts) {
      const select = streamSelector(services);
      sinks.push(
        isUdpUrl(wanted.ts)
          ? await UdpSink.open(wanted.ts, select, signal)
          : fileSink(new OutputFile(wanted.ts, guard), select),
      );
    }
    if (wanted.pcap) sinks.push(captureSink(new OutputFile(wanted.pcap, guard)));
    if (wanted.bbframes) sinks.push(fileSink(new OutputFile(wanted.bbframes, guard), basebandFrames));
    if (wanted.bursts) sinks.push(fileSink(new OutputFile(wanted.bursts, guard), burstLines));
    if (wanted.channels) sinks.push(new ChannelSink(wanted.channels, guard));
    const recorders = createRecorders(wanted, services, guard, input);
    const reportFile =
      wanted.report === undefined ? undefined : new OutputFile(wanted.report, guard, "document");
    const writeReport = async (report: Report): Promise<void> => {
      const recordings = recorders.length > 0 ? recorders.flatMap(({ summary }) => summary ?? []) : undefined;
      reportFile?.write(`${JSON.stringify({ ...report, recordings }, null, 2)}\n`);
      await reportFile?.close();
    };
    return { sinks: [...sinks, ...recorders], recorders, writeReport };
  } catch (error) {
    await Promise.allSettled(sinks.map((sink) => sink.close(true)));
    throw error;
  }
}
