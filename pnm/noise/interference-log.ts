// Follows ingress, distortion and the plant's own channels from one stretch to the next.
import { toDb } from "../../common/maths.js";
import { rounded, withPrefix } from "../../common/units.js";
import { dbText, type FrequencyReference } from "../diagnosis/finding.js";
import { ingressFinding } from "../diagnosis/ingress.js";
import type { Stretch } from "./analyser.js";
import type { Distortion } from "./distortion.js";
import { type Band, bandsOverlap } from "./options.js";
import type { NoiseFinding, NoiseReport } from "./report.js";
import { bandOf, type Interferer } from "./survey.js";

/** Of more interferers than this, the weakest are forgotten. */
const MAX_INTERFERERS = 200;
/** The window of the transform makes a pure tone up to this wide. */
const MAX_TONE_HZ = 50e3;
const MAX_NAMED_BEATS = 6;
/** What was seen for less of the time than this is said to come and go. */
const STEADY_SHARE = 0.9;

/** Something at its strongest, and when it was seen. */
class Track<Subject extends { levelDb: number }> {
  private readonly startSeconds: number;
  private endSeconds = -Infinity;
  private seenSeconds = 0;

  constructor(
    public strongest: Subject,
    stretch: Stretch,
  ) {
    this.startSeconds = stretch.seconds;
    this.add(strongest, stretch);
  }

  add(subject: Subject, { seconds, durationSeconds }: Stretch): void {
    if (subject.levelDb > this.strongest.levelDb) this.strongest = subject;
    if (seconds + durationSeconds > this.endSeconds) this.seenSeconds += durationSeconds;
    this.endSeconds = seconds + durationSeconds;
  }

  withTimes(finding: NoiseFinding, totalSeconds: number): NoiseFinding {
    const share = this.seenSeconds / totalSeconds;
    const comes =
      share < STEADY_SHARE ? ` It was there for ${Number((100 * share).toPrecision(2))} % of the time.` : "";
    return {
      ...finding,
      text: finding.text + comes,
      startSeconds: rounded(this.startSeconds, 3),
      endSeconds: rounded(this.endSeconds, 3),
      share: Number(share.toPrecision(3)),
    };
  }
}

function distortionFinding({ spacingHz, levelDb, beatsHz, isDigital }: Distortion): NoiseFinding {
  const places = beatsHz.slice(0, MAX_NAMED_BEATS).map((hz) => rounded(hz / 1e6, 2));
  const at = `at ${places.join(", ")} MHz${beatsHz.length > places.length ? " and more" : ""}`;
  const spacing = withPrefix(spacingHz, "Hz");
  const sign = isDigital
    ? `the floor rises by ${dbText(levelDb)} every ${spacing}, ${at}, as the beats of digital channels make it`
    : `beats every ${spacing}, ${dbText(levelDb)} over the floor, ${at}`;
  const text = `Common path distortion: ${sign}. Look for a corroded or loose connector that carries both directions.`;
  return {
    kind: "common-path-distortion",
    levelDb: rounded(levelDb, 1),
    spacingHz,
    beatsHz: beatsHz.map(Math.round),
    text,
  };
}

export class InterferenceLog {
  private interferers: Track<Interferer>[] = [];
  private distortion?: Track<Distortion>;
  /** Each with the product of the time and the width that its bursts took. */
  private busy: { band: Band; area: number }[] = [];

  add(stretch: Stretch): void {
    for (const interferer of stretch.interferers) this.addInterferer(interferer, stretch);
    if (this.interferers.length > MAX_INTERFERERS)
      this.interferers = this.strongestFirst().slice(0, MAX_INTERFERERS);
    if (stretch.distortion)
      (this.distortion ??= new Track(stretch.distortion, stretch)).add(stretch.distortion, stretch);
    for (const { band, duty } of stretch.channels)
      this.addChannel(band, duty * stretch.durationSeconds * (band[1] - band[0]));
  }

  channels(seconds: number): NoiseReport["channels"] {
    return this.busy
      .toSorted((a, b) => a.band[0] - b.band[0])
      .map(({ band: [low, high], area }) => ({
        bandHz: [Math.round(low), Math.round(high)],
        duty: rounded(area / (high - low) / seconds, 3),
      }));
  }

  /** The distortion, and then the ingress, strongest first. `given` are the channels that the user named. */
  findings(
    seconds: number,
    reference: FrequencyReference,
    calibrationDb: number,
    given: Band[],
  ): NoiseFinding[] {
    const channels = [...given, ...this.busy.map(({ band }) => band)];
    const ingress = this.strongestFirst().flatMap((track) => {
      const { strongest } = track;
      const isInChannel = channels.some(
        ([low, high]) => strongest.frequencyHz > low && strongest.frequencyHz < high,
      );
      // Small grants may have come before their channel was recognised.
      if (isInChannel && !strongest.isCarrier) return [];
      const finding = ingressFinding(
        { ...strongest, overDb: 0, over: "the floor" },
        strongest.widthHz > MAX_TONE_HZ,
        reference,
      );
      const text = finding.text + (isInChannel ? " It lies in an upstream channel." : "");
      const powerDb = rounded(toDb(strongest.power) + calibrationDb, 1);
      // The standard's limit is on a ratio to the modems' level, which a tap in the plant does not know.
      return track.withTimes({ ...finding, exceedsLimit: undefined, text, powerDb }, seconds);
    });
    const { distortion } = this;
    return distortion
      ? [distortion.withTimes(distortionFinding(distortion.strongest), seconds), ...ingress]
      : ingress;
  }

  private strongestFirst(): Track<Interferer>[] {
    return this.interferers.toSorted((a, b) => b.strongest.levelDb - a.strongest.levelDb);
  }

  private addInterferer(interferer: Interferer, stretch: Stretch): void {
    const known = this.interferers.find(
      ({ strongest }) =>
        strongest.isCarrier === interferer.isCarrier && bandsOverlap(bandOf(strongest), bandOf(interferer)),
    );
    if (known) known.add(interferer, stretch);
    else this.interferers.push(new Track(interferer, stretch));
  }

  private addChannel(band: Band, area: number): void {
    const joined = [{ band, area }, ...this.busy.filter((each) => bandsOverlap(each.band, band))];
    const ends = joined.flatMap((each) => each.band);
    this.busy = this.busy.filter((each) => !joined.includes(each));
    this.busy.push({
      band: [Math.min(...ends), Math.max(...ends)],
      area: joined.reduce((sum, each) => sum + each.area, 0),
    });
  }
}
