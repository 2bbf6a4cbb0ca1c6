import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { NULL_PID, PACKET_BYTES, pidOf } from "../demux/ts/packet.js";
import { TestProgramme } from "../simulator/programme/multiplexer.js";
import type { Benchmark } from "./benchmark.js";
import { inScratchFolder, timeSettop } from "./command.js";

const BIT_RATE = 40e6;
const CHUNK_PACKETS = 100_000;
const CHUNKS = 100;
const FILLER_PIDS = 32;

/** Writes the test programme as a full multiplex. Its null packets become data on many PIDs, which costs more to check. */
function writeStreams(short: string, long: string): void {
  const programme = new TestProgramme(1, BIT_RATE);
  const chunk = new Uint8Array(CHUNK_PACKETS * PACKET_BYTES);
  for (let chunks = 0, fillers = 0; chunks < CHUNKS; chunks++) {
    for (let at = 0; at < chunk.length; at += PACKET_BYTES) {
      chunk.set(programme.next(), at);
      if (pidOf(chunk, at) !== NULL_PID) continue;
      chunk.set([0x10, fillers % FILLER_PIDS, 0x10 | (Math.floor(fillers / FILLER_PIDS) & 15)], at + 1);
      fillers++;
    }
    for (const path of chunks < CHUNKS / 10 ? [short, long] : [long]) appendFileSync(path, chunk);
  }
}

async function measure(folder: string): Promise<string> {
  writeStreams(join(folder, "short.ts"), join(folder, "long.ts"));
  const short = await timeSettop(["analyze", "short.ts"], folder);
  const long = await timeSettop(["analyze", "long.ts"], folder);
  const gigabytes = (CHUNKS * CHUNK_PACKETS * PACKET_BYTES) / 1e9;
  const memory = `peak ${long.peakMb} MB for ${gigabytes} GB, ${short.peakMb} MB for a tenth`;
  return `${((8 * gigabytes) / long.cpuSeconds).toFixed(1)} Gbit per CPU second, with start-up; ${memory}`;
}

export const ANALYSIS_BENCHMARK: Benchmark = { name: "analyze", run: () => inScratchFolder(measure) };
