import { createReadStream, fstatSync, type Stats } from "node:fs";
import { open, stat } from "node:fs/promises";
import { addAbortSignal, type Readable } from "node:stream";
import { SettopError } from "../../demux/failure.js";
import { systemFailure } from "../system-error.js";

const BLOCK_BYTES = 1 << 19;

/** Bytes that are read when they are asked for. A block is valid until the next is asked for. */
export interface ByteSource {
  name: string;
  /** Of the file or pipe, so that no output can be opened over it. */
  stats?: Stats;
  /** Undefined for a pipe or a network. */
  length?: number;
  /** It comes in real time, and keeps to the duration by itself. */
  live?: boolean;
  /** Ends early, and without an error, when `signal` is aborted. */
  blocks(signal: AbortSignal): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
}

/** Reads ahead into one buffer while the caller works on the other. */
async function* readFile(path: string, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  const file = await open(path);
  const buffers = [new Uint8Array(BLOCK_BYTES), new Uint8Array(BLOCK_BYTES)];
  let reading = file.read(buffers[0]);
  try {
    for (let turn = 1; !signal.aborted; turn++) {
      const { buffer, bytesRead } = await reading;
      if (bytesRead === 0) return;
      reading = file.read(buffers[turn % 2]);
      // A failure is reported when its block is awaited, and must not count as unhandled before that.
      reading.catch(() => undefined);
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

async function* readStream(stream: Readable, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  try {
    for await (const block of addAbortSignal(signal, stream)) yield block as Uint8Array;
  } catch (error) {
    if (!signal.aborted) throw error;
  }
}

async function* named(name: string, blocks: AsyncIterable<Uint8Array>): AsyncGenerator<Uint8Array> {
  try {
    yield* blocks;
  } catch (error) {
    throw systemFailure(`read ${name}`, error);
  }
}

export async function openFile(path: string): Promise<ByteSource> {
  const stats = await stat(path).catch((error: unknown) => {
    throw systemFailure(`read ${path}`, error);
  });
  if (stats.isDirectory()) throw new SettopError("io", `Cannot read ${path}: it is a folder.`);
  if (stats.isFile())
    return { name: path, stats, length: stats.size, blocks: (signal) => named(path, readFile(path, signal)) };
  return { name: path, stats, blocks: (signal) => named(path, readStream(createReadStream(path), signal)) };
}

export function standardInput(): ByteSource {
  const name = "standard input";
  if (process.stdin.isTTY)
    throw new SettopError("usage", "Standard input is a terminal. Pipe the input in, or name a file.");
  const stats = fstatSync(0);
  return {
    name,
    stats,
    length: stats.isFile() ? stats.size : undefined,
    blocks: (signal) => named(name, readStream(process.stdin, signal)),
  };
}
