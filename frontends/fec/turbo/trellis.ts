import { range } from "../../../common/maths.js";
import { permanent } from "../../kernels/arena.js";

export const STATES = 8;

/** Where a symbol leads, and the one or two parity bits that it sends. */
interface Branch {
  next: number;
  y: number;
  w: number;
}

const lanes = (states: number[]): number[] => states.flatMap((state) => [2 * state, 2 * state + 1]);
const mask = (bits: number[]): number[] => bits.flatMap((bit) => [0xff * bit, 0xff * bit]);

/** A recursive systematic convolutional (RSC) code of eight states, whose symbols have one bit or two. */
export class TurboTrellis {
  /** The trellis in the layout of kernels/assembly/fec/turbo.ts. */
  readonly tables: Uint8Array;
  /** By value and state: the next state, over Y and W. */
  private readonly steps: Uint8Array;

  constructor(
    readonly symbolBits: 1 | 2,
    step: (state: number, value: number) => Branch,
  ) {
    const states = range(0, STATES - 1);
    // A code of one bit has its two values twice.
    const byValue = range(0, 3).map((value) => states.map((state) => step(state, value % 2 ** symbolBits)));
    this.steps = Uint8Array.from(byValue.flat(), ({ next, y, w }) => 4 * next + 2 * y + w);
    const tables = byValue.flatMap((branches) => [
      ...lanes(branches.map(({ next }) => next)),
      ...lanes(states.map((state) => branches.findIndex(({ next }) => next === state))),
      ...mask(branches.map(({ y }) => y)),
      ...mask(branches.map(({ w }) => w)),
    ]);
    this.tables = permanent.copy(Uint8Array, [
      ...tables,
      ...lanes(states),
      ...lanes([0, 2, 1, 3, 4, 5, 6, 7]),
    ]);
  }

  /** The state that `symbols` lead to. Y and W for each go into `parity`, if that is given. */
  encode(symbols: Uint8Array, state: number, parity?: Uint8Array): number {
    const { steps } = this;
    for (let i = 0; i < symbols.length; i++) {
      const step = steps[STATES * symbols[i] + state];
      state = step >> 2;
      if (!parity) continue;
      parity[2 * i] = (step >> 1) & 1;
      parity[2 * i + 1] = step & 1;
    }
    return state;
  }
}
