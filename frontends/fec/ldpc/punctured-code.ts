import { unpackBits } from "../../../common/bits/packing.js";
import { permanent } from "../../kernels/arena.js";
import { type BaseMatrix, type Circulant, layersOfMatrix } from "./code.js";
import { CERTAIN_ZERO, LdpcDecoder } from "./decoder.js";
import { encodeTriangular } from "./encoder.js";

const MIN_CIRCULANT = 32;

export interface PuncturedMatrix extends BaseMatrix {
  /** The information bits that are used. The others are zeros. */
  payloadBits: number;
  /** The bits of the mother code that are sent. */
  sent: number[];
}

/** A shortened and punctured code. One too small for the decoder's vectors is decoded as two copies side by side. */
export class PuncturedCode {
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

  constructor(private readonly definition: PuncturedMatrix) {
    const { lifting, matrix, payloadBits, sent } = definition;
    const size = Math.max(lifting, MIN_CIRCULANT);
    this.size = size;
    const informationGroups = matrix[0].length - 1;
    const length = (informationGroups + matrix.length) * size;
    this.sentBits = sent.length;
    this.payloadBytes = payloadBits / 8;
    this.layers = layersOfMatrix(matrix);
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
    encodeTriangular(this.layers, lifting, bits);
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
