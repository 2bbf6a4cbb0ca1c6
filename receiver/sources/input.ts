import type { Stats } from "node:fs";
import { extname } from "node:path";
import { z } from "zod";
import { SettopError } from "../../demux/failure.js";
import { PAYLOAD_FORMATS, type PayloadFormat } from "../../demux/payload-reader.js";
import { bytesPerSample, SAMPLE_FORMAT_NAMES, type SampleFormat } from "../../frontends/dsp/sample-format.js";
import { choice, quantity } from "../../frontends/option-types.js";
import { demodulatorSchema } from "../demodulator.js";
import { parseOptions } from "../parse-options.js";
import { isUdpUrl } from "../udp-address.js";
import { type ByteSource, openFile, standardInput } from "./bytes.js";
import { isSigmf, openSigmf } from "./sigmf.js";
import { udpSource } from "./udp.js";

type Format = SampleFormat | PayloadFormat;

const FORMATS = [...SAMPLE_FORMAT_NAMES, ...PAYLOAD_FORMATS];

/** Beside each format's own name. */
// prettier-ignore
const FORMAT_OF_EXTENSION = new Map<string, Format>([
  ["cfile", "cf32"], ["fc32", "cf32"], ["sc16", "cs16"], ["sc8", "cs8"], ["m2ts", "ts"], ["mts", "ts"], ["trp", "ts"],
  ["pcapng", "pcap"],
]);

export const inputSchema = z.object({
  format: choice(FORMATS)
    .optional()
    .describe(`${FORMATS.join(", ")} (default: from the file)`),
  sampleRate: demodulatorSchema.shape.sampleRate
    .optional()
    .describe("such as 2.4M (default: from SigMF metadata)"),
  frequency: quantity(0, 1e12).optional().describe("the recording's centre in Hz, for the report"),
  duration: quantity(1e-6, 1e9).optional().describe("stop after this many seconds of signal"),
});

export type InputOptions = Partial<z.output<typeof inputSchema>>;

export interface SampleDescription {
  format: SampleFormat;
  sampleRate: number;
  frequency?: number;
  /** In seconds since 1970. */
  startTime?: number;
}

export interface Input {
  source: ByteSource;
  /** Every file that it reads. */
  files: Stats[];
  /** Undefined for an input of packets or frames. */
  samples?: SampleDescription;
  payloadFormat?: PayloadFormat;
}

function formatOfName(path: string): Format | undefined {
  const extension = extname(path).slice(1).toLowerCase();
  return FORMATS.find((format) => format === extension) ?? FORMAT_OF_EXTENSION.get(extension);
}

function isSampleFormat(format: Format | undefined): format is SampleFormat {
  return SAMPLE_FORMAT_NAMES.some((name) => name === format);
}

function describe(
  source: ByteSource,
  { format, sampleRate, frequency, startTime }: InputOptions & { startTime?: number },
  others: ByteSource[] = [],
): Input {
  const files = [source, ...others].flatMap(({ stats }) => stats ?? []);
  if (!isSampleFormat(format)) return { source, files, payloadFormat: format };
  if (sampleRate === undefined) {
    throw new SettopError(
      "usage",
      `The sample rate of ${source.name} is not known. Give it, as in --sample-rate 2.4M.`,
    );
  }
  // A file was last written when its recording ended.
  const { stats, length } = source;
  const fallback =
    stats && length !== undefined
      ? stats.mtimeMs / 1000 - length / bytesPerSample(format) / sampleRate
      : Date.now() / 1000;
  return { source, files, samples: { format, sampleRate, frequency, startTime: startTime ?? fallback } };
}

/** Finds out what `path` holds, reading no samples yet. What the options say overrules what the file does. */
export async function openInput(path: string, options: InputOptions): Promise<Input> {
  const given = parseOptions(inputSchema, options);
  if (isUdpUrl(path)) return describe(udpSource(path, given.duration), { format: "ts" });
  if (path === "-") return describe(standardInput(), given);
  if (!isSigmf(path))
    return describe(await openFile(path), { ...given, format: given.format ?? formatOfName(path) });
  const { data, metadata, format, sampleRate, frequency, startTime } = await openSigmf(path);
  const merged = {
    format: given.format ?? format,
    sampleRate: given.sampleRate ?? sampleRate,
    frequency: given.frequency ?? frequency,
    startTime,
  };
  return describe(data, merged, [metadata]);
}
