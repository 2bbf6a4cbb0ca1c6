// The P1 symbol (EN 302 755 clause 9.8), and what its seven bits mean (clause 7.2.1).
import { readBit } from "../../../../common/bits/packing.js";
import { memoise } from "../../../../common/memoise.js";
import { slice } from "../../../dsp/complex.js";
import { SymbolBuilder } from "../../../families/ofdm/symbols/symbol-builder.js";
import { dispersalPrbs } from "../../../fec/energy-dispersal.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { numbersIn } from "../equalising/carrier-map.js";
import { carriersOf, type Guard, P1_SAMPLES, type P1Signalling, ratioOf } from "../parameters.js";
import { P1_CARRIERS, S1_WORDS, S2_WORDS } from "../tables/sequences.js";

/** Part A is the symbol itself. Part C before it and part B after it are frequency-shifted copies of its start and end. */
export const C_SAMPLES = 542;
export const A_SAMPLES = 1024;
export const B_SAMPLES = 482;
export const ACTIVE_CARRIERS = numbersIn(P1_CARRIERS);
export const MIDDLE_CARRIER = 426;
const SCRAMBLER_STATE = 0b011_0001_0011_1001;
export const SCRAMBLER = dispersalPrbs(ACTIVE_CARRIERS.length / 8, SCRAMBLER_STATE);

export interface P1Fields {
  s1: number;
  s2: number;
}

/** Table 18, by S1. The other values are not DVB-T2's. */
const FORMATS: Partial<Record<number, Omit<P1Signalling, "fftSize">>> = {
  0: { profile: "base", miso: false },
  1: { profile: "base", miso: true },
  3: { profile: "lite", miso: false },
  4: { profile: "lite", miso: true },
};
/** Table 19(a), by the first three bits of S2. Where a size comes twice, the guard interval decides. */
const SIZES = {
  base: [2048, 8192, 4096, 1024, 16384, 32768, 8192, 32768],
  lite: [2048, 8192, 4096, 16384, 16384, 0, 8192, 0],
};
/** EN 303 105 gives DVB-NGH the remaining values of S1. For the last of them, S2 gives the profile. */
const NGH_PROFILES = ["MIMO", "hybrid SISO", "hybrid MISO", "hybrid MIMO"];

export function preambleOf({ s1, s2 }: P1Fields): P1Signalling | undefined {
  const format = FORMATS[s1];
  const fftSize = format && SIZES[format.profile][s2 >> 1];
  return format && fftSize ? { ...format, fftSize } : undefined;
}

export const isMixed = ({ s2 }: P1Fields): boolean => s2 % 2 === 1;

export function p1FieldsOf({ profile, miso, fftSize }: P1Signalling, guard: Guard, mixed: boolean): P1Fields {
  const isOldGuard = [32, 16, 8, 4].includes(1 / ratioOf(guard));
  const takesFirst = isOldGuard !== (profile === "lite" && fftSize === 16384);
  const size = takesFirst ? SIZES[profile].indexOf(fftSize) : SIZES[profile].lastIndexOf(fftSize);
  return { s1: (profile === "lite" ? 3 : 0) + Number(miso), s2: 2 * size + Number(mixed) };
}

export function preambleName(fields: P1Fields): string {
  const { s1, s2 } = fields;
  const preamble = preambleOf(fields);
  if (preamble) return preamble.profile === "lite" ? "T2-Lite" : "T2-base";
  if (s1 < 5) return "non-T2";
  return `DVB-NGH (${s1 === 7 ? (NGH_PROFILES.at(s2 >> 1) ?? "reserved profile") : s1 === 5 ? "SISO" : "MISO"})`;
}

function patternOf(table: string, value: number): number[] {
  const words = table.split(" ");
  const digits = words.map((_, i) => words[i ^ value]).join("");
  return Array.from(digits).flatMap((digit) =>
    [3, 2, 1, 0].map((bit) => ((parseInt(digit, 16) >> bit) & 1 ? -1 : 1)),
  );
}

/** The signs of the steps from one active carrier to the next: those of S1, then S2, then S1 again. */
export const s1Steps = memoise((value: number) => patternOf(S1_WORDS, value));
export const s2Steps = memoise((value: number) => patternOf(S2_WORDS, value));

/** The sign of each active carrier, after DBPSK and scrambling (clause 9.8.2.2). */
export function p1Signs({ s1, s2 }: P1Fields): number[] {
  let sign = 1;
  const steps = [...s1Steps(s1), ...s2Steps(s2), ...s1Steps(s1)];
  return steps.map((step, i) => (sign *= step) * (1 - 2 * readBit(SCRAMBLER, i)));
}

export function buildP1(arena: Arena, fields: P1Fields): Float32Array {
  const builder = new SymbolBuilder(arena, A_SAMPLES, 0, carriersOf(A_SAMPLES), ACTIVE_CARRIERS.length);
  p1Signs(fields).forEach((sign, i) => (builder.row[2 * ACTIVE_CARRIERS[i]] = sign));
  const main = builder.build();
  const whole = arena.complex(P1_SAMPLES);
  const shift = 1 / A_SAMPLES;
  kernels.mix(main, C_SAMPLES, 0, 0, 1, 0, shift, whole);
  whole.set(main, 2 * C_SAMPLES);
  const end = slice(whole, C_SAMPLES + A_SAMPLES, B_SAMPLES);
  kernels.mix(slice(main, C_SAMPLES, B_SAMPLES), B_SAMPLES, 0, 0, 1, C_SAMPLES * shift, shift, end);
  return whole;
}
