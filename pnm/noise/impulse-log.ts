// The statistics of impulses (PHY 9.4.3), and the latest of them.
import { TWO_PI, toDb } from "../../common/maths.js";
import { counted, rounded } from "../../common/units.js";
import { dbText } from "../diagnosis/finding.js";
import type { Stretch } from "./analyser.js";
import type { Impulse } from "./impulse-detector.js";
import { type Band, bandText } from "./options.js";
import type { ListedImpulse, NoiseFinding, NoiseReport } from "./report.js";

const MAINS_HZ = [50, 60];
/** The mains drifts, so its phase is compared only over this long. */
const MAINS_SECONDS = 1;
/** Random times are as coherent as this once in a thousand tries of the least count. */
const MAINS = { minImpulses: 10, minCoherence: 0.8 };

type Statistics = NonNullable<NoiseReport["impulseNoise"]>;

/** An arc strikes in each half cycle. */
function mainsOf(impulses: Impulse[]): number | undefined {
  const end = impulses.at(-1)?.seconds ?? 0;
  const times = impulses.map(({ seconds }) => seconds).filter((seconds) => seconds > end - MAINS_SECONDS);
  // One cluster within a half cycle has one phase too.
  if (times.length < MAINS.minImpulses || end - times[0] < MAINS.minImpulses / 120 - 0.01) return undefined;
  return MAINS_HZ.find((hertz) => {
    const sumOf = (part: (angle: number) => number): number =>
      times.reduce((sum, seconds) => sum + part(TWO_PI * 2 * hertz * seconds), 0);
    return Math.hypot(sumOf(Math.cos), sumOf(Math.sin)) > MAINS.minCoherence * times.length;
  });
}

export function listedImpulse(
  { seconds, durationSeconds, power, floor }: Impulse,
  calibrationDb = 0,
): ListedImpulse {
  return {
    seconds: rounded(seconds, 7),
    durationUs: rounded(1e6 * durationSeconds, 1),
    powerDb: rounded(toDb(power) + calibrationDb, 1),
    levelDb: rounded(toDb(power / floor), 1),
  };
}

export class ImpulseLog {
  private readonly latest: Impulse[] = [];
  private band?: Band;
  private readonly totals = { seconds: 0, count: 0, busySeconds: 0, longestSeconds: 0, maxLevel: 0 };

  constructor(private readonly maxListed: number) {}

  add({ band, impulses, durationSeconds }: Stretch): void {
    const { totals, latest } = this;
    this.band = band ?? this.band;
    totals.seconds += band ? durationSeconds : 0;
    totals.count += impulses.length;
    for (const impulse of impulses) {
      totals.busySeconds += impulse.durationSeconds;
      totals.longestSeconds = Math.max(totals.longestSeconds, impulse.durationSeconds);
      totals.maxLevel = Math.max(totals.maxLevel, impulse.power / impulse.floor);
      latest.push(impulse);
    }
    latest.splice(0, latest.length - this.maxListed);
  }

  list(calibrationDb: number): ListedImpulse[] {
    return this.latest.map((impulse) => listedImpulse(impulse, calibrationDb));
  }

  statistics(): Statistics | undefined {
    const { seconds, count, busySeconds, longestSeconds, maxLevel } = this.totals;
    if (!this.band) return undefined;
    return {
      bandHz: this.band,
      seconds: rounded(seconds, 4),
      count,
      rateHz: Number((count / seconds).toPrecision(4)),
      share: Number((busySeconds / seconds).toPrecision(3)),
      longestUs: rounded(1e6 * longestSeconds, 1),
      maxLevelDb: count > 0 ? rounded(toDb(maxLevel), 1) : undefined,
      mainsHz: mainsOf(this.latest),
    };
  }
}

export function impulseFinding({
  bandHz,
  count,
  rateHz,
  share,
  longestUs,
  maxLevelDb = 0,
  mainsHz,
}: Statistics): NoiseFinding {
  const durationUs = rounded((1e6 * share) / rateHz, 1);
  const mains = mainsHz
    ? ` They keep time with ${mainsHz} Hz mains, as an arc, a dimmer or a motor does.`
    : "";
  const text =
    `Impulse noise: ${counted(count, "impulse")} in ${bandText(bandHz)}, ${Number(rateHz.toPrecision(3))} a second, ` +
    `up to ${longestUs} µs long and ${dbText(maxLevelDb)} over the floor.${mains}`;
  return { kind: "impulse-noise", rateHz, durationUs, levelDb: maxLevelDb, text };
}
