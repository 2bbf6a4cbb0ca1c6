// The algebra that BCH and Reed-Solomon decoding share. Polynomials have their lowest coefficient first.
import type { GaloisField } from "./galois-field.js";

/** Berlekamp-Massey: the shortest LFSR that generates the syndromes. Its degree is the number of errors. */
export function errorLocator(field: GaloisField, syndromes: number[]): number[] {
  let locator = [1];
  let previous = [1];
  let previousDiscrepancy = 1;
  let length = 0;
  for (let n = 0; n < syndromes.length; n++) {
    previous = [0, ...previous];
    let discrepancy = 0;
    for (let i = 0; i <= length; i++) discrepancy ^= field.multiply(locator.at(i) ?? 0, syndromes[n - i]);
    if (discrepancy === 0) continue;
    const corrected = addScaled(field, locator, previous, field.divide(discrepancy, previousDiscrepancy));
    if (2 * length <= n) {
      previous = locator;
      previousDiscrepancy = discrepancy;
      length = n + 1 - length;
    }
    locator = corrected;
  }
  return Array.from({ length: length + 1 }, (_, i) => locator.at(i) ?? 0);
}

function addScaled(field: GaloisField, a: number[], b: number[], scale: number): number[] {
  const length = Math.max(a.length, b.length);
  return Array.from({ length }, (_, i) => (a.at(i) ?? 0) ^ field.multiply(scale, b.at(i) ?? 0));
}

/** Chien search: the error positions, as powers of x below `length`. */
export function errorPositions(field: GaloisField, locator: number[], length: number): number[] {
  const degrees = [...locator.keys()].filter((degree) => degree > 0 && locator[degree] !== 0);
  const exponents = degrees.map((degree) => field.logarithms[locator[degree]]);
  const positions: number[] = [];
  for (let position = 0; position < length && positions.length < locator.length - 1; position++) {
    let value = locator[0];
    for (let i = 0; i < degrees.length; i++) {
      value ^= field.powers[exponents[i]];
      exponents[i] -= degrees[i];
      if (exponents[i] < 0) exponents[i] += field.order;
    }
    if (value === 0) positions.push(position);
  }
  return positions;
}

/** The error evaluator: the locator times the syndrome polynomial, truncated below the locator's degree. */
export function errorEvaluator(
  field: GaloisField,
  locator: number[],
  syndromes: ArrayLike<number>,
): number[] {
  return locator.slice(1).map((_, degree) => {
    let coefficient = 0;
    for (let i = 0; i <= degree; i++) coefficient ^= field.multiply(locator[i], syndromes[degree - i]);
    return coefficient;
  });
}

/** Forney's algorithm: the error value at `position`, for a code whose first root is α^firstRoot. */
export function errorValue(
  field: GaloisField,
  locator: number[],
  evaluator: number[],
  position: number,
  firstRoot: number,
): number {
  const inverse = field.order - position;
  let value = 0;
  let derivative = 0;
  for (let degree = 0; degree < evaluator.length; degree++) {
    const power = field.power(inverse * degree);
    value ^= field.multiply(evaluator[degree], power);
    if (degree % 2 === 0) derivative ^= field.multiply(locator[degree + 1], power);
  }
  return field.multiply(field.power(position + inverse * firstRoot), field.divide(value, derivative));
}
