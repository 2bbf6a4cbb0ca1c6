import { range } from "../../../common/maths.js";
import { STATES, type TurboTrellis } from "./trellis.js";

const TAIL_STEPS = Math.log2(STATES);

export interface TurboDesign {
  trellis: TurboTrellis;
  /** For each step of the second encoder, the place of its symbol. */
  permutation: number[];
  /** Whether the second encoder takes that step's two bits the other way round. */
  swaps?: (step: number) => boolean;
  /** Each encoder ends in the state that it started in. Otherwise a tail brings it back to zero. */
  isCircular: boolean;
}

/**
 * Two encoders in parallel. A codeword has the message, the first encoder's tail and the second's, and then Y and W
 * for each step of the first and of the second. A standard's `BitMap` picks from that.
 */
export class TurboCode {
  readonly messageSymbols: number;
  /** The trellis steps of each encoder. */
  readonly steps: number;
  /** The message symbols and both tails. */
  readonly symbols: number;
  readonly codedBits: number;
  /** For each encoder and step: twice its symbol's place, plus one if that is swapped. */
  readonly orders: number[][];

  constructor(readonly design: TurboDesign) {
    const { permutation, swaps = () => false, isCircular } = design;
    const count = permutation.length;
    const tail = isCircular ? 0 : TAIL_STEPS;
    this.messageSymbols = count;
    this.steps = count + tail;
    this.symbols = count + 2 * tail;
    this.codedBits = this.parityPlace(2, 0);
    const second = permutation.map((place, step) => 2 * place + Number(swaps(step)));
    this.orders = [
      range(0, this.steps - 1).map((place) => 2 * place),
      [...second, ...range(this.steps, this.symbols - 1).map((place) => 2 * place)],
    ];
  }

  /** The position of a step's Y in a codeword. W follows it. */
  parityPlace(encoder: number, step: number): number {
    return this.design.trellis.symbolBits * this.symbols + 2 * (encoder * this.steps + step);
  }

  /** Bits are one to a byte. */
  encode(message: Uint8Array): Uint8Array {
    const { trellis, isCircular } = this.design;
    const coded = new Uint8Array(this.codedBits);
    coded.set(message);
    this.orders.forEach((order, encoder) => {
      const symbols = this.symbolsOf(message, order);
      const end = trellis.encode(symbols.subarray(0, this.messageSymbols), 0);
      if (!isCircular) {
        symbols.set(tailFrom(trellis, end), this.messageSymbols);
        coded.set(symbols.subarray(this.messageSymbols), order[this.messageSymbols] / 2);
      }
      const start = isCircular ? circulationState(trellis, this.steps, end) : 0;
      trellis.encode(symbols, start, coded.subarray(this.parityPlace(encoder, 0)));
    });
    return coded;
  }

  private symbolsOf(message: Uint8Array, order: number[]): Uint8Array {
    const isDouble = this.design.trellis.symbolBits === 2;
    const symbols = new Uint8Array(this.steps);
    for (let step = 0; step < this.messageSymbols; step++) {
      // An entry is the place of its symbol's first bit, or of the second if they are swapped.
      const entry = order[step];
      symbols[step] = isDouble ? 2 * message[entry] + message[entry ^ 1] : message[entry >> 1];
    }
    return symbols;
  }
}

/** Each bit cancels the feedback, which is the next state's highest bit. */
function tailFrom(trellis: TurboTrellis, state: number): number[] {
  return range(1, TAIL_STEPS).map(() => {
    const bit = Number(trellis.encode(Uint8Array.of(0), state) >= STATES / 2);
    state = trellis.encode(Uint8Array.of(bit), state);
    return bit;
  });
}

/** The state to which a message of `steps` leads back, given where it leads from zero. The code is linear. */
export function circulationState(trellis: TurboTrellis, steps: number, endFromZero: number): number {
  const idle = new Uint8Array(steps % (STATES - 1));
  return range(0, STATES - 1).findIndex((state) => (trellis.encode(idle, state) ^ endFromZero) === state);
}
