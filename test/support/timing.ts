import { execFileSync } from "node:child_process";
import { concatenate, uint16Bytes, uint32Bytes } from "../../common/bits/packing.js";
import { captureHeader, captureRecords, RAW_IP_LINK } from "../../demux/ip/capture-writer.js";
import { buildUdp } from "../../demux/ip/datagram.js";
import { pcrOf, pidOf } from "../../demux/ts/packet.js";
import { cut, split } from "./packets.js";
import { readStream, setPcr } from "./streams.js";

/** Packets from ffmpeg's multiplexer. Service n has its video and PCR on PID 254 + 2n, and its sound on the next. */
export function ffmpegStream({ seconds, services = 2, bitRate, more = "" }) {
  const sources = `-f lavfi -i testsrc2=size=96x54:duration=${seconds} -f lavfi -i sine=duration=${seconds}`;
  const programs = ["One", "Two"]
    .slice(0, services)
    .map(
      (title, n) => `-map 0 -map 1 -program title=${title}:program_num=${n + 1}:st=${2 * n}:st=${2 * n + 1}`,
    );
  const rate = bitRate ? `-muxrate ${bitRate} -pcr_period 20` : "";
  const words = `-v error ${sources} ${programs.join(" ")} -c:v mpeg2video -q:v 18 -c:a mp2 -b:a 32k ${rate} ${more} -f mpegts -`;
  return new Uint8Array(execFileSync("ffmpeg", words.split(/ +/), { maxBuffer: 1 << 26 }));
}

/** A copy in which the PCRs of a PID are later by `errorOf(seconds, index)` seconds. */
export function withPcrErrors(stream, pid, errorOf) {
  const packets = split(stream.slice());
  const chosen = packets.filter((packet) => pidOf(packet) === pid && pcrOf(packet, 0) !== undefined);
  chosen.forEach((packet, index) => {
    const pcr = pcrOf(packet, 0);
    setPcr(packet, pcr + Math.round(27e6 * errorOf(pcr / 27e6, index)));
  });
  return concatenate(packets);
}

/** The stream in datagrams, each with the time at which its last byte was made. */
export function datagramsOf(stream, bitRate, { isRtp = true, size = 1316, firstSequence = 65400 } = {}) {
  return cut(stream, [size]).map((body, n) => {
    const seconds = (8 * (n * size + body.length)) / bitRate;
    const timestamp = (2 ** 32 - 90_000 + Math.round(90_000 * seconds)) % 2 ** 32;
    const header = [
      0x80,
      33,
      ...uint16Bytes((firstSequence + n) % 65536),
      ...uint32Bytes(timestamp),
      0,
      0,
      0,
      7,
    ];
    return { payload: isRtp ? concatenate([Uint8Array.from(header), body]) : body, seconds };
  });
}

export function captureOf(datagrams) {
  const record = ({ payload, seconds }) =>
    captureRecords([buildUdp([192, 0, 2, 1], [239, 1, 1, 1], 5000, payload)], 1000.0000005 + seconds);
  return concatenate([captureHeader(RAW_IP_LINK), ...datagrams.map(record)]);
}

export const analyseCapture = (datagrams) => readStream([captureOf(datagrams)], {}, {}).analysis;
