import { expect } from "vitest";
import { numbersOf } from "./packets.js";
import { listen, transmit } from "./radio.js";

/** A report's findings, by kind. */
export const findingsOf = ({ impairments = [] }) =>
  Object.fromEntries(impairments.map((finding) => [finding.kind, finding]));

/** Receives numbered packets. Returns how many are missing at each gap, and checks that none is repeated or out of order. */
export async function receiveWithGaps(settings, options = {}) {
  const heard = await listen(transmit(settings), { standard: settings.standard, ...options });
  const numbers = numbersOf(heard.packets);
  const gaps = numbers
    .slice(1)
    .map((number, i) => number - numbers[i] - 1)
    .filter((missing) => missing !== 0);
  expect(Math.min(...gaps)).toBeGreaterThan(0);
  return { ...heard, gaps };
}
