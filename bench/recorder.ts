// What it costs to record 50 services at once: from the tuners' packets to the files, as the probe does it.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { MessageChannel, receiveMessageOnPort } from "node:worker_threads";
import { standingListSchema } from "../control/config/standing.js";
import { StandingRecording } from "../control/probe/archive/standing-recording.js";
import type { TunerMessage } from "../control/probe/thread/protocol.js";
import { ServiceCutter } from "../control/probe/thread/service-cutter.js";
import type { Feed } from "../control/probe/tv/live-recording.js";
import { PACKET_BYTES } from "../demux/ts/packet.js";
import { Splicer } from "../demux/ts/splicer.js";
import type { Benchmark } from "./benchmark.js";
import { inScratchFolder } from "./command.js";

const MULTIPLEXES = 5;
const SERVICE_IDS = Array.from({ length: 10 }, (_, i) => i + 1);
const MULTIPLEX_BIT_RATE = 38e6;
const CLIP_SECONDS = 4;
const PASSES = 10;
/** A recorder runs for months, so the passes in which its code is still being compiled are not counted. */
const WARM_UP_PASSES = 3;
/** The cutter sends its batches this often, and a feed's datagrams are read in about ten blocks meanwhile. */
const BATCH_SECONDS = 0.1;
const BLOCKS_PER_BATCH = 10;
const BATCHES_PER_POLL = 5;

/** Ten services of MPEG-2 at 3.2 Mbit/s, each with sound. */
function makeMultiplex(folder: string): Uint8Array {
  const ffmpeg = (words: string): Buffer =>
    execFileSync("ffmpeg", ["-v", "error", ...words.split(" ")], { cwd: folder });
  const video = "-c:v mpeg2video -g 12 -b:v 3.2M -minrate 3.2M -maxrate 3.2M -bufsize 1M";
  ffmpeg(
    `-f lavfi -i testsrc2=size=352x288:rate=25 -f lavfi -i sine -t ${CLIP_SECONDS} ${video} -b:a 192k clip.ts`,
  );
  const programmes = SERVICE_IDS.map(
    (id) => `-map 0 -program title=S${id}:program_num=${id}:st=${2 * id - 2}:st=${2 * id - 1}`,
  );
  ffmpeg(`-i clip.ts ${programmes.join(" ")} -c copy -muxrate ${MULTIPLEX_BIT_RATE} multiplex.ts`);
  return readFileSync(join(folder, "multiplex.ts"));
}

/** One tuner's cutter, and the recordings that it feeds through a message port. */
class RecordedMultiplex {
  readonly recordings: StandingRecording[];
  private readonly feeds = new Map<number, Feed>();
  private readonly ports = new MessageChannel();
  private readonly cutter = new ServiceCutter(undefined, (message, transfer) =>
    this.ports.port1.postMessage(message, transfer),
  );

  constructor(data: string, name: string, time: { seconds: number }) {
    const origin = Date.now() / 1000;
    const clock = { wall: () => origin + time.seconds, monotonic: () => time.seconds };
    const configs = SERVICE_IDS.map((id) => ({
      name: `${name}-${id}`,
      service: id,
      segmentSeconds: 60,
      maxBytes: 1e9,
    }));
    this.recordings = standingListSchema.parse(configs).map((config) => {
      const reserve = (feed: Feed): (() => void) => {
        this.feeds.set(Number(config.service), feed);
        return () => undefined;
      };
      return new StandingRecording(config, { data, clock, freeBytes: 1e6, reserve, warn: console.warn });
    });
    this.cutter.cut(SERVICE_IDS);
  }

  push(batch: Uint8Array): void {
    const size = PACKET_BYTES * Math.ceil(batch.length / PACKET_BYTES / BLOCKS_PER_BATCH);
    for (let at = 0; at < batch.length; at += size) this.cutter.push(batch.subarray(at, at + size));
    this.cutter.flush();
    for (let next; (next = receiveMessageOnPort(this.ports.port2));) {
      const message = next.message as TunerMessage;
      if (message.type === "service") this.feeds.get(message.event.id)?.deliver(message.event);
    }
  }
}

async function measure(folder: string): Promise<string> {
  const clip = makeMultiplex(folder);
  const time = { seconds: 0 };
  const multiplexes = Array.from(
    { length: MULTIPLEXES },
    (_, i) => new RecordedMultiplex(folder, `mux${i}`, time),
  );
  const recordings = multiplexes.flatMap((each) => each.recordings);
  const splicer = new Splicer();
  const batchBytes = PACKET_BYTES * Math.round((BATCH_SECONDS * MULTIPLEX_BIT_RATE) / 8 / PACKET_BYTES);
  let cpuSeconds = 0;
  for (let pass = 0; pass < PASSES; pass++) {
    const packets = splicer.push(clip);
    const before = process.cpuUsage();
    for (let at = 0; at < packets.length; at += batchBytes) {
      const batch = packets.subarray(at, at + batchBytes);
      if ((at / batchBytes) % BATCHES_PER_POLL === 0) for (const { live } of recordings) live.poll();
      time.seconds += (8 * batch.length) / MULTIPLEX_BIT_RATE;
      for (const multiplex of multiplexes) multiplex.push(batch);
      await setImmediate();
    }
    for (const recording of recordings)
      await Promise.all([recording.live.writer.drained(), recording.sweep()]);
    const { user, system } = process.cpuUsage(before);
    if (pass >= WARM_UP_PASSES) cpuSeconds += (user + system) / 1e6;
    splicer.nextPass((8 * clip.length) / MULTIPLEX_BIT_RATE);
  }
  await Promise.all(recordings.map(({ live }) => live.stop()));
  const lacking = recordings.filter(({ live }) => live.completeness.incomplete || live.failure !== undefined);
  const megabits = recordings.reduce((total, { catalogue }) => total + (8 * catalogue.totals.bytes) / 1e6, 0);
  const countedSeconds = (time.seconds * (PASSES - WARM_UP_PASSES)) / PASSES;
  const share = ((100 * cpuSeconds) / countedSeconds).toFixed(1);
  const rate = (megabits / time.seconds).toFixed(0);
  return `${recordings.length} services, ${rate} Mbit/s: ${share} % of a core, ${lacking.length} incomplete`;
}

export const RECORDER_BENCHMARK: Benchmark = { name: "recorder", run: () => inScratchFolder(measure) };
