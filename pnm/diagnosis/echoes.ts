import { rounded } from "../../common/units.js";
import { toDb } from "../../common/maths.js";
import type { Finding } from "./finding.js";
import type { EchoPath } from "./paths.js";

const LIGHT_METRES_PER_US = 299.792458;
/** The strongest echo in dB that a plant may have, up to each delay in µs (DOCSIS 3.1 PHY table 3). */
const PLANT_LIMITS = [
  [0.5, -20],
  [1, -25],
  [2, -30],
  [3, -35],
  [4.5, -40],
  [5, -45],
  [Infinity, -50],
];

/** Every line has short, weak reflections. Those under these levels in dB, up to each delay in µs, are not faults. */
const HARMLESS_LIMITS = [
  [0.05, -26],
  [0.5, -36],
  [Infinity, -Infinity],
];

function levelAt(steps: number[][], delayUs: number): number {
  return steps.find(([maxUs]) => Math.abs(delayUs) <= maxUs)?.[1] ?? 0;
}

function cableText(delayUs: number, levelDb: number, metres: number): string {
  const limitDb = levelAt(PLANT_LIMITS, delayUs);
  const verdict = `${levelDb > limitDb ? "over" : "within"} the ${limitDb} dB that a plant may have`;
  return `, ${verdict}. Look for two mismatches about ${metres} m (${Math.round(metres / 0.3048)} ft) of cable apart`;
}

/** Describes the echoes (micro-reflections). `velocityFactor` is undefined for a signal that came over the air. */
export function echoFindings(
  echoes: EchoPath[],
  stepHz: number,
  velocityFactor: number | undefined,
): Finding[] {
  const faults = echoes.filter(
    ({ delay, power }) => toDb(power) > levelAt(HARMLESS_LIMITS, (1e6 * delay) / stepHz),
  );
  return faults.map(({ delay, power }) => {
    const delayUs = rounded((1e6 * delay) / stepHz, 3);
    const levelDb = rounded(toDb(power), 1);
    const metres = Math.abs(delayUs) * LIGHT_METRES_PER_US;
    const head = `An echo at ${levelDb} dB, ${Math.abs(delayUs)} µs ${delayUs < 0 ? "before" : "after"} the main path`;
    if (velocityFactor === undefined || delayUs < 0) {
      const cause =
        velocityFactor === undefined
          ? `Its path differs by ${rounded(metres / 1e3, 2)} km`
          : "Part of the signal takes a shorter way, as through a leak";
      return { kind: "echo", delayUs, levelDb, text: `${head}. ${cause}.` };
    }
    const cavityMetres = rounded((metres * velocityFactor) / 2, 1);
    const text = `${head}${cableText(delayUs, levelDb, cavityMetres)}.`;
    return { kind: "echo", delayUs, levelDb, cavityMetres, text };
  });
}

/** Says of each echo whether the guard interval covers it. The interval is placed to cover stronger echoes first. */
export function withGuardCoverage(echoes: Finding[], guardSeconds: number | undefined): Finding[] {
  if (guardSeconds === undefined) return echoes;
  const guardUs = rounded(1e6 * guardSeconds, 1);
  const covered = [0];
  return echoes.map((echo) => {
    const delays = [...covered, echo.delayUs ?? 0];
    const withinGuard = Math.max(...delays) - Math.min(...delays) <= guardUs;
    if (withinGuard) covered.push(echo.delayUs ?? 0);
    const verdict = withinGuard ? "covers it" : "does not cover it, so it adds to the noise";
    return { ...echo, withinGuard, text: `${echo.text} The guard interval of ${guardUs} µs ${verdict}.` };
  });
}
