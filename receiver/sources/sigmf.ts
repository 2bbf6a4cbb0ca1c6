// SigMF recordings: samples in NAME.sigmf-data, described by JSON in NAME.sigmf-meta.
import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { z } from "zod";
import { SettopError } from "../../demux/failure.js";
import { SAMPLE_FORMAT_NAMES, SAMPLE_FORMATS, type SampleFormat } from "../../frontends/dsp/sample-format.js";
import { quantity } from "../../frontends/option-types.js";
import { systemFailure } from "../system-error.js";
import { type ByteSource, openFile } from "./bytes.js";

const MOST_METADATA_BYTES = 64 << 20;
const EXTENSION = /\.sigmf-(meta|data)$/i;

const metadataSchema = z.object({
  global: z.object({ "core:datatype": z.string(), "core:sample_rate": quantity(1, 1e12).nullish() }),
  captures: z
    .array(
      z.object({
        "core:frequency": quantity(-1e12, 1e12).nullish(),
        "core:datetime": z.unknown().optional(),
      }),
    )
    .nullish(),
});

export interface SigmfRecording {
  metadata: ByteSource;
  data: ByteSource;
  format: SampleFormat;
  sampleRate?: number;
  frequency?: number;
  /** In seconds since 1970. */
  startTime?: number;
}

/** The two files of the recording that `path` names: by either of them, or by their base. */
export function sigmfPaths(path: string): { metaPath: string; dataPath: string } {
  const base = path.replace(EXTENSION, "");
  const upperCase = /\.SIGMF-(META|DATA)$/.test(path);
  const [metaPath, dataPath] = [".sigmf-meta", ".sigmf-data"].map(
    (end) => base + (upperCase ? end.toUpperCase() : end),
  );
  return { metaPath, dataPath };
}

export function isSigmf(path: string): boolean {
  return EXTENSION.test(path) || (!existsSync(path) && existsSync(sigmfPaths(path).metaPath));
}

/** Editors on Windows add a byte-order mark, or save as UTF-16. */
function decodeText(bytes: Uint8Array): string {
  const littleEndian = bytes[0] === 0xff || bytes[1] === 0;
  const bigEndian = bytes[0] === 0xfe || bytes[0] === 0;
  return new TextDecoder(littleEndian ? "utf-16le" : bigEndian ? "utf-16be" : "utf-8").decode(bytes);
}

export function parseSigmfMetadata(
  bytes: Uint8Array,
  name: string,
): Omit<SigmfRecording, "metadata" | "data"> {
  let json: unknown;
  try {
    json = JSON.parse(decodeText(bytes));
  } catch (error) {
    throw new SettopError("io", `${name} is not valid JSON: ${(error as Error).message}.`);
  }
  const { data, error } = metadataSchema.safeParse(json);
  if (!data) {
    const [{ path, message }] = error.issues;
    throw new SettopError("io", `${name} is not SigMF metadata. At "${path.join(".")}": ${message}.`);
  }
  const datatype = data.global["core:datatype"]
    .trim()
    .toLowerCase()
    .replace(/(?<=[iu]8)_[lb]e$/, "");
  const format = SAMPLE_FORMAT_NAMES.find((each) => SAMPLE_FORMATS[each].sigmf === datatype);
  if (!format) {
    const known = SAMPLE_FORMAT_NAMES.map((each) => SAMPLE_FORMATS[each].sigmf).join(", ");
    throw new SettopError(
      "io",
      `${name} has samples of type "${datatype}". Convert them to one of ${known}.`,
    );
  }
  const frequency = data.captures?.at(0)?.["core:frequency"] ?? undefined;
  const datetime = data.captures?.at(0)?.["core:datetime"];
  const startTime = (typeof datetime === "string" && Date.parse(datetime) / 1000) || undefined;
  return { format, sampleRate: data.global["core:sample_rate"] ?? undefined, frequency, startTime };
}

export async function openSigmf(path: string): Promise<SigmfRecording> {
  const { metaPath, dataPath } = sigmfPaths(path);
  const metadata = await openFile(metaPath);
  if ((metadata.length ?? Infinity) > MOST_METADATA_BYTES) {
    throw new SettopError(
      "io",
      `${metaPath} is not a file of at most 64 MB, so it cannot be SigMF metadata.`,
    );
  }
  const bytes = await readFile(metaPath).catch((error: unknown) => {
    throw systemFailure(`read ${metaPath}`, error);
  });
  return { ...parseSigmfMetadata(bytes, metaPath), metadata, data: await openFile(dataPath) };
}

export function sigmfMetadata(format: SampleFormat, sampleRate: number, description: string): string {
  const global = {
    "core:datatype": SAMPLE_FORMATS[format].sigmf,
    "core:sample_rate": sampleRate,
    "core:version": "1.0.0",
    "core:recorder": "settop",
    "core:description": description,
  };
  return `${JSON.stringify({ global, captures: [{ "core:sample_start": 0 }], annotations: [] }, null, 2)}\n`;
}
