// The files in a zip, tar or gzip archive, one at a time. Nothing is written under a name that an archive gives.
import { createReadStream } from "node:fs";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { crcEthernet } from "../../common/bits/crc.js";
import { SettopError } from "../../common/failure.js";
import { counted } from "../../common/units.js";
import { isClutter, MAX_MB, tooLarge } from "./pnm-files.js";

/** An archive is recognised by this many of its first bytes. */
export const HEAD_BYTES = 512;
const MAX_MEMBER_BYTES = MAX_MB << 20;
const MAX_MEMBERS = 1_000_000;
const MAX_EXPANDED_GB = 32;
const CHUNK_BYTES = 1 << 18;

export interface NamedBytes {
  name: string;
  bytes: Uint8Array;
  /** In seconds since 1970. */
  modifiedAt?: number;
}

/** A member that cannot be read costs only itself, and an archive that breaks off gives what it had before. */
export type Member = NamedBytes | SettopError;
export type ArchiveKind = "zip" | "gzip" | "tar";
/** A file's path, or its bytes. */
type ArchiveSource = string | Uint8Array;

export function archiveKindOf(head: Uint8Array): ArchiveKind | undefined {
  const text = Buffer.from(head.subarray(0, HEAD_BYTES)).toString("latin1");
  if (text.startsWith("PK\x03\x04") || text.startsWith("PK\x05\x06")) return "zip";
  if (text.startsWith("\x1f\x8b\x08")) return "gzip";
  return text.startsWith("ustar", 257) && !/^PN[NM][^ -~]/.test(text) ? "tar" : undefined;
}

/** Reads the head of a stream, and returns it with the whole stream. */
export async function peek(stream: AsyncIterable<Buffer>): Promise<[Buffer, AsyncIterable<Buffer>]> {
  const iterator = stream[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < HEAD_BYTES) {
    const next = await iterator.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* whole(): AsyncGenerator<Buffer> {
    try {
      yield head;
      yield* { [Symbol.asyncIterator]: () => iterator };
    } finally {
      await iterator.return?.();
    }
  }
  return [head, whole()];
}

/** Undefined if there are more than `maxBytes`. */
export async function gathered(
  chunks: AsyncIterable<Buffer>,
  maxBytes = MAX_MEMBER_BYTES,
): Promise<Buffer | undefined> {
  const parts: Buffer[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    if (length > maxBytes) return undefined;
    parts.push(chunk);
  }
  return Buffer.concat(parts);
}

async function* tarMembers(chunks: AsyncIterable<Buffer>): AsyncGenerator<Member> {
  const { Parser } = await import("tar");
  const parser = new Parser({ strict: true });
  const ready: Member[] = [];
  const state: { failure?: Error; hasEnded?: boolean } = {};
  parser.on("error", (error: Error) => (state.failure ??= error)).on("eof", () => (state.hasEnded = true));
  parser.on("entry", (entry: import("tar").ReadEntry) => {
    const { path: name, size, type, mtime } = entry;
    const parts: Buffer[] = [];
    const isWanted = type.endsWith("File") && !isClutter(name);
    if (isWanted && size > MAX_MEMBER_BYTES) ready.push(tooLarge(name));
    else if (isWanted) {
      entry.on("end", () =>
        ready.push({ name, bytes: Buffer.concat(parts), modifiedAt: mtime && mtime.getTime() / 1000 }),
      );
      entry.on("data", (chunk: Buffer) => parts.push(chunk));
    }
    entry.resume();
  });
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    if (length > MAX_EXPANDED_GB * 1e9) throw new Error(`it expands to more than ${MAX_EXPANDED_GB} GB`);
    if (!state.hasEnded) parser.write(chunk);
    yield* ready.splice(0);
    if (state.failure) throw state.failure;
  }
  if (!state.hasEnded) throw new Error("it is truncated");
}

async function* zipMembers(source: ArchiveSource): AsyncGenerator<Member> {
  const { default: yauzl } = await import("yauzl");
  const zip = await (typeof source === "string"
    ? yauzl.openPromise(source)
    : yauzl.fromBufferPromise(Buffer.from(source)));
  for await (const entry of zip.eachEntry()) {
    const { fileName: name, uncompressedSize } = entry;
    if (name.endsWith("/") || isClutter(name)) continue;
    try {
      const bytes =
        uncompressedSize > MAX_MEMBER_BYTES
          ? undefined
          : await gathered(await zip.openReadStreamPromise(entry));
      if (bytes && crcEthernet(bytes) >>> 0 !== entry.crc32) throw new Error("its checksum is wrong");
      yield bytes ? { name, bytes, modifiedAt: entry.getLastModDate().getTime() / 1000 } : tooLarge(name);
    } catch (error) {
      yield new SettopError("io", `${name} cannot be unpacked: ${(error as Error).message}.`);
    }
  }
}

async function* streamedMembers(
  source: ArchiveSource,
  kind: ArchiveKind,
  name: string,
): AsyncGenerator<Member> {
  const stored =
    typeof source === "string"
      ? createReadStream(source, { highWaterMark: CHUNK_BYTES })
      : Readable.from([Buffer.from(source)]);
  // A failure of either stream reaches the reader of the second.
  const plain =
    kind === "gzip" ? pipeline(stored, createGunzip({ chunkSize: CHUNK_BYTES }), () => undefined) : stored;
  const [head, chunks] = await peek(plain);
  if (archiveKindOf(head) === "tar") {
    yield* tarMembers(chunks);
    return;
  }
  const bytes = await gathered(chunks);
  yield bytes ? { name: name.replace(/.*[\\/]|\.gz$/gis, ""), bytes } : tooLarge(name);
}

export async function* membersOf(
  source: ArchiveSource,
  kind: ArchiveKind,
  name: string,
): AsyncGenerator<Member> {
  let count = 0;
  let bytes = 0;
  try {
    for await (const member of kind === "zip" ? zipMembers(source) : streamedMembers(source, kind, name)) {
      bytes += member instanceof SettopError ? 0 : member.bytes.length;
      if (++count > MAX_MEMBERS || bytes > MAX_EXPANDED_GB * 1e9)
        throw new Error(`it has more than ${counted(MAX_MEMBERS, "file")} or ${MAX_EXPANDED_GB} GB`);
      yield member;
    }
    if (count === 0) yield new SettopError("io", `${name} is an archive with no files in it.`);
  } catch (error) {
    const after = count > 0 ? ` after ${counted(count, "file")}` : "";
    yield new SettopError(
      "io",
      `${name} cannot be unpacked${after}: ${(error as Error).message.replace(/\.$/, "")}.`,
    );
  }
}
