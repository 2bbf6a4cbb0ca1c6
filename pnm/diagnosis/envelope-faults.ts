// The faults that only samples show: hum and impulse noise.
import { counted, rounded } from "../../common/units.js";
import { best, toDb } from "../../common/maths.js";
import { type Envelope, HUM_HZ } from "../measurements/envelope.js";
import { dbText, type DiagnosisInput, type Finding } from "./finding.js";
import { againstLimit, limitsOf } from "./limits.js";

const MIN_HUM_DEPTH = 0.01;
/** Hum must be this many times as deep as the modulation at any frequency that the mains do not make. */
const MIN_HUM_TO_CONTROL = 2.5;
const MIN_IMPULSES = 3;

function humFindings(envelope: Envelope, line: DiagnosisInput): Finding[] {
  const { humSeconds, humSquares, impulseEnergy, searchedSeconds } = envelope;
  const depths = humSquares.map((square) => Math.sqrt(square / humSeconds));
  const strongest = best([...HUM_HZ.keys()], (i) => depths[i]);
  const depth = depths[strongest];
  // Impulses often keep time with the mains, and then add up to their mean power to the depth.
  const impulseDepth = impulseEnergy / searchedSeconds || 0;
  if (
    !(
      depth - impulseDepth >=
      Math.max(MIN_HUM_DEPTH, MIN_HUM_TO_CONTROL * Math.max(...depths.slice(HUM_HZ.length)))
    )
  )
    return [];
  const { humDbc, name } = limitsOf(line);
  const levelDb = toDb(depth ** 2);
  const text =
    `Hum of ${(100 * depth).toFixed(1)} % (${levelDb.toFixed(1)} dBc) at ${HUM_HZ[strongest]} Hz, where ${name} may have ${humDbc} dBc. ` +
    "Look for a failing power supply, or a corroded connector that carries power.";
  return [
    {
      kind: "hum",
      levelDb: rounded(levelDb, 1),
      rateHz: HUM_HZ[strongest],
      ...againstLimit(levelDb - humDbc),
      text,
    },
  ];
}

/** The tables leave impulses out, so their mean power over time is held to the limit on noise. */
function impulseFindings(envelope: Envelope, line: DiagnosisInput): Finding[] {
  const { searchedSeconds, impulses, impulseSeconds, impulseEnergy } = envelope;
  if (impulses < MIN_IMPULSES) return [];
  const rateHz = rounded(impulses / searchedSeconds, 1);
  const durationUs = rounded((1e6 * impulseSeconds) / impulses, 1);
  const levelDb = rounded(toDb(impulseEnergy / impulseSeconds), 1);
  const overDb =
    line.velocityFactor === undefined
      ? -Infinity
      : toDb(impulseEnergy / searchedSeconds) + limitsOf(line).carrierToNoiseDb;
  const rate = rateHz < 1 ? `${rateHz} bursts` : counted(Math.round(rateHz), "burst");
  const text =
    `Impulse noise: about ${rate} a second, ${durationUs} µs long and ${dbText(levelDb)} over the recording's power. ` +
    "Motors, switches and arcing do that, where a shield or a connector lets them in.";
  return [{ kind: "impulse-noise", levelDb, rateHz, durationUs, ...againstLimit(overDb), text }];
}

/** Over the air, fading would pass for hum. */
export function envelopeFindings(envelope: Envelope, line: DiagnosisInput): Finding[] {
  return [
    ...(line.velocityFactor === undefined ? [] : humFindings(envelope, line)),
    ...impulseFindings(envelope, line),
  ];
}
