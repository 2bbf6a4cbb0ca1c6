// From LLRs to packets: Viterbi decoding, packet sync and descrambling (EN 301 222 clauses 7.2, 7.1 and 6).
import { toBytes } from "../../../../common/bits/packing.js";
import { memoise } from "../../../../common/memoise.js";
import { clamp, range } from "../../../../common/maths.js";
import { countErrors, errorRatioOf, fitToBits } from "../../../fec/bit-map.js";
import { BlockDecoder } from "../../../fec/convolutional/block-decoder.js";
import { dvbInnerCode } from "../../../fec/convolutional/code.js";
import { dispersalPrbs } from "../../../fec/energy-dispersal.js";
import { bitsOf } from "../../../fec/shift-register.js";
import { permanent } from "../../../kernels/arena.js";
import { PACKET_BITS, PACKET_BYTES, SYNC_WORD } from "../parameters.js";
import { VITERBI_LLR_UNIT, VITERBI_LLR_LIMIT } from "../../../kernels/llr.js";

const SYNC = bitsOf(SYNC_WORD, 16);
const SYNC_BYTES = 2;
/** The trellis steps that are decoded on each side of a packet. The later ones hold the next packet's header. */
const MARGIN_STEPS = 80;
const SEARCH_STEPS = 2 * PACKET_BITS + MARGIN_STEPS;
/** The bit errors allowed in one sync word once in sync, and in two successive sync words to acquire it. */
const MAX_SYNC_ERRORS = 2;
const MAX_SEARCH_ERRORS = 1;
/** Fade detection: a packet is cut into parts, and is lost if one has less than MIN_LEVEL of another's level. */
const PARTS = 6;
const MIN_LEVEL = 0.6;
const MAX_POINTS = 256;

const decoder = memoise(() => new BlockDecoder(permanent, dvbInnerCode(), SEARCH_STEPS));
const dispersal = memoise(() => dispersalPrbs(PACKET_BYTES - SYNC_BYTES));

/** Adds the energy-dispersal PRBS to all but the sync word (EN 301 222 clause 7.1). It is its own inverse. */
export function disperse(packet: Uint8Array): Uint8Array {
  return packet.map((byte, i) => (i < SYNC_BYTES ? byte : byte ^ dispersal()[i - SYNC_BYTES]));
}

function syncErrorsAt(bits: Uint8Array, at: number): number {
  return SYNC.reduce((errors, bit, i) => errors + (bit ^ bits[at + i]), 0);
}

/** 1 for the sync word, −1 for its inverse, and otherwise 0. */
function polarityAt(bits: Uint8Array, at: number): number {
  const errors = at + SYNC.length <= bits.length ? syncErrorsAt(bits, at) : SYNC.length / 2;
  return Number(errors <= MAX_SYNC_ERRORS) - Number(errors >= SYNC.length - MAX_SYNC_ERRORS);
}

export interface DecodedPacket {
  /** Undefined if the carrier faded or slipped within it. The standard has no check on the bytes themselves. */
  bytes?: Uint8Array;
  /** The configuration byte, if the next packet's agrees. */
  configuration?: number;
  errorRatio: number;
  channelErrors: number;
  points: Float32Array;
}

export class PacketReader {
  /** Whether the spectrum is inverted. Undefined until packet sync is found. */
  inverted?: boolean;
  /** The packet periods in a row that gave no packet. */
  misses = 0;
  private llrs: number[] = [];
  /** The trellis steps that are held before the next packet. */
  private lead = 0;

  push(llrs: Float32Array): DecodedPacket[] {
    this.llrs.push(...llrs);
    if (this.inverted === undefined && this.steps >= SEARCH_STEPS) this.search();
    return this.readAll(MARGIN_STEPS);
  }

  flush(): DecodedPacket[] {
    if (this.inverted === undefined) this.search();
    return this.readAll(0);
  }

  private get steps(): number {
    return this.llrs.length / 2;
  }

  private decode(steps: number, inverted: boolean): { values: Float32Array; bits: Uint8Array } {
    const values = Float32Array.from(this.llrs.slice(0, 2 * steps), (value, i) =>
      inverted && i & 1 ? -value : value,
    );
    const quantised = Int8Array.from(values, (value) =>
      clamp(Math.round(VITERBI_LLR_UNIT * value), -VITERBI_LLR_LIMIT, VITERBI_LLR_LIMIT),
    );
    return { values, bits: decoder().decode(quantised, false) };
  }

  /** The code decodes to the inverse if both branches have the wrong sign, so two tries cover all four cases. */
  private search(): void {
    for (const inverted of [false, true]) {
      const { bits } = this.decode(Math.min(this.steps, SEARCH_STEPS), inverted);
      const start = range(0, bits.length - PACKET_BITS - SYNC.length).find((at) => {
        const errors = syncErrorsAt(bits, at) + syncErrorsAt(bits, at + PACKET_BITS);
        return Math.min(errors, 2 * SYNC.length - errors) <= MAX_SEARCH_ERRORS;
      });
      if (start === undefined) continue;
      this.inverted = inverted;
      this.misses = 0;
      return this.moveTo(start);
    }
    this.misses++;
    this.llrs.splice(0, 2 * PACKET_BITS);
  }

  private moveTo(start: number): void {
    this.lead = Math.min(start, MARGIN_STEPS);
    this.llrs.splice(0, 2 * (start - this.lead));
  }

  private readAll(margin: number): DecodedPacket[] {
    const packets: DecodedPacket[] = [];
    while (this.inverted !== undefined && this.steps >= this.lead + PACKET_BITS + margin) {
      packets.push(this.read(this.inverted));
      this.misses = packets[packets.length - 1].bytes ? 0 : this.misses + 1;
      this.moveTo(this.lead + PACKET_BITS);
    }
    return packets;
  }

  private read(inverted: boolean): DecodedPacket {
    const { lead } = this;
    const end = lead + PACKET_BITS;
    const { values: all, bits } = this.decode(Math.min(this.steps, end + MARGIN_STEPS), inverted);
    const values = all.subarray(2 * lead, 2 * end);
    const sent = dvbInnerCode()
      .encodeBlock(bits)
      .subarray(2 * lead, 2 * end);
    const polarity = Math.sign(polarityAt(bits, lead) + polarityAt(bits, end));
    const bytesAt = (start: number): Uint8Array =>
      disperse(toBytes(bits.subarray(start, start + PACKET_BITS).map((bit) => bit ^ Number(polarity < 0))));
    const bytes = bytesAt(lead);
    const isValid = polarity !== 0 && isSteady(values, sent);
    return {
      bytes: isValid ? bytes : undefined,
      configuration:
        isValid && bytes[SYNC_BYTES] === bytesAt(end)[SYNC_BYTES] ? bytes[SYNC_BYTES] : undefined,
      errorRatio: errorRatioOf(values, sent),
      channelErrors: countErrors(values, sent),
      points: values.slice(0, 2 * MAX_POINTS).map((value) => value * Math.SQRT1_2),
    };
  }
}

function isSteady(values: Float32Array, sent: Uint8Array): boolean {
  const size = sent.length / PARTS;
  const levels = range(0, PARTS - 1).map(
    (part) => fitToBits(values.subarray(part * size), sent.subarray(part * size, (part + 1) * size)).level,
  );
  return Math.min(...levels) > MIN_LEVEL * Math.max(...levels);
}
