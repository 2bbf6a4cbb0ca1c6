import { execFileSync } from "node:child_process";
import { lastValueFrom, toArray } from "rxjs";
import { receiveInput } from "../../../receiver/pipeline.js";

export const BIT_RATE = 600_000;
export const SECONDS = 16;
const during = (start, end) => `enable='between(t,${start},${end})'`;
const PICTURE = `testsrc2=size=160x90:rate=25:duration=${SECONDS}`;
const TONE = `sine=duration=${SECONDS}:sample_rate=48000`;

/** Has ffmpeg encode these filter graphs as a transport stream. */
export function encode(graphs, options) {
  const inputs = graphs.flatMap((graph) => ["-f", "lavfi", "-i", graph]);
  const maps = graphs.flatMap((_, index) => ["-map", String(index)]);
  const words = ["-v", "error", ...inputs, ...maps, ...options.split(" "), "-f", "mpegts", "-"];
  return execFileSync("ffmpeg", words, { maxBuffer: 1 << 26 });
}

/**
 * Service 1 (PIDs 256 and 257) is black from 2 to 6 s, frozen from 8 to 14 s, and silent from 3 to 9 s.
 * Service 2 (PIDs 258 and 259) is a healthy radio service with two sound tracks. The timestamps wrap at 4 s.
 */
export function troubled() {
  const video = `${PICTURE},select='not(between(t,8,14))',fps=25,drawbox=t=fill:c=black:${during(2, 6)}`;
  return encode(
    [video, `${TONE},volume=0:${during(3, 9)}`, TONE, `${TONE},volume=0`],
    `-c:v mpeg2video -q:v 18 -g 10 -bf 2 -c:a ac3 -b:a 64k -pes_payload_size 0 -muxrate ${BIT_RATE} ` +
      `-output_ts_offset ${2 ** 33 / 90_000 - 5.4} -program program_num=1:st=0:st=1 -program program_num=2:st=2:st=3`,
  );
}

/** A copy in which `change` has been given the packets of some PIDs over some seconds. */
export function edited(stream, pids, start, end, change) {
  const copy = Buffer.from(stream);
  for (let at = 0; at < copy.length; at += 188) {
    const seconds = (8 * at) / BIT_RATE;
    if (pids.includes(copy.readUInt16BE(at + 1) & 0x1fff) && seconds >= start && seconds < end)
      change(copy.subarray(at, at + 188));
  }
  return copy;
}

export function eventsOf(stream, options = {}, live = false) {
  async function* blocks() {
    for (let at = 0; at < stream.length; at += 188 * 200) yield stream.subarray(at, at + 188 * 200);
  }
  const input = { source: { name: "test", blocks, live }, payloadFormat: "ts", files: [] };
  return receiveInput(input, { content: true, ...options });
}

export async function check(stream, options, live) {
  const events = await lastValueFrom(eventsOf(stream, options, live).pipe(toArray()));
  const of = (type) => events.filter((event) => event.type === type);
  const [{ analysis }] = of("summary");
  return { ...analysis, of, found: contentFaults(analysis), tracks: tracksOf(analysis) };
}

/** As [kind, service, start, end], to the nearest second. */
export function contentFaults({ faults }) {
  return faults
    .filter(({ kind }) => ["black", "frozen", "silent"].includes(kind))
    .map(({ kind, serviceId, startSeconds, endSeconds }) => [
      kind,
      serviceId,
      Math.floor(startSeconds + 0.3),
      endSeconds && Math.floor(endSeconds + 0.3),
    ]);
}

export function tracksOf({ services }) {
  return Object.fromEntries(
    services.flatMap(({ content }) => content?.tracks ?? []).map((track) => [track.pid, track]),
  );
}

export const missed = ({ notMeasured }, words) =>
  notMeasured.find(({ cause }) => cause.includes(words))?.seconds;
