// SigMF recordings: samples in NAME.sigmf-data, described by JSON in NAME.sigmf-meta; or both in a tar file, NAME.sigmf.
import { existsSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { z } from "zod";
import { SettopError } from "../../common/failure.js";
import { SAMPLE_FORMATS } from "../../frontends/dsp/samples/sample-format.js";
import { quantity } from "../../common/options/option-types.js";
import { decodeJson } from "../../common/text.js";
import { type ByteSource, joined, partOf, readAt } from "./bytes.js";
import { COMPRESSED_EXTENSIONS, openUnpacked, withoutCompression } from "./compression.js";
import type { SampleDescription } from "./description.js";
import { type Encoding, encodingOf, sampleBytesOf } from "./encoding.js";
import { isStored, type Recorded, type RecordedFile } from "./recorded.js";
import { membersOf } from "./tar.js";

const MAX_METADATA_BYTES = 64 << 20;
const EXTENSION = /\.sigmf-(meta|data)$/i;
const ARCHIVE = /\.sigmf$/i;

const count = z.number().int().nonnegative().nullish();
const metadataSchema = z.object({
  global: z.object({
    "core:datatype": z.string(),
    "core:sample_rate": quantity(1, 1e12).nullish(),
    "core:num_channels": count,
    "core:offset": count,
    "core:trailing_bytes": count,
    "core:dataset": z.string().nullish(),
  }),
  captures: z
    .array(
      z.object({
        "core:sample_start": count,
        "core:header_bytes": count,
        "core:frequency": quantity(-1e12, 1e12).nullish(),
        "core:datetime": z.unknown().optional(),
      }),
    )
    .nullish(),
});

interface Metadata extends Recorded {
  encoding: Encoding;
  captures: { start: number; headerBytes: number; frequency?: number }[];
  trailingBytes: number;
  /** The samples' file, if it has another name. */
  dataset?: string;
}

/** The two files of the recording that `path` names: by either of them, or by their base. */
export function sigmfPaths(path: string): { metaPath: string; dataPath: string } {
  const plain = EXTENSION.test(withoutCompression(path)) ? withoutCompression(path) : path;
  const base = plain.replace(EXTENSION, "");
  const upperCase = /\.SIGMF-(META|DATA)$/.test(plain);
  const [metaPath, dataPath] = [".sigmf-meta", ".sigmf-data"].map(
    (end) => base + (upperCase ? end.toUpperCase() : end),
  );
  return { metaPath, dataPath };
}

/** The file itself, or else its compressed form if that exists. */
function asKept(path: string): string {
  return [path, ...COMPRESSED_EXTENSIONS.map((extension) => `${path}.${extension}`)].find(existsSync) ?? path;
}

export function isSigmf(path: string): boolean {
  const mayBeBase = !existsSync(path) || statSync(path).isDirectory();
  const plain = withoutCompression(path);
  return (
    EXTENSION.test(plain) ||
    ARCHIVE.test(plain) ||
    (mayBeBase && existsSync(asKept(sigmfPaths(path).metaPath)))
  );
}

export function parseSigmfMetadata(bytes: Uint8Array, name: string): Metadata {
  const { data, error } = metadataSchema.safeParse(decodeJson(bytes, name));
  if (!data) {
    const [{ path, message }] = error.issues;
    throw new SettopError("io", `${name} is not SigMF metadata. At "${path.join(".")}": ${message}.`);
  }
  const { global } = data;
  const encoding = encodingOf(global["core:datatype"]);
  if (!encoding)
    throw new SettopError(
      "io",
      `${name} has samples of type "${global["core:datatype"]}", which SigMF does not define.`,
    );
  if ((global["core:num_channels"] ?? 1) > 1)
    throw new SettopError("io", `${name} has several channels. Save one of them by itself.`);
  const captures = (data.captures ?? []).map((each) => ({
    start: Math.max(0, (each["core:sample_start"] ?? 0) - (global["core:offset"] ?? 0)),
    headerBytes: each["core:header_bytes"] ?? 0,
    frequency: each["core:frequency"] ?? undefined,
  }));
  const datetime = data.captures?.at(0)?.["core:datetime"];
  return {
    encoding,
    captures: captures.sort((a, b) => a.start - b.start),
    sampleRate: global["core:sample_rate"] ?? undefined,
    frequency: captures.at(0)?.frequency,
    startTime: (typeof datetime === "string" && Date.parse(datetime) / 1000) || undefined,
    trailingBytes: global["core:trailing_bytes"] ?? 0,
    dataset: global["core:dataset"] ?? undefined,
  };
}

async function readMetadata(file: ByteSource): Promise<Metadata> {
  const bytes = isStored(file) ? await readAt(file, 0, MAX_METADATA_BYTES + 1) : undefined;
  if (!bytes || bytes.length > MAX_METADATA_BYTES)
    throw new SettopError(
      "io",
      `${file.name} is not a file of at most 64 MB, so it cannot be SigMF metadata.`,
    );
  return parseSigmfMetadata(bytes, file.name);
}

/** Each capture may begin with bytes that are not samples, and the file may end with some. */
function samplesIn(file: ByteSource, { captures, trailingBytes, encoding }: Metadata): ByteSource {
  const whole = trailingBytes > 0 ? partOf(file, 0, (file.length ?? Infinity) - trailingBytes) : file;
  if (captures.every(({ headerBytes }) => headerBytes === 0)) return whole;
  if (file.length === undefined)
    throw new SettopError(
      "io",
      `${file.name} has headers among its samples, so it must be a plain file. Unpack it first.`,
    );
  const size = sampleBytesOf(encoding);
  let headers = 0;
  const parts = captures.map(({ start, headerBytes }, i) => {
    const end = captures.at(i + 1)?.start ?? Infinity;
    return partOf(whole, (headers += headerBytes) + start * size, (end - start) * size);
  });
  return joined(parts);
}

/** Opens the first recording in a tar archive. */
async function openArchive(path: string): Promise<RecordedFile> {
  const members = new Map<string, ByteSource>();
  for await (const [name, member] of membersOf(await openUnpacked(path))) {
    members.set(name, member);
    const [meta, data] = Object.values(sigmfPaths(name)).map((each) => members.get(each));
    // macOS adds a "._" twin of each file.
    if (!meta || !data || basename(name).startsWith("._")) continue;
    const metadata = await readMetadata(meta);
    return { ...metadata, data: samplesIn(data, metadata) };
  }
  throw new SettopError("io", `${path} is not a tar archive with a .sigmf-meta and a .sigmf-data file.`);
}

export async function openSigmf(path: string): Promise<RecordedFile> {
  if (ARCHIVE.test(withoutCompression(path))) return openArchive(path);
  const { metaPath, dataPath } = sigmfPaths(path);
  // Of a plain file and a compressed twin, the one that was named is read.
  const open = (part: string): Promise<ByteSource> =>
    openUnpacked(part === withoutCompression(path) && part !== path ? path : asKept(part));
  const meta = await open(metaPath);
  const metadata = await readMetadata(meta);
  const data = await open(metadata.dataset ? join(dirname(metaPath), basename(metadata.dataset)) : dataPath);
  return { ...metadata, data: samplesIn(data, metadata), others: [meta] };
}

export function sigmfMetadata(
  { format, sampleRate, frequency, startTime }: SampleDescription,
  description: string,
): string {
  const global = {
    "core:datatype": SAMPLE_FORMATS[format].sigmf,
    "core:sample_rate": sampleRate,
    "core:version": "1.0.0",
    "core:recorder": "settop",
    "core:description": description,
  };
  const capture = {
    "core:sample_start": 0,
    "core:frequency": frequency,
    "core:datetime": startTime === undefined ? undefined : new Date(1000 * startTime).toISOString(),
  };
  return `${JSON.stringify({ global, captures: [capture], annotations: [] }, null, 2)}\n`;
}
