// Whole PES packets (ISO/IEC 13818-1 clause 2.4.3.6), and the PCR that times them.
import { BitWriter } from "../../common/bits/bit-writer.js";
import { concatenate, readUint16 } from "../../common/bits/packing.js";
import { modulo } from "../../common/maths.js";
import { ContinuityChecker } from "./continuity.js";
import { hasPts, isDamaged, payloadOf, PCR_HZ, startsUnit } from "./packet.js";
import { DTS_AT, HAS_DTS, PTS_AT, readTimestamp, TIMESTAMP_BYTES, TIMESTAMP_HZ } from "./timestamps.js";

/** The start code, the stream id and the length itself. */
const PREFIX_BYTES = 6;
const MAX_LENGTH = 0xffff;
const MAX_PES_BYTES = 16 << 20;
const DATA_ALIGNED = 0x84;
const HAS_PTS = 0x80;
const FIRST_VIDEO_ID = 0xe0;

export interface Pes {
  presentSeconds: number;
  decodeSeconds: number;
  payload: Uint8Array;
}

/** A timestamp goes in three parts, each followed by a marker bit. */
function writeTimestamp(header: BitWriter, prefix: number, seconds: number): void {
  const ticks = modulo(Math.round(seconds * TIMESTAMP_HZ), 2 ** 33);
  header.write(prefix, 4);
  for (const shift of [30, 15, 0])
    header.write(Math.floor(ticks / 2 ** shift), Math.min(15, 33 - shift)).code("1");
}

/** Only video may be longer than the length field can say, so anything else that long gives undefined. */
export function buildPes(
  streamId: number,
  { presentSeconds, decodeSeconds, payload }: Pes,
): Uint8Array | undefined {
  const hasDts = Math.abs(presentSeconds - decodeSeconds) * TIMESTAMP_HZ >= 0.5;
  const stampBytes = TIMESTAMP_BYTES * (hasDts ? 2 : 1);
  const length = PTS_AT - PREFIX_BYTES + stampBytes + payload.length;
  if (length > MAX_LENGTH && streamId < FIRST_VIDEO_ID) return undefined;
  const header = new BitWriter().write(1, 24).write(streamId, 8);
  header.write(length > MAX_LENGTH ? 0 : length, 16).write(DATA_ALIGNED, 8);
  header.write(HAS_PTS | (hasDts ? HAS_DTS : 0), 8).write(stampBytes, 8);
  writeTimestamp(header, hasDts ? 3 : 2, presentSeconds);
  if (hasDts) writeTimestamp(header, 1, decodeSeconds);
  return concatenate([header.finish(), payload]);
}

/** An adaptation field's flags, and the PCR that they announce. */
export function pcrField(seconds: number): Uint8Array {
  const ticks = Math.round(seconds * PCR_HZ);
  const base = Math.floor(ticks / 300) % 2 ** 33;
  return new BitWriter()
    .write(0x10, 8)
    .write(base, 33)
    .code("111111")
    .write(ticks % 300, 9)
    .finish();
}

/** Gathers the PES packets of one PID that have a PTS. One that lacks a part is dropped. */
export class PesAssembler {
  private readonly continuity = new ContinuityChecker();
  private parts: Uint8Array[] = [];
  private bytes = 0;

  constructor(private readonly deliver: (pes: Pes) => void) {}

  push(packet: Uint8Array): void {
    const isBreak = this.continuity.check(packet, 0) === "break";
    const isStart = startsUnit(packet, 0);
    if (isStart) this.flush();
    if (isDamaged(packet, 0) || (isBreak && !isStart) || this.bytes > MAX_PES_BYTES) return this.clear();
    if (this.parts.length === 0 && !hasPts(packet, 0)) return;
    const payload = payloadOf(packet, 0);
    if (payload.length > 0) this.parts.push(payload);
    this.bytes += payload.length;
    const length = readUint16(this.parts[0], 4);
    if (length > 0 && this.bytes >= PREFIX_BYTES + length) this.flush();
  }

  flush(): void {
    const pes = concatenate(this.parts);
    this.clear();
    const end = PREFIX_BYTES + (readUint16(pes, 4) || pes.length - PREFIX_BYTES);
    if (pes.length < DTS_AT || end > pes.length) return;
    this.deliver({
      presentSeconds: readTimestamp(pes, PTS_AT) / TIMESTAMP_HZ,
      decodeSeconds: readTimestamp(pes, pes[7] & HAS_DTS ? DTS_AT : PTS_AT) / TIMESTAMP_HZ,
      payload: pes.subarray(PTS_AT + pes[8], end),
    });
  }

  private clear(): void {
    this.parts = [];
    this.bytes = 0;
  }
}
