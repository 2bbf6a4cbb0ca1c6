import { rounded } from "../../common/units.js";
import { toDb } from "../../common/maths.js";
import type { DiagnosisInput, Finding } from "./finding.js";
import { againstLimit, limitsOf } from "./limits.js";
import type { EchoPath } from "./paths.js";

const LIGHT_METRES_PER_US = 299.792458;

/** Every line has short, weak reflections. Those under these levels in dB, up to each delay in µs, are not faults. */
const HARMLESS_LIMITS = [
  [0.05, -26],
  [0.5, -36],
  [Infinity, -Infinity],
];

function levelAt(steps: number[][], delayUs: number): number {
  return steps.find(([maxUs]) => Math.abs(delayUs) <= maxUs)?.[1] ?? 0;
}

/** The length of cable between two mismatches whose round trip takes `delayUs`. */
export function cavityOf(delayUs: number, velocityFactor: number): { cavityMetres: number; advice: string } {
  const cavityMetres = rounded((delayUs * LIGHT_METRES_PER_US * velocityFactor) / 2, 1);
  const feet = Math.round(cavityMetres / 0.3048);
  return {
    cavityMetres,
    advice: `Look for two mismatches about ${cavityMetres} m (${feet} ft) of cable apart.`,
  };
}

function describeEcho(delayUs: number, levelDb: number, line: DiagnosisInput): Finding {
  const echo = { kind: "echo", delayUs, levelDb } as const;
  const head = `An echo at ${levelDb} dB, ${Math.abs(delayUs)} µs ${delayUs < 0 ? "before" : "after"} the main path`;
  if (line.velocityFactor === undefined) {
    const kilometres = rounded((Math.abs(delayUs) * LIGHT_METRES_PER_US) / 1e3, 2);
    return { ...echo, exceedsLimit: false, text: `${head}. Its path differs by ${kilometres} km.` };
  }
  const { echoes, name } = limitsOf(line);
  const limitDb = levelAt(echoes, delayUs);
  const judged = { ...echo, ...againstLimit(levelDb - limitDb) };
  const verdict = `${head}, ${judged.exceedsLimit ? "over" : "within"} the ${limitDb} dB that ${name} may have.`;
  if (delayUs < 0)
    return { ...judged, text: `${verdict} Part of the signal takes a shorter way, as through a leak.` };
  const { cavityMetres, advice } = cavityOf(delayUs, line.velocityFactor);
  return { ...judged, cavityMetres, text: `${verdict} ${advice}` };
}

/** Describes the echoes (micro-reflections). */
export function echoFindings(echoes: EchoPath[], stepHz: number, line: DiagnosisInput): Finding[] {
  const faults = echoes.filter(
    ({ delay, power }) => toDb(power) > levelAt(HARMLESS_LIMITS, (1e6 * delay) / stepHz),
  );
  return faults.map(({ delay, power }) =>
    describeEcho(rounded((1e6 * delay) / stepHz, 3), rounded(toDb(power), 1), line),
  );
}

/** Over the air, an echo's limit is the guard interval. The interval is placed to cover stronger echoes first. */
export function withGuardCoverage(echoes: Finding[], guardSeconds: number | undefined): Finding[] {
  if (guardSeconds === undefined) return echoes;
  const guardUs = rounded(1e6 * guardSeconds, 1);
  const covered = [0];
  return echoes.map((echo) => {
    const delays = [...covered, echo.delayUs ?? 0];
    const withinGuard = Math.max(...delays) - Math.min(...delays) <= guardUs;
    if (withinGuard) covered.push(echo.delayUs ?? 0);
    const verdict = withinGuard ? "covers it" : "does not cover it, so it adds to the noise";
    return {
      ...echo,
      withinGuard,
      exceedsLimit: !withinGuard,
      text: `${echo.text} The guard interval of ${guardUs} µs ${verdict}.`,
    };
  });
}
