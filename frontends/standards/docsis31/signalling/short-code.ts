// The small LDPC codes of the NCP and the PLC, which come from the upstream (DOCSIS 3.1 PHY clause 7.4.3.2).
import { unpackBits } from "../../../../common/bits/packing.js";
import { memoise } from "../../../../common/memoise.js";
import { range } from "../../../../common/maths.js";
import type { Circulant } from "../../../fec/ldpc/code.js";
import { CERTAIN_ZERO, LdpcDecoder } from "../../../fec/ldpc/decoder.js";
import { permanent } from "../../../kernels/arena.js";

const MIN_CIRCULANT = 32;

interface Definition {
  lifting: number;
  /** Right shifts, or −1 for no circulant. Each row's last is on a parity block of its own. */
  matrix: number[][];
  /** The information bits that are used. The others are zeros. */
  payloadBits: number;
  /** The bits of the mother code that are sent. */
  sent: number[];
}

/** The NCP's (160,80) code (table 19), shortened and punctured to (48,24) (clause 7.5.14.2). */
const NCP: Definition = {
  lifting: 16,
  matrix: [
    [1, 11, 10, 12, 7, 9],
    [2, 1, 14, 15, 14, 14, 12],
    [0, 9, 3, 2, -1, -1, 11, 7],
    [6, 8, -1, 10, 3, -1, -1, 10, 4],
    [12, 13, 11, -1, 0, -1, -1, -1, 5, 2],
  ],
  payloadBits: 24,
  sent: [...range(0, 23), ...range(104, 111), ...range(128, 143)],
};

/** The PLC's (480,288) code (table 21), punctured to (384,288) (clause 7.5.13.6). */
const PLC: Definition = {
  lifting: 48,
  matrix: [
    [16, 1, 28, 9, 40, 38, 16],
    [28, 42, 36, 11, 39, 9, 8, 38],
    [5, 2, 18, 16, 25, 47, -1, 2, 19],
    [18, 18, 40, 18, 0, 34, -1, -1, 7, 32],
  ],
  payloadBits: 288,
  sent: [...range(0, 47), ...range(96, 383), ...range(432, 479)],
};

/** A shortened and punctured code. One too small for the decoder's vectors is decoded as two copies side by side. */
class ShortCode {
  readonly sentBits: number;
  readonly payloadBytes: number;
  private readonly layers: Circulant[][];
  private readonly size: number;
  private readonly decoder: LdpcDecoder;
  private readonly llrs: Int8Array;
  private readonly decisions: Uint8Array;
  /** The index among the LLRs of each bit that is sent. */
  private readonly places: Int32Array;
  private readonly payloadPlaces: Int32Array;

  constructor(private readonly definition: Definition) {
    const { lifting, matrix, payloadBits, sent } = definition;
    const size = Math.max(lifting, MIN_CIRCULANT);
    this.size = size;
    const informationGroups = matrix[0].length - 1;
    const length = (informationGroups + matrix.length) * size;
    this.sentBits = sent.length;
    this.payloadBytes = payloadBits / 8;
    this.layers = matrix.map((row) => row.flatMap((shift, group) => (shift < 0 ? [] : { group, shift })));
    const informationBits = informationGroups * size;
    this.decoder = new LdpcDecoder({
      length,
      informationBits,
      circulantSize: size,
      layers: this.layers,
      accumulated: false,
    });
    this.llrs = permanent.array(Int8Array, length);
    this.decisions = permanent.array(Uint8Array, informationBits / 8);
    this.places = Int32Array.from(sent, (bit) => this.placeOf(bit));
    this.payloadPlaces = Int32Array.from({ length: this.payloadBytes }, (_, i) => this.placeOf(8 * i) >> 3);
    for (let bit = payloadBits; bit < informationGroups * lifting; bit++) {
      this.llrs[this.placeOf(bit)] = CERTAIN_ZERO;
      this.llrs[this.placeOf(bit) + size - lifting] = CERTAIN_ZERO;
    }
  }

  /** Returns the bits to send, one to a byte. */
  encode(payload: Uint8Array): Uint8Array {
    const { lifting, matrix, sent } = this.definition;
    const bits = new Uint8Array((matrix[0].length - 1 + matrix.length) * lifting);
    unpackBits(payload, bits);
    for (const layer of this.layers) {
      const bitOf = ({ group, shift }: Circulant, check: number): number =>
        group * lifting + ((check + shift) % lifting);
      for (let check = 0; check < lifting; check++) {
        let parity = 0;
        for (const circulant of layer) parity ^= bits[bitOf(circulant, check)];
        bits[bitOf(layer[layer.length - 1], check)] = parity;
      }
    }
    return Uint8Array.from(sent, (bit) => bits[bit]);
  }

  /** The LLR of sent bit i is received[first + order[i]]. Returns whether the result is a codeword. */
  decode(received: Int8Array, first: number, order: Int32Array, payload: Uint8Array): boolean {
    const { llrs, places, decisions } = this;
    const copy = this.size - this.definition.lifting;
    for (let i = 0; i < places.length; i++) llrs[places[i]] = received[first + order[i]];
    for (let i = 0; copy > 0 && i < places.length; i++) llrs[places[i] + copy] = llrs[places[i]];
    const { unsatisfiedChecks } = this.decoder.decode(llrs, decisions);
    for (let i = 0; i < payload.length; i++) payload[i] = decisions[this.payloadPlaces[i]];
    return unsatisfiedChecks === 0;
  }

  private placeOf(bit: number): number {
    const { lifting } = this.definition;
    return Math.floor(bit / lifting) * this.size + (bit % lifting);
  }
}

export const ncpCode = memoise(() => new ShortCode(NCP));
export const plcCode = memoise(() => new ShortCode(PLC));
