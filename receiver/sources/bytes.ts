import { fstatSync, type Stats } from "node:fs";
import { open, stat } from "node:fs/promises";
import { addAbortSignal, type Readable } from "node:stream";
import { SettopError } from "../../common/failure.js";
import { systemFailure } from "../../common/system-error.js";
import type { FlowMeter } from "../../demux/ip/flow-meter.js";
import type { WarningEvent } from "../events.js";
import type { FeedEvent } from "./feeds/status.js";
import { readSpecialFile } from "./special-file.js";

/** Each read wakes another thread, so a large file, which is likely to be of a fast signal, is read in large blocks. */
const BLOCK_BYTES = { small: 1 << 19, large: 1 << 21, fromFileBytes: 1 << 25 };

export type SourceEvent = FeedEvent | WarningEvent;

/** Bytes that are read when they are asked for. A block is valid until the next is asked for. */
export interface ByteSource {
  name: string;
  /** The identity of the file or pipe, so that no output can be opened over it. */
  stats?: Stats;
  /** Undefined for a pipe or a network. */
  length?: number;
  /** The source delivers in real time, and cannot be paused. */
  live?: boolean;
  /** Measures the datagrams that the bytes come in. */
  meter?: FlowMeter;
  /** Names who is told of the source's own state while it is read. */
  listen?(listener: (event: SourceEvent) => void): void;
  /** Why the blocks ended, if that was a failure. It is not thrown by them, so that what came before it is still decoded. */
  lateFailure?(): Error | undefined;
  /** Ends early, and without an error, when `signal` is aborted. */
  blocks(signal: AbortSignal): AsyncIterable<Uint8Array> | Iterable<Uint8Array>;
  /** Reads from a later byte, if the source can seek. */
  from?(start: number): ByteSource["blocks"];
}

/** Reads ahead into one buffer while the caller works on the other. */
async function* readFile(
  path: string,
  start: number,
  blockBytes: number,
  signal: AbortSignal,
): AsyncGenerator<Uint8Array> {
  const file = await open(path);
  const buffers = [new Uint8Array(blockBytes), new Uint8Array(blockBytes)];
  let reading = file.read(buffers[0], { position: start });
  try {
    for (let next = 1; !signal.aborted; next++) {
      const { buffer, bytesRead } = await reading;
      if (bytesRead === 0) return;
      reading = file.read(buffers[next % 2], { position: (start += bytesRead) });
      // A failure is reported when its block is awaited, and must not count as unhandled before that.
      reading.catch(() => undefined);
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await file.close();
  }
}

export async function* readStream(stream: Readable, signal: AbortSignal): AsyncGenerator<Uint8Array> {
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
  const blockBytes = stats.size < BLOCK_BYTES.fromFileBytes ? BLOCK_BYTES.small : BLOCK_BYTES.large;
  const from = (start: number) => (signal: AbortSignal) =>
    named(path, readFile(path, start, blockBytes, signal));
  if (stats.isFile()) return { name: path, stats, length: stats.size, blocks: from(0), from };
  return { name: path, stats, blocks: (signal) => named(path, readSpecialFile(path, signal)) };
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

async function* window(
  blocks: ReturnType<ByteSource["blocks"]>,
  start: number,
  end: number,
): AsyncGenerator<Uint8Array> {
  let at = 0;
  if (end <= start) return;
  for await (const block of blocks) {
    if (at + block.length > start) yield block.subarray(Math.max(0, start - at), end - at);
    at += block.length;
    if (at >= end) return;
  }
}

/** At most `count` bytes from `start` on. */
export function partOf(source: ByteSource, start: number, count = Infinity): ByteSource {
  const length =
    source.length === undefined ? undefined : Math.max(0, Math.min(count, source.length - start));
  const from = (skipped: number) => (signal: AbortSignal) => {
    const sought = length === 0 ? undefined : source.from?.(start + skipped);
    if (sought) return window(sought(signal), 0, count - skipped);
    return window(source.blocks(signal), start + skipped, start + (length ?? count));
  };
  return { name: source.name, stats: source.stats, live: source.live, length, blocks: from(0), from };
}

/** Parts of one file, end to end. */
export function joined(parts: ByteSource[]): ByteSource {
  const from = (start: number) =>
    async function* (signal: AbortSignal): AsyncGenerator<Uint8Array> {
      let skipped = start;
      for (const part of parts) {
        yield* partOf(part, skipped).blocks(signal);
        skipped = Math.max(0, skipped - (part.length ?? 0));
      }
    };
  return {
    ...parts[0],
    length: parts.reduce((total, { length = 0 }) => total + length, 0),
    blocks: from(0),
    from,
  };
}

/** Reads `count` bytes, or fewer if the source ends first. */
export async function readAt(source: ByteSource, start: number, count: number): Promise<Buffer> {
  const parts = [];
  for await (const block of partOf(source, start, count).blocks(new AbortController().signal))
    parts.push(Buffer.from(block));
  return Buffer.concat(parts);
}
