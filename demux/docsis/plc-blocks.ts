// The message blocks of one PLC frame. Each has its type in its first four bits.
import { BitWriter } from "../../common/bits/bit-writer.js";
import { crc24 } from "../../common/bits/crc.js";
import { readUint16, uint16Bytes, uint32Bytes } from "../../common/bits/packing.js";
import { Reader } from "../../common/bits/reader.js";
import type { MacPacker } from "./frame-packer.js";

const TIMESTAMP = 1;
const ENERGY_MANAGEMENT = 2;
const MESSAGE_CHANNEL = 3;
const TRIGGER = 4;
const HAS_POINTER = 1;
const SAMPLES_PER_TICK = 20;

/** The CMTS's time at the first symbol after the preamble (DOCSIS 3.1 PHY clause 7.5.13.10). */
export interface PlcTimestamp {
  /** How often `ticks` has wrapped. */
  epoch: number;
  /** A count at 10.24 MHz, as in a SYNC message. */
  ticks: number;
  /** The samples at 204.8 MS/s since that tick, in steps of 1/16. */
  samples: number;
}

/** Names a symbol that the CMTS and modems are to capture. */
export interface CaptureTrigger {
  transactionId: number;
  group: number;
  frameDelay: number;
  symbol: number;
}

export interface PlcBlocks {
  timestamp?: PlcTimestamp;
  triggers: CaptureTrigger[];
  /** The number of energy management messages, each of which puts a modem to sleep or wakes it. */
  energyMessages: number;
  unknownBlocks: number;
  /** A block failed its CRC, and those after it could not be found. */
  damaged: boolean;
  /** The rest of the frame, which continues a stream of MAC frames. */
  messageChannel?: { bytes: Uint8Array; pointer?: number };
}

function blockBytes(bytes: Uint8Array): number {
  const type = bytes[0] >> 4;
  if (type === TIMESTAMP) return 12;
  if (type === ENERGY_MANAGEMENT) return 4 + 6 * (bytes[0] & 15);
  return type === TRIGGER ? 9 : 5 + (readUint16(bytes, 0) & 0x1ff);
}

function readBlock(block: Uint8Array, blocks: PlcBlocks): void {
  const reader = new Reader(block);
  const type = reader.bits(4);
  const low = reader.bits(4);
  if (type === TIMESTAMP) {
    blocks.timestamp = { epoch: reader.bits(23), ticks: reader.bits(32), samples: reader.bits(9) / 16 };
  } else if (type === TRIGGER) {
    const transactionId = reader.bits(8);
    const group = reader.bits(16);
    blocks.triggers.push({ transactionId, group, frameDelay: reader.bits(8), symbol: reader.bits(8) });
  } else if (type === ENERGY_MANAGEMENT) {
    blocks.energyMessages += low;
  } else {
    blocks.unknownBlocks++;
  }
}

export function parsePlcBlocks(frame: Uint8Array): PlcBlocks {
  const blocks: PlcBlocks = { triggers: [], energyMessages: 0, unknownBlocks: 0, damaged: false };
  let rest = frame;
  while (rest.length > 0 && rest[0] >> 4 !== MESSAGE_CHANNEL) {
    const length = blockBytes(rest);
    if (length > rest.length || crc24(rest, 0, length) !== 0) return { ...blocks, damaged: true };
    readBlock(rest.subarray(0, length), blocks);
    rest = rest.subarray(length);
  }
  if (rest.length === 0) return blocks;
  const pointer = rest[0] & HAS_POINTER ? readUint16(rest, 1) : undefined;
  return { ...blocks, messageChannel: { bytes: rest.subarray(pointer === undefined ? 1 : 3), pointer } };
}

/** Builds the timestamp message block for a count of samples at 204.8 MS/s. */
export function timestampBlock(samples: number): number[] {
  const ticks = Math.floor(samples / SAMPLES_PER_TICK);
  const writer = new BitWriter().write(TIMESTAMP << 4, 8).write(Math.floor(ticks / 2 ** 32), 23);
  const block = writer
    .write(ticks % 2 ** 32, 32)
    .write((samples % SAMPLES_PER_TICK) << 4, 9)
    .finish();
  return [...block, ...uint32Bytes(crc24(block)).slice(1)];
}

/** Fills `block` as a message channel. */
export function fillMessageChannel(block: Uint8Array, packer: MacPacker): void {
  const pointer = packer.fill(block.subarray(3));
  if (pointer !== undefined)
    return block.set([(MESSAGE_CHANNEL << 4) | HAS_POINTER, ...uint16Bytes(pointer)]);
  // With no frame's start to point at, the pointer's two bytes carry data.
  block.copyWithin(1, 3)[0] = MESSAGE_CHANNEL << 4;
  packer.fill(block.subarray(-2), false);
}
