// Opens a file by what it holds: under any compression, a container of samples or else the bytes as they are.
import { readSync } from "node:fs";
import { type ByteSource, readAt, standardInput } from "./bytes.js";
import { openUnpacked, SIGNATURE_BYTES, unpacked, withoutCompression } from "./compression.js";
import { recordedByName } from "./file-name.js";
import { isStored, type RecordedFile } from "./recorded.js";
import { isSdriq, openSdriq, SDRIQ_HEADER_BYTES } from "./sdriq.js";
import { isSigmf, openSigmf } from "./sigmf.js";
import { isWav, openWav } from "./wav.js";
import { isZiq, openZiq } from "./ziq.js";

/** The shell may have redirected a file to it, whose length is not that of its contents if it is compressed. */
function openStandardInput(): ByteSource {
  const input = standardInput();
  if (!input.stats?.isFile()) return unpacked(input);
  const head = Buffer.alloc(SIGNATURE_BYTES);
  return unpacked(input, head.subarray(0, readSync(0, head, { position: 0 })));
}

/** A file with a container's extension but not its header is refused, not read as packets. */
async function openContainer(file: ByteSource, name: string): Promise<RecordedFile | undefined> {
  if (!isStored(file)) return undefined;
  if (await isWav(file)) return openWav(file);
  const head = await readAt(file, 0, SDRIQ_HEADER_BYTES);
  if (isZiq(head) || /\.ziq2?$/i.test(name)) return openZiq(file, head);
  return isSdriq(head) || /\.sdriq$/i.test(name) ? openSdriq(file, head) : undefined;
}

/** What a file says of itself overrules its name. */
export async function openRecording(path: string): Promise<RecordedFile> {
  if (path === "-") return { data: openStandardInput() };
  if (isSigmf(path)) return openSigmf(path);
  const data = await openUnpacked(path);
  const named = recordedByName(path);
  const container = await openContainer(data, withoutCompression(path));
  if (!container) return { ...named, data };
  const {
    sampleRate = named.sampleRate,
    frequency = named.frequency,
    startTime = named.startTime,
  } = container;
  return { ...container, sampleRate, frequency, startTime };
}
