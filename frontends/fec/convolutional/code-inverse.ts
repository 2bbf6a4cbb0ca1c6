// A punctured convolutional code that is not catastrophic has an inverse without feedback: each input bit is the sum of
// a few of the bits sent near it (Massey and Sain, 1968).
import { range } from "../../../common/maths.js";
import type { ConvolutionalCode } from "./code.js";
import { dvbPlaces, dvbPuncturing, type InnerRate } from "./puncturing.js";

/** A sum of sent bits, and the sum of input bits that it equals. Both are sets of bits. */
interface Equation {
  sent: bigint;
  inputs: bigint;
}

/** Gaussian elimination: cancels what it can of an equation's inputs. */
function reduced({ sent, inputs }: Equation, basis: Equation[]): Equation {
  for (const other of basis) {
    if ((inputs ^ other.inputs) > inputs) continue;
    inputs ^= other.inputs;
    sent ^= other.sent;
  }
  return { sent, inputs };
}

/** What the bits sent in so many steps say of the inputs. The first `memory` inputs are the encoder's state. */
function basisOf(code: ConvolutionalCode, rate: InnerRate, steps: number): Equation[] {
  const basis: Equation[] = [];
  dvbPlaces(rate, steps).forEach((place, bit) => {
    const taps = place & 1 ? code.tapsY : code.tapsX;
    const ages = range(0, code.memory).filter((age) => (taps >> age) & 1);
    const inputs = ages.reduce((set, age) => set | (1n << BigInt(code.memory + (place >> 1) - age)), 0n);
    const equation = reduced({ sent: 1n << BigInt(bit), inputs }, basis);
    if (equation.inputs !== 0n) basis.push(equation);
  });
  return basis;
}

/** For each step of a period, the sent bits whose sum is its input, counted from the period's first. They span as little as can be. */
export function inverseOf(code: ConvolutionalCode, rate: InnerRate): number[][] {
  const { steps, bits } = dvbPuncturing(rate);
  for (let periods = 1; periods <= code.memory + 1; periods++) {
    const basis = basisOf(code, rate, periods * steps);
    for (let own = 0; own < periods; own++) {
      const first = code.memory + own * steps;
      const sums = range(first, first + steps - 1).map((input) =>
        reduced({ sent: 0n, inputs: 1n << BigInt(input) }, basis),
      );
      if (sums.some(({ inputs }) => inputs !== 0n)) continue;
      const window = range(0, periods * bits - 1);
      return sums.map(({ sent }) =>
        window.filter((bit) => (sent >> BigInt(bit)) & 1n).map((bit) => bit - own * bits),
      );
    }
  }
  throw new RangeError(`The code of rate ${rate} is catastrophic`);
}
