import { SettopError } from "../common/failure.js";
import { withPrefix } from "../common/units.js";
import type { FrontEnd, FrontEndEvent, Standard } from "../frontends/contract.js";
import { standardById, STANDARDS } from "../frontends/registry.js";
import type { Effort } from "./overload.js";
import { parseOptions } from "../common/options/parse-options.js";
import { OrderedHost } from "./threads/ordered-host.js";

/** A signal that has been away this long may come back as another standard. */
const REOPENING_SECONDS = 0.2;
/** The standards that are searched for late join in when nothing has been found for this long, up to this sample rate. */
const LATE_SECONDS = 0.3;
const MAX_LATE_RATE = 10.5e6;

interface Candidate {
  standard: Standard;
  frontEnd: FrontEnd;
  host: OrderedHost;
}

export interface RaceSettings {
  standard?: string;
  sampleRate: number;
  threads: number;
  effort: Effort;
  /** For each standard to take its own from. */
  options: object;
}

/** The standard named, or every one that can be received at this rate and is searched for from the start. */
function standardsFor({ standard: id, sampleRate, options }: RaceSettings): Standard[] {
  const fits = ({ sampleRates: rates }: Standard): boolean =>
    !rates || (sampleRate >= rates.min && sampleRate <= rates.max);
  const isPlanned = "plan" in options && options.plan !== undefined;
  const isEarly = ({ detection }: Standard): boolean => !detection || (detection === "planned" && isPlanned);
  if (id === undefined) return STANDARDS.filter(isEarly).filter(fits);
  const standard = standardById(id);
  if (fits(standard)) return [standard];
  const limits = Object.values(standard.sampleRates ?? {}).map((rate) => withPrefix(rate, "S/s"));
  throw new SettopError("usage", `${standard.name} needs a sample rate from ${limits.join(" to ")}.`);
}

function delayed(event: FrontEndEvent, seconds: number): FrontEndEvent {
  return seconds > 0 && "seconds" in event && event.seconds !== undefined
    ? { ...event, seconds: event.seconds + seconds }
    : event;
}

/** Every standard in question gets the samples until one of them locks, and again when that one has lost its signal. */
export class Race {
  private readonly standards: Standard[];
  private candidates: Candidate[];
  private chosen?: Candidate;
  private lostAt?: number;
  private latecomers: Standard[];

  /** Only the chosen standard's events are delivered. */
  constructor(
    private readonly settings: RaceSettings,
    private readonly deliver: (standard: Standard, event: FrontEndEvent) => void,
  ) {
    this.standards = standardsFor(settings);
    const hasLate = settings.standard === undefined && settings.sampleRate <= MAX_LATE_RATE;
    this.latecomers = STANDARDS.filter(({ detection }) => hasLate && detection === "late");
    this.candidates = this.enter(this.standards, 0);
  }

  /** `seconds` is the time of the first sample. */
  push(samples: Float32Array, seconds: number): void {
    const { chosen, lostAt = Infinity } = this;
    if (this.candidates.length === 1 && seconds - lostAt > REOPENING_SECONDS)
      this.candidates.push(
        ...this.enter(
          this.standards.filter((each) => each !== chosen?.standard),
          seconds,
        ),
      );
    if (!chosen && seconds > LATE_SECONDS && this.latecomers.length > 0) {
      this.candidates.push(...this.enter(this.latecomers, seconds));
      this.latecomers = [];
    }
    for (const { frontEnd, host } of this.candidates) {
      frontEnd.push(samples);
      host.drain();
    }
    if (this.chosen && this.lostAt === undefined) this.keepOnly(this.chosen);
  }

  skip(count: number): boolean {
    return this.candidates.length === 1 && (this.candidates[0].frontEnd.skip?.(count) ?? false);
  }

  flush(): void {
    for (const { frontEnd, host } of this.candidates) {
      frontEnd.flush();
      host.drain(0);
    }
  }

  shortfall(): SettopError | undefined {
    return this.chosen?.frontEnd.shortfall?.();
  }

  explanations(): string[] {
    const { standard, sampleRate } = this.settings;
    if (this.chosen) return [this.chosen.frontEnd.explain()];
    const wider = STANDARDS.filter(
      ({ sampleRates }) => standard === undefined && sampleRate < (sampleRates?.min ?? 0),
    );
    const narrow = `The recording is too narrow for ${wider.map(({ name }) => name).join(", ")}.`;
    const searched = this.candidates.filter((candidate) => this.standards.includes(candidate.standard));
    return [...searched.map(({ frontEnd }) => frontEnd.explain()), wider.length > 0 ? narrow : ""];
  }

  close(): void {
    this.keepOnly(undefined);
  }

  private enter(standards: Standard[], startSeconds: number): Candidate[] {
    const { sampleRate, threads, effort, options } = this.settings;
    const shared = new Map<unknown, unknown>();
    return standards.map((standard) => {
      const host = new OrderedHost(
        threads,
        (event) => this.receive(candidate, delayed(event, startSeconds)),
        shared,
        effort,
      );
      const frontEnd = standard.createFrontEnd(
        sampleRate,
        parseOptions(standard.options, options),
        host,
        this.settings.standard !== undefined,
      );
      const candidate: Candidate = { standard, host, frontEnd };
      return candidate;
    });
  }

  private keepOnly(kept: Candidate | undefined): void {
    for (const { frontEnd, host } of this.candidates.filter((candidate) => candidate !== kept)) {
      host.abandon();
      frontEnd.close();
    }
    this.candidates = kept ? [kept] : [];
  }

  private receive(candidate: Candidate, event: FrontEndEvent): void {
    const isFound = event.type === "claim" || (event.type === "lock" && event.locked);
    if (isFound && (!this.chosen || this.lostAt !== undefined)) {
      this.chosen = candidate;
      this.lostAt = undefined;
    }
    if (candidate !== this.chosen) return;
    if (event.type === "lock" && !event.locked) this.lostAt = event.seconds;
    this.deliver(candidate.standard, event);
  }
}
