// Compressed inputs, known by their first bytes whatever their names. Node 20 has only gzip, so the system's programs do the rest.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { SettopError } from "../../common/failure.js";
import { errorCode, systemFailure } from "../../common/system-error.js";
import { type ByteSource, openFile, readAt, readStream } from "./bytes.js";
import { isStored } from "./recorded.js";

/** A compression is recognised by this many bytes. */
export const SIGNATURE_BYTES = 10;
export const COMPRESSED_EXTENSIONS = ["gz", "zst", "zstd", "xz", "bz2", "lz4"];
const COMPRESSED_NAME = new RegExp(`\\.(${COMPRESSED_EXTENSIONS.join("|")})$`, "i");
const CHUNK_BYTES = 1 << 18;
const KEPT_MESSAGE_LENGTH = 300;

type Blocks = ReturnType<ByteSource["blocks"]>;

interface Compression {
  /** Also the name of its program. */
  name: string;
  /** Matches the first bytes, in hexadecimal. */
  signature: RegExp;
  /** The Debian package of the program. */
  from?: string;
  flags?: string[];
}

/** RFC 1952, 2.3.1. Its flags and system are checked too, as three bytes alone would now and then begin a file of samples. */
const GZIP: Compression = { name: "gzip", signature: /^1f8b08[01].{9}0[024](0.|1[0-3]|ff)/ };
/** RFC 8878, 3.1. pzstd begins with a skippable frame, and --long needs a larger window than the default. */
export const ZSTD: Compression = {
  name: "zstd",
  signature: /^(28b52ffd|5.2a4d18)/,
  flags: ["--memory=2048MB"],
};
const COMPRESSIONS: Compression[] = [
  GZIP,
  ZSTD,
  { name: "xz", signature: /^fd377a585a00/, from: "xz-utils" },
  { name: "bzip2", signature: /^425a683.(314159265359|177245385090)/ },
  { name: "lz4", signature: /^04224d18[4-7]/ },
];
const ARCHIVES = { zip: /^504b0304..00/, "7z": /^377abcaf271c/, RAR: /^526172211a07/ };

/** The compressed data ended early or is damaged. All that came before it has been delivered. */
export class DecompressionFailure extends SettopError {
  constructor(
    file: string,
    { name }: Compression,
    readonly isTruncated: boolean,
    reason: string,
  ) {
    const fault = isTruncated ? "is cut short" : `is damaged (${reason})`;
    super(
      "io",
      `The ${name} data of ${file} ${fault}. To read what is left of it, unpack it with ${name} -dc first.`,
    );
  }
}

export const withoutCompression = (path: string): string => path.replace(COMPRESSED_NAME, "");

/** Throws for an archive, whose bytes would otherwise be misread as samples or packets. */
function compressionOf(head: Uint8Array, name: string): Compression | undefined {
  const hex = Buffer.from(head.subarray(0, SIGNATURE_BYTES)).toString("hex");
  const [archive] = Object.entries(ARCHIVES).find(([, signature]) => signature.test(hex)) ?? [];
  if (archive)
    throw new SettopError(
      "io",
      `${name} is a ${archive} archive. Unpack it, and name the file that was in it.`,
    );
  return COMPRESSIONS.find(({ signature }) => signature.test(hex));
}

/** A stream keeps its blocks, and a source reuses them. A failure of the source is kept in `input`. */
function streamOf(blocks: Blocks, input: { failure?: Error }): Readable {
  async function* copies(): AsyncGenerator<Buffer> {
    try {
      for await (const block of blocks) yield Buffer.from(block);
    } catch (error) {
      input.failure = error as Error;
    }
  }
  return Readable.from(copies(), { objectMode: false });
}

async function* throughZlib(input: Readable, name: string, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  const gunzip = pipeline(input, createGunzip({ chunkSize: CHUNK_BYTES }), () => undefined);
  try {
    yield* readStream(gunzip, signal);
  } catch (error) {
    // A stream's iterator throws at once, and leaves behind what was unpacked before the fault.
    const rest = gunzip.read() as Buffer | null;
    if (rest) yield rest;
    throw new DecompressionFailure(name, GZIP, errorCode(error) === "Z_BUF_ERROR", (error as Error).message);
  }
}

async function* throughProgram(
  input: Readable,
  name: string,
  compression: Compression,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const { name: program, from = program, flags = [] } = compression;
  // In its own process group the program does not get Ctrl-C, which would look like a failure.
  const child = spawn(program, ["-dc", ...flags], {
    detached: process.platform !== "win32",
    env: { ...process.env, LC_ALL: "C" },
  });
  const closed = new Promise<number | null>((resolve) => child.on("close", resolve));
  // Node discards the output of a program that ends before anything listens to it.
  child.stdout.on("readable", () => undefined);
  let messages = "";
  child.stderr.on(
    "data",
    (text: Buffer) => (messages = (messages + text.toString()).slice(0, KEPT_MESSAGE_LENGTH)),
  );
  await once(child, "spawn").catch((error: unknown) => {
    if (errorCode(error) !== "ENOENT") throw systemFailure(`run ${program}`, error);
    throw new SettopError(
      "io",
      `${name} is compressed with ${program}, which was not found. Install ${from}, or unpack the file first.`,
    );
  });
  pipeline(input, child.stdin, () => undefined);
  try {
    yield* readStream(child.stdout, signal);
    if (signal.aborted || (await closed) === 0) return;
    const reason = messages.trim().split("\n")[0].replace(/.*: /, "").trim() || `${program} failed`;
    throw new DecompressionFailure(
      name,
      compression,
      /premature end|unexpected end|ends unexpectedly|unfinished/i.test(messages),
      reason,
    );
  } finally {
    child.kill();
    await closed;
  }
}

/** `open` is given a signal that ends its reading, as an idle pipe would otherwise outlive the decompression. */
async function* unpack(
  open: ByteSource["blocks"],
  name: string,
  compression: Compression,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const stop = new AbortController();
  const source: { failure?: Error } = {};
  const input = streamOf(open(stop.signal), source);
  try {
    yield* compression === GZIP
      ? throughZlib(input, name, signal)
      : throughProgram(input, name, compression, signal);
  } catch (error) {
    throw source.failure ?? error;
  } finally {
    stop.abort();
    input.destroy();
  }
  if (source.failure) throw source.failure;
}

/** The unpacked length is not known, and every reading starts from the first byte. */
export function decompressed(source: ByteSource, compression: Compression): ByteSource {
  const { name, stats } = source;
  return {
    name,
    stats,
    blocks: (signal) => unpack((stop) => source.blocks(stop), name, compression, signal),
  };
}

/** A pipe can be read only once, so its first bytes are examined on their way. */
async function* unpackPipe(source: ByteSource, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  const stop = new AbortController();
  const abort = (): void => stop.abort();
  signal.addEventListener("abort", abort);
  if (signal.aborted) abort();
  const blocks = (async function* () {
    yield* source.blocks(stop.signal);
  })();
  try {
    let head = Buffer.alloc(0);
    while (head.length < SIGNATURE_BYTES) {
      const { done, value } = await blocks.next();
      if (done) break;
      head = Buffer.concat([head, value]);
    }
    async function* whole(): AsyncGenerator<Uint8Array> {
      if (head.length > 0) yield head;
      yield* blocks;
    }
    const compression = compressionOf(head, source.name);
    yield* compression ? unpack(whole, source.name, compression, signal) : whole();
  } finally {
    signal.removeEventListener("abort", abort);
    abort();
    await blocks.return();
  }
}

/** The source's contents, unpacked if they are compressed. `head` is its first bytes, unless it is a pipe. */
export function unpacked(source: ByteSource, head?: Uint8Array): ByteSource {
  if (!head) return { ...source, blocks: (signal) => unpackPipe(source, signal) };
  const compression = compressionOf(head, source.name);
  return compression ? decompressed(source, compression) : source;
}

export async function openUnpacked(path: string): Promise<ByteSource> {
  const file = await openFile(path);
  return unpacked(file, isStored(file) ? await readAt(file, 0, SIGNATURE_BYTES) : undefined);
}
