import { type FileHandle, open } from "node:fs/promises";
import { join } from "node:path";
import { Counters } from "../../../common/counters.js";
import { SettopError } from "../../../common/failure.js";
import { systemFailure } from "../../../common/system-error.js";
import { ServiceExtractor } from "../../../demux/service/extractor.js";
import { HeadTables } from "../../../demux/service/head-tables.js";
import { PACKET_BYTES } from "../../../demux/ts/packet.js";

const BLOCK_BYTES = 2048 * PACKET_BYTES;
/** The tables that apply in mid-segment are looked for this far back, and else are those at the segment's head. */
const LOOK_BACK_BYTES = 20_000 * PACKET_BYTES;
const HEAD_BYTES = 500 * PACKET_BYTES;

export interface ByteRange {
  file: string;
  offset: number;
  bytes: number;
}

async function* readRange(folder: string, { file, offset, bytes }: ByteRange): AsyncGenerator<Uint8Array> {
  const path = join(folder, file);
  let handle: FileHandle | undefined;
  try {
    handle = await open(path);
    for (let at = 0; at < bytes; at += BLOCK_BYTES) {
      const block = new Uint8Array(Math.min(BLOCK_BYTES, bytes - at));
      const { bytesRead } = await handle.read(block, 0, block.length, offset + at);
      if (bytesRead < block.length) throw new SettopError("io", `${path} is shorter than its index says.`);
      yield block;
    }
  } catch (error) {
    throw systemFailure(`read ${path}`, error);
  } finally {
    await handle?.close();
  }
}

/** The tables that a player needs before a range which starts in mid-segment. */
async function headOf(folder: string, { file, offset }: ByteRange): Promise<Uint8Array> {
  const tables = new HeadTables();
  const from = Math.max(0, offset - LOOK_BACK_BYTES);
  const ranges = [
    { file, offset: 0, bytes: Math.min(from, HEAD_BYTES) },
    { file, offset: from, bytes: offset - from },
  ];
  for (const range of ranges) for await (const block of readRange(folder, range)) tables.pushAll(block);
  return tables.head();
}

async function* extracted(blocks: AsyncIterable<Uint8Array>, service: string): AsyncGenerator<Uint8Array> {
  const output: Uint8Array[] = [];
  const extractor = new ServiceExtractor(service, undefined, new Counters(), ({ packets }) =>
    output.push(packets),
  );
  for await (const block of blocks) {
    extractor.push(block);
    yield* output.splice(0);
  }
  extractor.push(new Uint8Array(0), true);
  yield* output;
}

export interface OpenRanges {
  /** Unknown when a service is cut out of a multiplex. */
  bytes?: number;
  blocks: AsyncGenerator<Uint8Array>;
}

/** Reads ranges as one playable stream, or one `service` of it. It fails before the first block if it can tell. */
export async function openRanges(folder: string, ranges: ByteRange[], service?: string): Promise<OpenRanges> {
  const head = await headOf(folder, ranges[0]);
  async function* whole(): AsyncGenerator<Uint8Array> {
    yield head;
    for (const range of ranges) yield* readRange(folder, range);
  }
  if (service === undefined)
    return { bytes: ranges.reduce((total, { bytes }) => total + bytes, head.length), blocks: whole() };
  const rest = extracted(whole(), service);
  const first = await rest.next();
  async function* blocks(): AsyncGenerator<Uint8Array> {
    try {
      if (!first.done) yield first.value;
      yield* rest;
    } finally {
      await rest.return(undefined);
    }
  }
  return { blocks: blocks() };
}
