// The FEC of DOCSIS 3.1 PHY clause 7.5.4.2: DVB's short BCH and LDPC code of rate 8/9, shortened and unscrambled.
import assert from "node:assert/strict";
import { unpackBits } from "../../../../common/bits/packing.js";
import { memoise } from "../../../../common/memoise.js";
import { dvbFrameCode } from "../../../fec/frames/dvb-frame-code.js";
import { encodeInGroups } from "../../../fec/ldpc/encoder.js";
import { CERTAIN_ZERO, NEARLY_DECODED_CHECKS } from "../../../fec/ldpc/decoder.js";
import { permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { FULL_CODEWORD_BITS } from "../parameters.js";
import { deinterleave, interleave, TAILROOM } from "./bit-interleaver.js";

export const LDPC_PARITY_BITS = 1800;
export const PARITY_BITS = 1968;
/** A codeword's header: whether a MAC frame starts in it, and where (table 52). */
export const HEADER_BYTES = 2;
export const MIN_CODEWORD_BITS = PARITY_BITS + 8 * (HEADER_BYTES + 1);

interface CodewordOutcome {
  intact: boolean;
  iterations: number;
  channelErrors: number;
}

class DataCode {
  private readonly code = dvbFrameCode("short", "8/9");
  private readonly llrs = permanent.array(Int8Array, FULL_CODEWORD_BITS + TAILROOM);
  private readonly bytes = permanent.array(Uint8Array, this.code.ldpc.informationBits / 8);

  /** Returns the bits to send, one to a byte. `bits` is the profile's bits per cell, or MIXED. */
  encode(message: Uint8Array, bits: number): Uint8Array {
    const { ldpc, outer: bch } = this.code;
    assert(message.length <= this.code.frameBytes, "The message must fit a codeword");
    const outer = this.bytes.subarray(0, message.length + bch.parityBytes);
    outer.set(message);
    bch.encode(outer);
    const mother = new Uint8Array(ldpc.length);
    unpackBits(outer, mother);
    encodeInGroups(ldpc, mother);
    mother.copyWithin(8 * outer.length, ldpc.informationBits);
    return interleave(mother.subarray(0, 8 * outer.length + LDPC_PARITY_BITS), bits);
  }

  /** Takes LLRs as `deinterleave` does. `output` receives the message, and needs room for a full codeword. */
  decode(
    received: Int8Array,
    length: number,
    bits: number,
    output: Uint8Array,
    maxIterations?: number,
  ): CodewordOutcome {
    const { llrs } = this;
    const used = length - LDPC_PARITY_BITS;
    const informationBits = this.code.ldpc.informationBits;
    deinterleave(received, length, bits, llrs);
    if (used < informationBits)
      llrs.copyWithin(informationBits, used, length).fill(CERTAIN_ZERO, used, informationBits);
    const options = { maxIterations, inGroups: true };
    const { iterations, unsatisfiedChecks } = this.code.decoder.decode(llrs, output, options);
    const intact =
      unsatisfiedChecks < NEARLY_DECODED_CHECKS &&
      this.code.outer.decode(output.subarray(0, used / 8), 0) !== undefined;
    return { intact, iterations, channelErrors: intact ? kernels.countBitErrors(llrs, output, used) : 0 };
  }
}

export const dataCode = memoise(() => new DataCode());

/** The length of a codeword that has `bits` bits between its pointer and the next (clause 8.3.2). */
export function codewordLength(bits: number): number {
  return bits >= FULL_CODEWORD_BITS ? FULL_CODEWORD_BITS : bits - ((bits + 8) % 16);
}
