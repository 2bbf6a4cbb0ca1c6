// Sums the impairments that a receiver reports, and puts each into words.
import { z } from "zod";
import { mapValues } from "../common/records.js";
import { counted, rounded, withPrefix } from "../common/units.js";
import { type Impairment, type ImpairmentEvent, impairmentSchema } from "../frontends/impairments.js";

const MAX_ENTRIES = 32;
/** Tones that are nearer to each other than this are one that has drifted. */
const SAME_TONE_HZ = 2e3;

export const impairmentFindingSchema = z.intersection(
  impairmentSchema,
  z.object({
    text: z.string().describe("the same in plain words, with the usual remedy"),
    firstSeconds: z.number().describe("of the first report: into the input, or in a probe since 1970"),
    lastSeconds: z.number(),
  }),
);

export type ImpairmentFinding = z.infer<typeof impairmentFindingSchema>;

const decibels = (levelDb: number): string =>
  `${Math.abs(levelDb).toFixed(1)} dB ${levelDb < 0 ? "below" : "above"}`;

function textOf(found: Impairment): string {
  switch (found.kind) {
    case "tone": {
      const offset = withPrefix(Math.round(found.frequencyOffsetHz / 100) * 100, "Hz");
      return (
        `A tone ${offset} from the centre, ${decibels(found.levelDb)} the rest of the band, was cancelled. ` +
        "It may be a spur of the radio, an analogue carrier or ingress"
      );
    }
    case "impulses":
      return (
        `${counted(found.count, "impulse")} of ${found.durationUs.toPrecision(2)} µs, ${decibels(found.levelDb)} the signal. ` +
        "Look for an ignition, a switch or a motor near the aerial or its cable"
      );
    case "lost-samples":
      return (
        `Samples were lost ${counted(found.count, "time")}${found.samples ? `, at least ${found.samples} in all` : ""}. ` +
        "Lower the sample rate, or give the radio a USB port of its own"
      );
    case "compression":
      return (
        `An amplifier compresses the outer points by ${found.compressionDb.toFixed(1)} dB, and rotates them by ` +
        `${Math.abs(found.rotationDegrees).toFixed(1)}°. It is driven near saturation`
      );
    case "phase-noise":
      return `Phase noise of ${found.rmsDegrees.toFixed(1)}° RMS. An LNB or a tuner with a better oscillator would lower it`;
    case "doppler":
      return `The channel changes at ${found.dopplerHz.toPrecision(2)} Hz (Doppler). The receiver or a reflector is moving`;
    case "clipping":
      return `${(100 * found.share).toPrecision(2)} % of the samples are clipped. Lower the radio's gain`;
  }
}

function isSame(a: Impairment, b: Impairment): boolean {
  if (a.kind !== "tone" || b.kind !== "tone") return a.kind === b.kind;
  return Math.abs(a.frequencyOffsetHz - b.frequencyOffsetHz) < SAME_TONE_HZ;
}

/** One impairment's totals. Its other figures are means, weighted by the count of each report, where it has one. */
class Totals {
  private readonly sums: Record<string, number> = {};
  private weight = 0;
  private latest: ImpairmentEvent;

  constructor(private readonly first: ImpairmentEvent) {
    this.latest = first;
  }

  get impairment(): Impairment {
    return this.latest.impairment;
  }

  get lastSeconds(): number {
    return this.latest.seconds;
  }

  add(event: ImpairmentEvent): void {
    const weight = "count" in event.impairment ? event.impairment.count : 1;
    this.latest = event;
    this.weight += weight;
    for (const [key, value] of Object.entries(event.impairment))
      if (typeof value === "number")
        this.sums[key] = (this.sums[key] ?? 0) + (isIncrement(key) ? value : weight * value);
  }

  read(): ImpairmentFinding {
    const figures = mapValues(this.sums, (total, key) =>
      isIncrement(key) ? Math.round(total) : rounded(total / (this.weight || 1), key === "share" ? 5 : 2),
    );
    const impairment = { ...this.impairment, ...figures };
    const firstSeconds = rounded(this.first.seconds, 3);
    return {
      ...impairment,
      text: textOf(impairment),
      firstSeconds,
      lastSeconds: rounded(this.lastSeconds, 3),
    };
  }
}

const isIncrement = (key: string): boolean => key === "count" || key === "samples";

export class ImpairmentLog {
  private entries: Totals[] = [];

  add(event: ImpairmentEvent): void {
    const known = this.entries.find(({ impairment }) => isSame(impairment, event.impairment));
    if (!known) this.entries = [...this.entries, new Totals(event)].slice(-MAX_ENTRIES);
    (known ?? this.entries[this.entries.length - 1]).add(event);
  }

  /** Forgets those that have not been reported since. */
  forgetBefore(seconds: number): void {
    this.entries = this.entries.filter(({ lastSeconds }) => lastSeconds >= seconds);
  }

  /** Undefined if there are none. */
  read(): ImpairmentFinding[] | undefined {
    return this.entries.length > 0 ? this.entries.map((entry) => entry.read()) : undefined;
  }
}
