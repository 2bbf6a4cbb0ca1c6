// The scrambler, the outer codes and the LDPC codes (A/322, clauses 5.2.3 and 6.1).
import { createCrc } from "../../../../common/bits/crc.js";
import { uint32Bytes } from "../../../../common/bits/packing.js";
import { memoise } from "../../../../common/memoise.js";
import { frameBch } from "../../../fec/frames/dvb-frame-code.js";
import { FRAME_BITS, FrameCode, type FrameSize, type OuterCode } from "../../../fec/frames/frame-code.js";
import { accumulatorCode } from "../../../fec/ldpc/code.js";
import { type Coding, CRC_POLYNOMIAL, MIN_RATE } from "../parameters.js";
import { NORMAL_ADDRESSES } from "../tables/ldpc-normal.js";
import { SHORT_ADDRESSES } from "../tables/ldpc-short.js";

const ADDRESSES = { normal: NORMAL_ADDRESSES, short: SHORT_ADDRESSES };
/** Q₁ of the LDPC codes of type A, by rate. The other codes are of type B, which has DVB-S2's structure. */
const SUMMED_LAYERS: Record<FrameSize, Partial<Record<number, number>>> = {
  normal: { 2: 5, 3: 5, 4: 5, 5: 4, 7: 3 },
  short: { 2: 9, 3: 3, 4: 3, 5: 2 },
};
const BCH_STRENGTH = 12;
const SCRAMBLER_START = 0x018f;
const SCRAMBLER_FEEDBACK = 0xd31c;
/** The register's bits that make a byte, the highest first. */
const SCRAMBLER_OUTPUTS = [2, 3, 4, 5, 9, 12, 13, 15];

/** The baseband scrambler's PRBS. Its register takes one step per byte. */
export function scramblerSequence(count: number): Uint8Array {
  const bytes = new Uint8Array(count);
  for (let i = 0, register = SCRAMBLER_START; i < count; i++) {
    for (const bit of SCRAMBLER_OUTPUTS) bytes[i] = 2 * bytes[i] + ((register >> bit) & 1);
    register = (register >> 1) ^ (register & 1 ? SCRAMBLER_FEEDBACK : 0);
  }
  return bytes;
}

const crc = createCrc(32, CRC_POLYNOMIAL, 0xffffffff);

const CRC_CODE: OuterCode = {
  parityBytes: 4,
  encode: (codeword) => codeword.set(uint32Bytes(crc(codeword, 0, codeword.length - 4)), codeword.length - 4),
  decode: (codeword) => (crc(codeword) === 0 ? 0 : undefined),
};

const NO_CODE: OuterCode = {
  parityBytes: 0,
  encode: () => undefined,
  decode: (_, unsatisfiedChecks) => (unsatisfiedChecks === 0 ? 0 : undefined),
};

export const frameCodeOf = memoise((size: FrameSize, rate: number, outer: Coding["outer"]): FrameCode => {
  const addresses = ADDRESSES[size][rate - MIN_RATE];
  const ldpc = accumulatorCode(FRAME_BITS[size], addresses, SUMMED_LAYERS[size][rate]);
  const outerCode = outer === "bch" ? frameBch(size, BCH_STRENGTH) : { crc: CRC_CODE, none: NO_CODE }[outer];
  return new FrameCode(ldpc, outerCode, scramblerSequence);
});
