// SatDump's two forms of .ziq, both little-endian. The first is a header and then samples, which zstd may have compressed.
// The second is a run of packets, each with samples on a scale of its own.
import { SettopError } from "../../common/failure.js";
import { asBytes } from "../../frontends/dsp/samples/sample-format.js";
import { type ByteSource, partOf } from "./bytes.js";
import { decompressed, DecompressionFailure, ZSTD } from "./compression.js";
import { encodingOf, encodingOfFormat } from "./encoding.js";
import type { RecordedFile } from "./recorded.js";

const SIGNATURE_BYTES = 4;
const HEADER = { isCompressed: 4, bits: 5, sampleRate: 6, annotationBytes: 14, bytes: 22 };
const MAX_ANNOTATION_BYTES = 1 << 24;
const DATATYPES: Record<number, string | undefined> = { 8: "ci8", 16: "ci16", 32: "cf32" };

/** A packet's size counts what follows its type. The first packet of a file holds the sample rate. */
const PACKET = { sync: 0x1acffc1d, size: 4, type: 8, body: 9 };
const SAMPLES = { type: 1, bits: 0, scale: 1, values: 5 };
const MAX_PACKET_BYTES = 1 << 26;

export const isZiq = (head: Buffer): boolean => /^ZIQ[_2]/.test(head.toString("latin1", 0, SIGNATURE_BYTES));

const damaged = (name: string, what: string): SettopError =>
  new SettopError("io", `${name} is a ZIQ file, but ${what} is damaged.`);

function sampleRateAt(head: Buffer, at: number): number | undefined {
  const rate = Number(head.readBigUint64LE(at));
  return rate > 0 && rate <= 1e12 ? rate : undefined;
}

/** A recorder that was killed leaves its last frame unfinished, which is no fault of the samples before it. */
async function* untilCut(blocks: ReturnType<ByteSource["blocks"]>): AsyncGenerator<Uint8Array> {
  try {
    yield* blocks;
  } catch (error) {
    if (!(error instanceof DecompressionFailure)) throw error;
    if (!error.isTruncated) throw new SettopError("io", error.message.replace(/ To read .*/, ""));
  }
}

function openFirstForm(file: ByteSource, head: Buffer): RecordedFile {
  const encoding = encodingOf(DATATYPES[head[HEADER.bits]] ?? "none");
  const annotationBytes = Number(head.readBigUint64LE(HEADER.annotationBytes));
  if (!encoding || annotationBytes > MAX_ANNOTATION_BYTES) throw damaged(file.name, "its header");
  const stored = partOf(file, HEADER.bytes + annotationBytes);
  const plain = decompressed(stored, ZSTD);
  return {
    encoding,
    sampleRate: sampleRateAt(head, HEADER.sampleRate),
    data: head[HEADER.isCompressed]
      ? { ...plain, blocks: (signal) => untilCut(plain.blocks(signal)) }
      : stored,
  };
}

function samplesOf(body: Buffer, name: string): Float32Array {
  const bits = body.length >= SAMPLES.values ? body[SAMPLES.bits] : 0;
  if (bits !== 8 && bits !== 16) throw damaged(name, "a packet");
  const scale = body.readFloatLE(SAMPLES.scale);
  const samples = new Float32Array(2 * Math.floor((body.length - SAMPLES.values) / (bits / 4)));
  const { buffer } = new Uint8Array(body.subarray(SAMPLES.values));
  const values = new (bits === 8 ? Int8Array : Int16Array)(buffer, 0, samples.length);
  for (let i = 0; i < samples.length; i++) samples[i] = values[i] / scale;
  return samples;
}

/** Gives cf32. An unfinished last packet is left out. */
async function* readPackets(packets: ByteSource, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  let rest = Buffer.alloc(0);
  for await (const block of packets.blocks(signal)) {
    rest = Buffer.concat([rest, block]);
    while (rest.length >= PACKET.body) {
      const end = PACKET.body + rest.readUint32LE(PACKET.size);
      if (rest.readUint32BE(0) !== PACKET.sync || end > MAX_PACKET_BYTES)
        throw damaged(packets.name, "a packet");
      if (end > rest.length) break;
      if (rest[PACKET.type] === SAMPLES.type)
        yield asBytes(samplesOf(rest.subarray(PACKET.body, end), packets.name));
      rest = rest.subarray(end);
    }
  }
}

function openSecondForm(file: ByteSource, head: Buffer): RecordedFile {
  const packets = partOf(file, SIGNATURE_BYTES);
  return {
    encoding: encodingOfFormat("cf32"),
    sampleRate: sampleRateAt(head, SIGNATURE_BYTES + PACKET.body),
    data: { name: file.name, stats: file.stats, blocks: (signal) => readPackets(packets, signal) },
  };
}

export function openZiq(file: ByteSource, head: Buffer): RecordedFile {
  if (head.length < HEADER.bytes || !isZiq(head)) throw damaged(file.name, "its header");
  return head.toString("latin1").startsWith("ZIQ2") ? openSecondForm(file, head) : openFirstForm(file, head);
}
