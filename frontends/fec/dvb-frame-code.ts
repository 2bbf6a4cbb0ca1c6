import { unpackBits } from "../../demux/bits/packing.js";
import { memoise } from "../../demux/memoise.js";
import { permanent } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import { BchCode } from "./bch.js";
import { dispersalSequence } from "./energy-dispersal.js";
import { GaloisField } from "../../demux/algebra/galois-field.js";
import { accumulatorCode, encodeAccumulated, type LdpcCode } from "./ldpc/code.js";
import { LdpcDecoder, type LdpcOptions, NEARLY_DECODED_CHECKS } from "./ldpc/decoder.js";
import { DVB_NORMAL_ADDRESSES } from "./tables/dvb-normal.js";
import { DVB_S2X_NORMAL_ADDRESSES } from "./tables/dvb-s2x-normal.js";
import { DVB_S2X_SHORT_ADDRESSES } from "./tables/dvb-s2x-short.js";
import { DVB_SHORT_ADDRESSES } from "./tables/dvb-short.js";
import { DVB_T2_ADDRESSES } from "./tables/dvb-t2.js";

export type FrameSize = "normal" | "short";
export type CodeRate = keyof typeof DVB_NORMAL_ADDRESSES;
/** DVB-S2X has several codes of one rate, and tells them apart by not reducing the fraction. */
export type CodeIdentifier =
  CodeRate | keyof typeof DVB_S2X_NORMAL_ADDRESSES | keyof typeof DVB_S2X_SHORT_ADDRESSES;

export const FRAME_BITS: Record<FrameSize, number> = { normal: 64800, short: 16200 };

const ADDRESSES: Record<FrameSize, Partial<Record<CodeIdentifier, string>>> = {
  normal: { ...DVB_NORMAL_ADDRESSES, ...DVB_S2X_NORMAL_ADDRESSES },
  short: { ...DVB_SHORT_ADDRESSES, ...DVB_S2X_SHORT_ADDRESSES },
};
/** The first rows of EN 302 307-1, tables 6a and 6b. The other rows follow from them. */
const BCH_PRIMITIVE: Record<FrameSize, number> = { normal: 0x1002d, short: 0x402b };
/** Table 5a. Every other code corrects twelve bits. */
const WEAKER_NORMAL_BCH: Partial<Record<CodeIdentifier, number>> = {
  "2/3": 10,
  "5/6": 10,
  "8/9": 8,
  "9/10": 8,
};

export interface FecOutcome {
  intact: boolean;
  iterations: number;
  /** Of `checkedBits`, how many the demapper had wrong. Both are zero for a frame that is not intact. */
  channelErrors: number;
  checkedBits: number;
  bchCorrections: number;
}

/** What a block adds to a reading. */
export function fecCounters(outcome: FecOutcome): Record<string, number> {
  const { intact, iterations: ldpcIterations, channelErrors, checkedBits, bchCorrections } = outcome;
  return {
    blocks: 1,
    failedBlocks: Number(!intact),
    channelErrors,
    checkedBits,
    ldpcIterations,
    bchCorrections,
  };
}

const fieldOf = memoise((size: FrameSize) => new GaloisField(BCH_PRIMITIVE[size]));

/** A baseband frame's protection in second-generation DVB: a scrambler, then BCH, then LDPC. */
export class DvbFrameCode {
  private readonly dispersal: Uint8Array;
  private readonly bchCodeword: Uint8Array;
  private ldpcDecoder?: LdpcDecoder;
  /** The size of a baseband frame. */
  readonly frameBytes: number;

  constructor(
    readonly ldpc: LdpcCode,
    readonly bch: BchCode,
  ) {
    this.bchCodeword = permanent.array(Uint8Array, ldpc.informationBits / 8);
    this.frameBytes = this.bchCodeword.length - bch.parityBytes;
    this.dispersal = permanent.copy(Uint8Array, dispersalSequence(this.frameBytes));
  }

  get decoder(): LdpcDecoder {
    return (this.ldpcDecoder ??= new LdpcDecoder(this.ldpc));
  }

  /** Returns the codeword, one bit to a byte. */
  encode(frame: Uint8Array): Uint8Array {
    const bits = new Uint8Array(this.ldpc.length);
    this.bchCodeword.set(frame);
    kernels.xorBytes(this.bchCodeword, this.dispersal, this.frameBytes);
    this.bch.encode(this.bchCodeword);
    unpackBits(this.bchCodeword, bits);
    encodeAccumulated(this.ldpc, bits);
    return bits;
  }

  /** `frame` is in kernel memory, with room for the BCH parity after its `frameBytes`. */
  decode(softBits: Int8Array, frame: Uint8Array, options?: LdpcOptions): FecOutcome {
    const codeword = frame.subarray(0, this.bchCodeword.length);
    const { iterations, unsatisfiedChecks } = this.decoder.decode(softBits, codeword, options);
    const bchCorrections = unsatisfiedChecks < NEARLY_DECODED_CHECKS ? this.bch.decode(codeword) : undefined;
    // Silence decodes to the all-zero codeword, which the scrambler keeps a transmitter from ever sending.
    if (bchCorrections === undefined || codeword.every((byte) => byte === 0)) {
      return { intact: false, iterations, channelErrors: 0, checkedBits: 0, bchCorrections: 0 };
    }
    const checkedBits = this.ldpc.informationBits;
    const channelErrors = kernels.countBitErrors(softBits, codeword, checkedBits);
    kernels.xorBytes(codeword, this.dispersal, this.frameBytes);
    return { intact: true, iterations, channelErrors, checkedBits, bchCorrections };
  }
}

export function hasFrameCode(size: FrameSize, rate: CodeIdentifier): boolean {
  return rate in ADDRESSES[size];
}

function codeOf(size: FrameSize, rate: CodeIdentifier, table: string | undefined): DvbFrameCode {
  if (!table) throw new RangeError(`There is no ${size} frame of rate ${rate}`);
  const correctable = (size === "normal" ? WEAKER_NORMAL_BCH[rate] : undefined) ?? 12;
  return new DvbFrameCode(accumulatorCode(FRAME_BITS[size], table), new BchCode(fieldOf(size), correctable));
}

export const dvbFrameCode = memoise((size: FrameSize, rate: CodeIdentifier) =>
  codeOf(size, rate, ADDRESSES[size][rate]),
);

export const dvbT2FrameCode = memoise((size: FrameSize, rate: CodeRate): DvbFrameCode => {
  const own = DVB_T2_ADDRESSES[`${size} ${rate}`];
  return own ? codeOf(size, rate, own) : dvbFrameCode(size, rate);
});
