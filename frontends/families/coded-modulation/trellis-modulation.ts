// Pragmatic trellis-coded modulation (TCM): one or two bits of each label come from a punctured convolutional code and
// choose a subset of the points. The other bits are not coded. Plain QPSK is the case with no other bits.
import assert from "node:assert/strict";
import { readBit } from "../../../common/bits/packing.js";
import type { Orientation, Slicer } from "../../dsp/mapping/slicer.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import type { ConvolutionalCode } from "../../fec/convolutional/code.js";
import type { Puncturing } from "../../fec/convolutional/puncturing.js";
import { LANES, Viterbi } from "../../fec/convolutional/viterbi.js";

/** The symbols that a block needs on each side: whole periods of any scheme, and enough for the decoder to settle. */
export const MARGIN_SYMBOLS = 300;
const MAX_SYMBOLS = 33_600;
/** A block's decisions are its labels, and after them each encoder's register at each step, this far apart. */
const PITCH = 1 << 16;
const MAX_MARGIN_STEPS = 2 * MARGIN_SYMBOLS;

export interface TrellisScheme {
  slicer: Slicer;
  code: ConvolutionalCode;
  puncturing: Puncturing;
  /** For each encoder, the bits of a label that it fills, in the order sent. */
  encoders: number[][];
}

/** Where a bit stands among a block's decisions, as `gatherBits` takes it. */
export const placeInLabel = (symbol: number, shift: number): number => 8 * symbol + shift;
export const placeInSteps = (encoder: number, step: number): number => 8 * ((encoder + 1) * PITCH + step);

export function movedPlace(place: number, symbols: number, steps: number): number {
  return place + 8 * (place < 8 * PITCH ? symbols : steps);
}

export function bitAtPlace(decisions: Uint8Array, place: number): number {
  return (decisions[place >> 3] >> (place & 7)) & 1;
}

/** The steps that each encoder takes in so many symbols. */
export function stepsIn({ puncturing, encoders }: TrellisScheme, symbols: number): number {
  return (symbols * encoders[0].length * puncturing.steps) / puncturing.bits;
}

/** One encoder's part of a block. */
interface Rail {
  llrs: Int8Array;
  /** The decoded steps, encoded again. */
  codedBits: Uint8Array;
  registers: Uint8Array;
  /** The bits of a label that it fills. */
  shifts: number[];
}

/** Decodes blocks that start with a puncturing period, each by itself. */
export class TrellisDecoder {
  readonly decisions: Uint8Array;
  private readonly viterbi: Viterbi;
  private readonly cells: Uint16Array;
  private readonly labelPlaces: Uint16Array;
  private readonly costs: Uint8Array;
  private readonly rails: Rail[];
  private labelTables?: Uint8Array;
  private symbols = 0;

  constructor(
    arena: Arena,
    private readonly scheme: TrellisScheme,
  ) {
    this.decisions = arena.array(Uint8Array, (1 + scheme.encoders.length) * PITCH);
    this.viterbi = new Viterbi(arena, scheme.code);
    this.cells = arena.array(Uint16Array, MAX_SYMBOLS);
    this.labelPlaces = arena.array(Uint16Array, MAX_SYMBOLS);
    this.costs = arena.array(Uint8Array, 4 * (PITCH + MAX_MARGIN_STEPS + LANES));
    this.rails = scheme.encoders.map((shifts, encoder) => ({
      llrs: arena.array(Int8Array, shifts.length * MAX_SYMBOLS),
      codedBits: arena.array(Uint8Array, shifts.length * MAX_SYMBOLS),
      registers: this.decisions.subarray((encoder + 1) * PITCH - stepsIn(scheme, MARGIN_SYMBOLS)),
      shifts,
    }));
  }

  /** The registers of one encoder, from the block's first step. */
  stepsOf(encoder: number): Uint8Array {
    return this.decisions.subarray((encoder + 1) * PITCH);
  }

  /** Decides the encoders' steps. `symbols` are a block and its two margins. */
  decodeSteps(symbols: Float32Array, orientation: Orientation): void {
    const { scheme, costs } = this;
    const count = symbols.length / 2;
    const steps = Math.floor(stepsIn(scheme, count));
    assert(count <= MAX_SYMBOLS, "A block and its margins must fit the trellis decoder");
    this.symbols = count - 2 * MARGIN_SYMBOLS;
    this.demap(symbols, orientation);
    for (const { llrs, registers } of this.rails) {
      scheme.puncturing.depuncture(llrs, steps, costs);
      this.viterbi.decode(costs, steps, registers);
    }
  }

  /** Encodes the steps again. That counts the channel's errors, and gives the subsets in which to decide the labels. */
  decodeLabels(): { channelErrors: number; checkedBits: number } {
    const { scheme, symbols } = this;
    const bitsPerSymbol = scheme.encoders[0].length;
    const checked = 16 * Math.floor((bitsPerSymbol * symbols) / 16);
    let channelErrors = 0;
    this.rails.forEach(({ llrs, codedBits }, encoder) => {
      scheme.puncturing.puncture(scheme.code, this.stepsOf(encoder), stepsIn(scheme, symbols), codedBits);
      const received = llrs.subarray(bitsPerSymbol * MARGIN_SYMBOLS);
      channelErrors += kernels.countChannelErrors(received, codedBits, checked);
    });
    if (scheme.slicer.constellation.bits > scheme.encoders.flat().length) this.sliceSubsets();
    return { channelErrors, checkedBits: checked * this.rails.length };
  }

  private demap(symbols: Float32Array, orientation: Orientation): void {
    const { cells, rails } = this;
    const { slicer } = this.scheme;
    if (slicer.constellation.bits === 2 && rails[0].shifts.length === 2)
      return slicer.demapQpsk(symbols, orientation, rails[0].shifts, rails[0].llrs);
    slicer.locate(symbols, orientation, cells);
    for (const { llrs, shifts } of rails) {
      shifts.forEach((shift, i) =>
        kernels.lookUpLlrs(
          cells,
          symbols.length / 2,
          slicer.llrTable(shift),
          shifts.length,
          llrs.subarray(i),
        ),
      );
    }
  }

  private sliceSubsets(): void {
    const { slicer, encoders } = this.scheme;
    // A lone coded bit stands for both.
    const [highShift, lowShift = highShift] = encoders.flat();
    const [high, low = high] = this.rails.flatMap(({ codedBits, shifts }) =>
      shifts.map((_, i) => codedBits.subarray(i)),
    );
    this.labelTables ??= slicer.labelTables(
      4,
      (label) => 2 * ((label >> highShift) & 1) + ((label >> lowShift) & 1),
    );
    const cells = this.cells.subarray(MARGIN_SYMBOLS);
    const stride = encoders[0].length;
    kernels.subsetCells(cells, this.symbols, high, low, stride, this.labelPlaces);
    kernels.lookUpNearest(this.labelPlaces, this.symbols, this.labelTables, this.decisions);
  }
}

export class TrellisEncoder {
  private readonly decisions: Uint8Array;
  private readonly codedBits: Uint8Array;
  private readonly output: Float32Array;
  private readonly registers: number[];

  constructor(
    arena: Arena,
    private readonly scheme: TrellisScheme,
    private readonly symbols: number,
  ) {
    this.decisions = arena.array(Uint8Array, (1 + scheme.encoders.length) * PITCH);
    this.codedBits = arena.array(Uint8Array, 2 * symbols);
    this.output = arena.complex(symbols);
    this.registers = scheme.encoders.map(() => 0);
  }

  /** Each encoder's input for the block, which a precoder may change. */
  get inputs(): Uint8Array[] {
    return this.scheme.encoders.map((_, encoder) => this.stepsOf(encoder));
  }

  /** Adds bits to the block: the reverse of `gatherBits`. */
  scatter(words: Uint8Array, width: number, places: Uint32Array): void {
    const { decisions } = this;
    for (let i = 0; i < places.length; i++) {
      const bit = readBit(words, 8 * Math.floor(i / width) + 8 - width + (i % width));
      decisions[places[i] >> 3] |= bit << (places[i] & 7);
    }
  }

  /** The block's symbols, valid until the next call. */
  encode(): Float32Array {
    const { scheme, decisions, codedBits, output, symbols } = this;
    scheme.encoders.forEach((shifts, encoder) => {
      const steps = this.stepsOf(encoder);
      this.registers[encoder] = scheme.code.encode(steps, this.registers[encoder]);
      scheme.puncturing.puncture(scheme.code, steps, steps.length, codedBits);
      shifts.forEach((shift, i) => {
        for (let n = 0; n < symbols; n++) decisions[n] |= codedBits[n * shifts.length + i] << shift;
      });
    });
    scheme.slicer.constellation.map(decisions.subarray(0, symbols), output);
    decisions.fill(0);
    return output;
  }

  private stepsOf(encoder: number): Uint8Array {
    const start = (encoder + 1) * PITCH;
    return this.decisions.subarray(start, start + stepsIn(this.scheme, this.symbols));
  }
}
