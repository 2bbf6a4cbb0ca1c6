import { unpackBits } from "../../../common/bits/packing.js";
import { permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import type { LdpcCode } from "../ldpc/code.js";
import { encodeAccumulated, encodeInGroups } from "../ldpc/encoder.js";
import { LdpcDecoder, type LdpcOptions, NEARLY_DECODED_CHECKS } from "../ldpc/decoder.js";

export type FrameSize = "normal" | "short";

export const FRAME_BITS: Record<FrameSize, number> = { normal: 64800, short: 16200 };

/** The code outside the LDPC code: BCH, a CRC, or none. */
export interface OuterCode {
  parityBytes: number;
  /** Fills in the parity at the end of `codeword`. */
  encode(codeword: Uint8Array): void;
  /** Returns the bits that it corrected, or undefined if the codeword may be wrong. */
  decode(codeword: Uint8Array, unsatisfiedChecks: number): number | undefined;
}

export interface FecOutcome {
  intact: boolean;
  iterations: number;
  /** Of `checkedBits`, how many the demapper had wrong. Both are zero for a frame that is not intact. */
  channelErrors: number;
  checkedBits: number;
  bchCorrections: number;
}

/** The counters that one FEC block adds to a reading. */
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

/** A baseband frame's protection in second-generation DVB and ATSC 3.0: a scrambler, an outer code, and LDPC. */
export class FrameCode {
  private readonly dispersal: Uint8Array;
  private readonly outerCodeword: Uint8Array;
  private ldpcDecoder?: LdpcDecoder;
  /** The size of a baseband frame. */
  readonly frameBytes: number;

  constructor(
    readonly ldpc: LdpcCode,
    readonly outer: OuterCode,
    scrambler: (bytes: number) => Uint8Array,
  ) {
    this.outerCodeword = permanent.array(Uint8Array, ldpc.informationBits / 8);
    this.frameBytes = this.outerCodeword.length - outer.parityBytes;
    this.dispersal = permanent.copy(Uint8Array, scrambler(this.frameBytes));
  }

  get decoder(): LdpcDecoder {
    return (this.ldpcDecoder ??= new LdpcDecoder(this.ldpc));
  }

  /** Returns the codeword, one bit to a byte. */
  encode(frame: Uint8Array, inGroups = false): Uint8Array {
    const bits = new Uint8Array(this.ldpc.length);
    this.outerCodeword.set(frame);
    kernels.xorBytes(this.outerCodeword, this.dispersal, this.frameBytes);
    this.outer.encode(this.outerCodeword);
    unpackBits(this.outerCodeword, bits);
    if (inGroups) encodeInGroups(this.ldpc, bits);
    else encodeAccumulated(this.ldpc, bits);
    return bits;
  }

  /** `frame` is in kernel memory, with room for the outer parity after its `frameBytes`. */
  decode(llrs: Int8Array, frame: Uint8Array, options?: LdpcOptions): FecOutcome {
    const codeword = frame.subarray(0, this.outerCodeword.length);
    const { iterations, unsatisfiedChecks } = this.decoder.decode(llrs, codeword, options);
    const bchCorrections =
      unsatisfiedChecks < NEARLY_DECODED_CHECKS ? this.outer.decode(codeword, unsatisfiedChecks) : undefined;
    // Silence decodes to the all-zero codeword, which the scrambler keeps a transmitter from ever sending.
    if (bchCorrections === undefined || codeword.every((byte) => byte === 0)) {
      return { intact: false, iterations, channelErrors: 0, checkedBits: 0, bchCorrections: 0 };
    }
    const checkedBits = this.ldpc.informationBits;
    const channelErrors = kernels.countBitErrors(llrs, codeword, checkedBits);
    kernels.xorBytes(codeword, this.dispersal, this.frameBytes);
    return { intact: true, iterations, channelErrors, checkedBits, bchCorrections };
  }
}
