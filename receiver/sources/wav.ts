// IQ in a WAV file, with I on the left. RF64 is EBU Tech 3306's form for more than 4 GB.
import { SettopError } from "../../common/failure.js";
import { type ByteSource, partOf, readAt } from "./bytes.js";
import { encodingOf } from "./encoding.js";
import { isStored, type Recorded, type RecordedFile } from "./recorded.js";

const FILE_HEADER_BYTES = 12;
const CHUNK_HEADER_BYTES = 8;
const PCM = 1;
const FLOAT = 3;
const EXTENSIBLE = 0xfffe;
const MAX_CHUNKS = 256;
const READ_CHUNK_BYTES = 40;

export async function isWav(file: ByteSource): Promise<boolean> {
  if (!isStored(file)) return false;
  return /^(RIFF|RF64|BW64).{4}WAVE/s.test((await readAt(file, 0, FILE_HEADER_BYTES)).toString("latin1"));
}

function parseFormat(chunk: Buffer, name: string): Recorded {
  if (chunk.length < 16) throw new SettopError("io", `The WAV header of ${name} is cut short.`);
  const channels = chunk.readUint16LE(2);
  const sampleRate = chunk.readUint32LE(4);
  const frameBytes = chunk.readUint16LE(12);
  const tag = chunk.readUint16LE(chunk.readUint16LE(0) === EXTENSIBLE && chunk.length >= 26 ? 24 : 0);
  if (channels < 1 || channels > 2)
    throw new SettopError("io", `${name} has ${channels} channels, and IQ has two.`);
  const bits = (8 * frameBytes) / channels;
  const kind = tag === FLOAT ? "f" : bits === 8 ? "u" : "i";
  const encoding =
    tag === PCM || tag === FLOAT ? encodingOf(`${channels === 1 ? "r" : "c"}${kind}${bits}`) : undefined;
  if (!encoding)
    throw new SettopError("io", `${name} holds WAV format ${tag} of ${bits} bits. Save it as PCM or floats.`);
  return { encoding, sampleRate: sampleRate || undefined };
}

/** SDR#, SDRuno and HDSDR write two Windows times and then the centre. SDR Console writes XML there instead. */
function parseAuxiliary(chunk: Buffer): Recorded {
  const isXml = /^(\xff\xfe|\xef\xbb\xbf)?</.test(chunk.toString("latin1"));
  return chunk.length < 36 || isXml ? {} : { frequency: chunk.readUint32LE(32) || undefined };
}

/** A recorder that was killed leaves a size that is zero or stale, and one that passes 4 GB may let it wrap. */
async function isTrueSize(file: ByteSource, start: number, size: number, riffSize: number): Promise<boolean> {
  const end = start + size + (size % 2);
  const { length } = file;
  // A compressed file cannot seek. There the size matters only if the header was finished and counts chunks after the samples.
  if (length === undefined) return end < riffSize && riffSize !== 0xffffffff;
  if (end + CHUNK_HEADER_BYTES > length) return true;
  const next = await readAt(file, end, CHUNK_HEADER_BYTES);
  return (
    /^[\w ]{4}/.test(next.toString("latin1")) && end + CHUNK_HEADER_BYTES + next.readUint32LE(4) <= length
  );
}

export async function openWav(file: ByteSource): Promise<RecordedFile> {
  let metadata: Recorded = {};
  let longSize: number | undefined;
  let riffSize = (await readAt(file, 0, FILE_HEADER_BYTES)).readUint32LE(4);
  for (let at = FILE_HEADER_BYTES, chunks = 0; chunks < MAX_CHUNKS; chunks++) {
    const chunk = await readAt(file, at, CHUNK_HEADER_BYTES + READ_CHUNK_BYTES);
    if (chunk.length < CHUNK_HEADER_BYTES) break;
    const id = chunk.toString("latin1", 0, 4);
    const size = chunk.readUint32LE(4);
    const start = at + CHUNK_HEADER_BYTES;
    const body = chunk.subarray(CHUNK_HEADER_BYTES, CHUNK_HEADER_BYTES + size);
    if (id === "fmt ") metadata = { ...metadata, ...parseFormat(body, file.name) };
    if (id === "auxi") metadata = { ...metadata, ...parseAuxiliary(body) };
    if (id === "ds64" && body.length >= 16)
      [riffSize, longSize] = [body.readUintLE(0, 6), body.readUintLE(8, 6)];
    if (id === "data" && metadata.encoding) {
      const length = longSize ?? (size === 0xffffffff ? Infinity : size);
      return {
        ...metadata,
        data: partOf(file, start, (await isTrueSize(file, start, length, riffSize)) ? length : Infinity),
      };
    }
    at = start + size + (size % 2);
  }
  throw new SettopError("io", `${file.name} is a WAV file, but its format or its samples are missing.`);
}
