// From a burst's bytes to its symbols and back (EN 301 790, clauses 6.2 to 6.5).
import { CELL_BYTES } from "../../../demux/atm/cell.js";
import { createCrc } from "../../../common/bits/crc.js";
import { concatenate, toBits, toBytes, uint16Bytes } from "../../../common/bits/packing.js";
import { memoise } from "../../../common/memoise.js";
import type { SlotType } from "../../../demux/rcs/plan.js";
import { isTraffic } from "../../../demux/rcs/slots.js";
import { PACKET_BYTES, PCR_HZ } from "../../../demux/ts/packet.js";
import { qpskOf } from "../../families/burst/pulse-writer.js";
import { slice } from "../../dsp/complex.js";
import { range } from "../../../common/maths.js";
import { outerCode } from "../../fec/dvb-outer-code.js";
import { dispersalPrbs } from "../../fec/energy-dispersal.js";
import { permanent } from "../../kernels/arena.js";
import { type InnerCode, innerCodeOf } from "./decoding/inner-codes.js";

export const ROLL_OFF = 0.35;
const CSC_BYTES = 14;
const CRC_BYTES = 2;
const CRC_POLYNOMIAL = 0x8005;
const RS_BYTES = 16;
const MAX_CODEWORD_BYTES = 255;
/** A shorter preamble cannot be distinguished from noise. */
const MIN_PREAMBLE = 12;
/** These two limits bound a plan's values, and are far beyond any real terminal. */
const MIN_SYMBOL_RATE = 8000;
const MAX_BLOCKS = 128;

/** The details that our text of the standard leaves open. */
export interface Interpretations {
  crcPreset: number;
  parityOrder: "y1-y2" | "y2-y1";
}

export interface DecodedBlock {
  bytes: Uint8Array;
  /** No check has failed. */
  isGood: boolean;
  /** The re-encoded channel bits. Empty unless the block is good. */
  sent: Uint8Array;
  iterations?: number;
  correctedBits?: number;
}

function messageBytesOf({ content, cells = 1, sac }: SlotType): number {
  const sacBytes = sac?.bytes ?? 0;
  const sizes = { atm: sacBytes + cells * CELL_BYTES, mpeg: PACKET_BYTES, csc: CSC_BYTES, sync: sacBytes };
  return content === "acq" || content === "reserved" ? 0 : sizes[content];
}

/** How many bytes of a block are message, CRC (clause 6.4.1) and Reed-Solomon parity (clause 6.4.2). */
function layoutOf(type: SlotType): { message: number; crc: number; parity: number } {
  const message = messageBytesOf(type);
  return {
    message,
    crc: message > 0 && type.crc && !isTraffic(type) ? CRC_BYTES : 0,
    parity: message > 0 && type.reedSolomon && type.code !== "turbo" ? RS_BYTES : 0,
  };
}

const codeword = memoise(() => permanent.array(Uint8Array, MAX_CODEWORD_BYTES));

export class BurstFormat {
  readonly preamble: Float32Array;
  /** Only a burst of MPEG packets has more than one. */
  readonly blocks: number;
  readonly messageBytes: number;
  /** The length in symbols, including the preamble. */
  readonly symbols: number;
  /** Whether a CRC, Reed-Solomon or the turbo decoder would detect an error. */
  readonly isChecked: boolean;
  private readonly layout: ReturnType<typeof layoutOf>;
  private readonly dispersal: Uint8Array;
  private readonly crc: (bytes: Uint8Array) => number;

  /** `key` lets another thread build the same format. */
  constructor(
    readonly key: string,
    readonly type: SlotType,
    private readonly inner: InnerCode,
    crcPreset: number,
  ) {
    const layout = layoutOf(type);
    this.layout = layout;
    this.preamble = qpskOf(Array.from(type.preamble, Number).flatMap((digit) => [digit >> 1, digit & 1]));
    const room = this.slotSymbols - this.leadSymbols - type.preamble.length;
    this.blocks =
      type.content === "mpeg" ? Math.floor((room + 0.5) / inner.symbols) : Number(layout.message > 0);
    this.messageBytes = layout.message;
    this.symbols = type.preamble.length + this.blocks * inner.symbols;
    this.isChecked = layout.message > 0 && (type.code === "turbo" || layout.crc + layout.parity > 0);
    this.dispersal = dispersalPrbs(Math.min(Math.max(this.blocks, 0), MAX_BLOCKS) * layout.message);
    this.crc = createCrc(8 * CRC_BYTES, CRC_POLYNOMIAL, crcPreset);
  }

  get slotSymbols(): number {
    return (this.type.durationTicks * this.type.symbolRate) / PCR_HZ;
  }

  /** The guard time from the start of the slot to that of the burst (clause 6.5.4). */
  get leadSymbols(): number {
    return (this.type.burstStartTicks * this.type.symbolRate) / PCR_HZ;
  }

  get blockSymbols(): number {
    return this.inner.symbols;
  }

  /** Encodes the messages of all the burst's blocks, and maps them to QPSK (clause 6.5.1). */
  encode(bytes: Uint8Array): Float32Array {
    const { message } = this.layout;
    const blocks = range(0, this.blocks - 1).map((block) =>
      this.inner.encode(toBits(this.protect(this.disperse(bytes.subarray(block * message), block)))),
    );
    const symbols = new Float32Array(2 * this.symbols);
    symbols.set(this.preamble);
    symbols.set(qpskOf(concatenate(blocks)), this.preamble.length);
    return symbols;
  }

  /** Decodes one block from the whole burst's symbols, which are scaled as `InnerCode` needs. */
  decode(symbols: Float32Array, block: number, snr: number): DecodedBlock {
    const { inner, layout } = this;
    const values = slice(symbols, this.type.preamble.length + block * inner.symbols, inner.symbols);
    const { bits, isSettled = true, iterations } = inner.decode(values, snr);
    const bytes = toBytes(bits);
    const correctedBits = layout.parity > 0 ? correct(bytes) : 0;
    const passesCrc = layout.crc === 0 || this.crc(bytes.subarray(0, layout.message + layout.crc)) === 0;
    const isGood = (isSettled || layout.crc > 0) && correctedBits !== undefined && passesCrc;
    return {
      bytes: this.disperse(bytes, block),
      isGood,
      sent: isGood ? inner.encode(correctedBits > 0 ? toBits(bytes) : bits) : new Uint8Array(0),
      iterations,
      correctedBits: layout.parity > 0 ? correctedBits : undefined,
    };
  }

  /** Energy dispersal (clause 6.3). The PRBS runs on from block to block. */
  private disperse(bytes: Uint8Array, block: number): Uint8Array {
    const { message } = this.layout;
    const dispersed = new Uint8Array(message);
    for (let i = 0; i < message; i++) dispersed[i] = bytes[i] ^ this.dispersal[block * message + i];
    return dispersed;
  }

  private protect(dispersed: Uint8Array): Uint8Array {
    const { message, crc, parity } = this.layout;
    const word = codeword().subarray(0, message + crc + parity);
    word.set(dispersed);
    if (crc > 0) word.set(uint16Bytes(this.crc(dispersed)), message);
    if (parity > 0) outerCode().encode(word);
    return word;
  }
}

function correct(bytes: Uint8Array): number | undefined {
  const word = codeword().subarray(0, bytes.length);
  word.set(bytes);
  const correctedBits = outerCode().decode(word);
  bytes.set(word);
  return correctedBits;
}

/** The format that a key stands for, or why there is none. */
export const formatOfKey = memoise((key: string): BurstFormat | string => {
  const [type, { crcPreset, parityOrder }] = JSON.parse(key) as [SlotType, Interpretations];
  const { message, crc, parity } = layoutOf(type);
  const bytes = message + crc + parity;
  if (type.content === "reserved") return "uses a value that the standard reserves";
  if (type.symbolRate < MIN_SYMBOL_RATE) return `has a symbol rate under ${MIN_SYMBOL_RATE}`;
  if (type.preamble.length < MIN_PREAMBLE) return `has a preamble of under ${MIN_PREAMBLE} symbols`;
  if (bytes > MAX_CODEWORD_BYTES) return "is too long for its code";
  const inner = innerCodeOf(type, 8 * bytes, parityOrder === "y2-y1");
  if (!inner) return `has no ${type.code} code of rate ${type.codeRate ?? "none"} for its ${bytes} bytes`;
  const format = new BurstFormat(key, type, inner, crcPreset);
  if (format.blocks > MAX_BLOCKS) return `holds more than ${MAX_BLOCKS} packets`;
  const isEmpty = type.content === "mpeg" && format.blocks < 1;
  return isEmpty || format.symbols > format.slotSymbols + 1 ? "is shorter than its burst" : format;
});

export function formatOf(type: SlotType, { crcPreset, parityOrder }: Interpretations): BurstFormat | string {
  return formatOfKey(JSON.stringify([type, { crcPreset, parityOrder }]));
}

/** Such as "TRF of 2 ATM, turbo 1/2". */
export function formatName({ type, blocks }: BurstFormat): string {
  const traffic = isTraffic(type) ? `TRF of ${type.content === "atm" ? (type.cells ?? 1) : blocks} ` : "";
  const outer = layoutOf(type).parity > 0 ? " + RS" : "";
  const code = type.code === "none" ? "uncoded" : `${type.code} ${type.codeRate ?? ""}`;
  return `${traffic}${type.content.toUpperCase()}${blocks > 0 ? `, ${code}${outer}` : ""}`;
}
