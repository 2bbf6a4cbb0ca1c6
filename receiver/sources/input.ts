import { SettopError } from "../../common/failure.js";
import { SAMPLE_FORMAT_NAMES, type SampleFormat } from "../../frontends/dsp/samples/sample-format.js";
import { sideFilesOf, standardById, STANDARDS } from "../../frontends/registry.js";
import { demodulatorSchema } from "../demodulator.js";
import { flagOf, parseOptions } from "../../common/options/parse-options.js";
import { isUrl, shownAddress } from "../shown-address.js";
import { isUdpUrl } from "../udp-address.js";
import { broadcastSource, isBroadcastUrl } from "./atsc3-multicast.js";
import { partOf } from "./bytes.js";
import { type Input, type InputOptions, inputSchema } from "./description.js";
import { asFloats, type Encoding, encodingOfFormat, nativeFormatOf, sampleBytesOf } from "./encoding.js";
import { isFeedUrl, tunerSchema } from "./feeds/options.js";
import { type Format, formatOfName } from "./file-name.js";
import { openRecording } from "./open-recording.js";
import { isRadioUrl, openRadio } from "./radios/open-radio.js";
import { radioSchema } from "./radios/radio.js";
import type { RecordedFile } from "./recorded.js";
import { withSideFile } from "./side-files.js";
import { udpSource } from "./udp.js";

function isSampleFormat(format: Format | undefined): format is SampleFormat {
  return SAMPLE_FORMAT_NAMES.some((name) => name === format);
}

function refuseFlags(given: InputOptions, keys: string[], owner: string): void {
  const wrong = Object.entries(given as Record<string, unknown>).find(
    ([key, value]) => keys.includes(key) && value !== undefined,
  );
  if (wrong) throw new SettopError("usage", `${flagOf(wrong[0])} is only for ${owner}.`);
}

function checkChannels({ real }: Encoding, name: string, given: InputOptions): void {
  if (!real) refuseFlags(given, ["if"], `real samples, and ${name} has I and Q`);
  if (real && given.if === undefined)
    throw new SettopError(
      "io",
      `${name} has one channel, where I and Q take two. If it holds an IF, give that with --if.`,
    );
}

function describeSamples(file: RecordedFile, encoding: Encoding, given: InputOptions): Omit<Input, "files"> {
  const { data, captures } = file;
  const { sampleRate = file.sampleRate, start = 0 } = given;
  checkChannels(encoding, data.name, given);
  if (sampleRate === undefined)
    throw new SettopError(
      "usage",
      `The sample rate of ${data.name} is not known. Give it, as in --sample-rate 2.4M.`,
    );
  const first = Math.round(start * sampleRate);
  const size = sampleBytesOf(encoding);
  const seconds = (data.length ?? NaN) / size / sampleRate;
  if (start > 0 && start >= seconds)
    throw new SettopError(
      "usage",
      `--start is past the end of ${data.name}, which lasts ${seconds.toFixed(3)} s.`,
    );
  // A file was last written when its recording ended.
  const startTime =
    start + (file.startTime ?? ((data.stats?.mtimeMs ?? NaN) / 1000 - seconds || Date.now() / 1000));
  const frequency =
    given.frequency ?? captures?.findLast((capture) => capture.start <= first)?.frequency ?? file.frequency;
  const wanted = first > 0 ? partOf(data, first * size) : data;
  const format = nativeFormatOf(encoding);
  const source = format ? wanted : asFloats(wanted, encoding, given.if && given.if / sampleRate);
  return {
    source,
    samples: {
      format: format ?? "cf32",
      sampleRate: sampleRate / (encoding.real ? 2 : 1),
      frequency,
      startTime,
    },
  };
}

function describe(file: RecordedFile, given: InputOptions, named?: Format): Input {
  const files = [file.data, ...(file.others ?? [])].flatMap(({ stats }) => stats ?? []);
  const format = given.format ?? (file.encoding ? undefined : named);
  const encoding = isSampleFormat(format)
    ? encodingOfFormat(format, given.if !== undefined)
    : format
      ? undefined
      : file.encoding;
  if (encoding) return { ...describeSamples(file, encoding, given), files };
  refuseFlags(given, ["if", "start"], "samples, whose --format must be known");
  return { source: file.data, files, payloadFormat: isSampleFormat(format) ? undefined : format };
}

/** Soft bits are signed bytes unless their file says otherwise, and have no rate that matters. */
function asSoftBits(file: RecordedFile, path: string, softBitRate?: number): RecordedFile {
  if (softBitRate === undefined) return file;
  const format = /\.f(loat)?32$/i.test(path) ? "cf32" : "cs8";
  const named = formatOfName(path);
  const encoding = file.encoding ?? encodingOfFormat(isSampleFormat(named) ? named : format, false);
  return { ...file, encoding, sampleRate: file.sampleRate ?? softBitRate };
}

async function openFeed(url: string, given: InputOptions, options: object): Promise<Input> {
  refuseFlags(given, ["if", "start"], "a recording");
  refuseFlags(given, Object.keys(radioSchema.omit(/^dvb:/i.test(url) ? { lnb: true } : {}).shape), "a radio");
  if (given.format !== undefined && given.format !== "ts")
    throw new SettopError("usage", "A feed is read as a transport stream. For another --format, pipe it in.");
  return (await import("./feeds/open-feed.js")).openFeed(url, options);
}

async function openSource(path: string, options: object, softBitRate?: number): Promise<Input> {
  const given = parseOptions(inputSchema, options);
  if (isFeedUrl(path)) return openFeed(path, given, options);
  refuseFlags(given, Object.keys(tunerSchema.shape), "a network tuner or a DVB card");
  if (isRadioUrl(path)) {
    refuseFlags(given, ["if", "start", "format"], "a recording");
    return openRadio(path, given);
  }
  refuseFlags(given, Object.keys(radioSchema.shape), "a radio");
  if (isBroadcastUrl(path)) return describe({ data: broadcastSource(path, given) }, { format: "pcap" });
  if (isUdpUrl(path)) return describe({ data: udpSource(path, given) }, { format: "ts" });
  if (isUrl(path))
    throw new SettopError(
      "usage",
      `${shownAddress(path)} is not a kind of address that settop reads. It takes udp, rtp, http, https, satip, rtsp, srt and rist.`,
    );
  const file = await openRecording(path);
  return describe(asSoftBits(file, path, softBitRate), given, formatOfName(path));
}

/** Finds out what `path` holds, reading no samples yet. What the options say overrules what the file does. */
export async function openInput(path: string, options: object): Promise<Input> {
  const { standard: id } = parseOptions(demodulatorSchema.pick({ standard: true }), options);
  const standard = id === undefined ? undefined : standardById(id);
  let input = await openSource(path, options, standard?.softBitRate);
  if (!input.samples) return input;
  for (const sideFile of sideFilesOf(standard ? [standard] : STANDARDS))
    input = await withSideFile(input, path, sideFile, (options as Record<string, unknown>)[sideFile.option]);
  return input;
}
