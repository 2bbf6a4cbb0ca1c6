// A UCD's burst descriptor: how the bursts of one interval usage code (IUC) are sent.
import { z } from "zod";
import { packed } from "../../common/bits/bit-writer.js";
import { Reader } from "../../common/bits/reader.js";
import { Tlvs } from "./management.js";
import { listOf, oneOf, onOff, readTlvs, shapeOf, type TlvField, unsigned, writeTlvs } from "./tlv-table.js";

/** The UCD's TLVs that hold a burst descriptor, by the DOCSIS version that brought each. */
export const BURST_TLV = { docsis1: 4, docsis2: 5, ofdma: 23 };
/** A run's count of further minislots has eight bits. */
const MAX_RUN_MINISLOTS = 256;

const runSchema = z.object({
  bits: z.number().describe("of a data cell; 0 leaves the minislots silent"),
  pilotPattern: z.number(),
  minislots: z.number(),
});

/** Adjacent minislots that have the same bit loading and pilot pattern. */
export type MinislotRun = z.infer<typeof runSchema>;

function readRun(reader: Reader): MinislotRun {
  return { bits: reader.bits(4), pilotPattern: reader.bits(4), minislots: 1 + reader.bits(8) };
}

function writeRun(run: MinislotRun): number[] {
  const minislots = Math.min(run.minislots, MAX_RUN_MINISLOTS);
  const rest = run.minislots > minislots ? writeRun({ ...run, minislots: run.minislots - minislots }) : [];
  return [
    ...packed([
      [run.bits, 4],
      [run.pilotPattern, 4],
      [minislots - 1, 8],
    ]),
    ...rest,
  ];
}

/** Both values are in quarters of a decibel. */
const powerControl: TlvField<{ startDbmv: number; stepDb: number }> = {
  type: 22,
  schema: z.object({ startDbmv: z.number().describe("in 1.6 MHz"), stepDb: z.number() }),
  read(value) {
    const reader = new Reader(value);
    return { startDbmv: reader.bits(8) / 4, stepDb: reader.bits(8) / 4 };
  },
  write: ({ startDbmv, stepDb }) =>
    packed([
      [4 * startDbmv, 8],
      [4 * stepDb, 8],
    ]),
};

const FIELDS = {
  modulation: oneOf(1, ["QPSK", "16-QAM", "8-QAM", "32-QAM", "64-QAM", "128-QAM", "256-QAM"]),
  differential: onOff(2),
  preambleBits: unsigned(3, 2),
  preambleOffsetBits: unsigned(4, 2),
  correctableBytes: unsigned(5, 1),
  informationBytes: unsigned(6, 1),
  scramblerSeed: unsigned(7, 2),
  maxMinislots: unsigned(8, 1),
  guardSymbols: unsigned(9, 1),
  lastCodeword: oneOf(10, ["fixed", "shortened"]),
  scrambled: onOff(11),
  interleaverDepth: unsigned(12, 1),
  interleaverBlockBytes: unsigned(13, 2),
  preambleType: unsigned(14, 1),
  spread: onOff(15),
  codesPerSubframe: unsigned(16, 1),
  framerStep: unsigned(17, 1),
  trellisCoded: onOff(18),
  initialRangingSubcarriers: unsigned(19, 2),
  fineRangingSubcarriers: unsigned(20, 2),
  profile: listOf(21, runSchema, readRun, writeRun),
  initialRangingPower: powerControl,
};

export const burstSchema = z.object({ iuc: z.number(), ...shapeOf(FIELDS) });

export type BurstDescriptor = z.infer<typeof burstSchema>;

export function parseBurst(value: Uint8Array): BurstDescriptor {
  const reader = new Reader(value);
  return { iuc: reader.bits(8), ...readTlvs(FIELDS, new Tlvs(reader.bytes())) };
}

export function buildBurst(burst: BurstDescriptor): number[] {
  return [burst.iuc, ...writeTlvs(FIELDS, burst)];
}
