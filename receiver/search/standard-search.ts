import type { SettopError } from "../../common/failure.js";
import type { FrontEndEvent, SearchProgress, Standard, WideChannel } from "../../frontends/contract.js";
import { MAX_HISTORY_SAMPLES, Recording } from "../../frontends/dsp/samples/recording.js";
import { SampleFeed } from "../../frontends/dsp/samples/sample-feed.js";
import type { SampleRing } from "../../frontends/dsp/samples/sample-ring.js";
import type { SpectralLine } from "../../frontends/dsp/tones/tone-canceller.js";
import { Arena, withOwner } from "../../frontends/kernels/arena.js";
import { STANDARDS } from "../../frontends/registry.js";
import { Candidate, type CandidateGroup, type SearchSettings } from "./candidate.js";
import { earlyStandards, lateStandards, narrownessNote } from "./eligibility.js";
import type { Explanation } from "./no-signal.js";

/** A signal that has been away this long may come back as another standard. */
const REOPENING_SECONDS = 0.2;
/** The standards that are searched for late join in when nothing has locked for this long. */
const LATE_SECONDS = 0.3;
/** A claim that has led to no lock expires after this long. Up to 11 MS/s, the ring can replay all of that time. */
const CLAIM_SECONDS = 0.75;

/** One front end has the input to itself while it is locked, or has claimed the signal. Otherwise all are searching. */
type State =
  | { name: "searching" }
  | { name: "claimed"; position: number }
  | { name: "locked" }
  | { name: "lost"; seconds: number };

/** Decides which standards read the sample ring, and delivers the events of the one that has found the signal. */
export class StandardSearch {
  private readonly early: Standard[];
  private readonly late: Standard[];
  private candidates: Candidate[] = [];
  /** The last to claim the signal or to lock. */
  private chosen?: Candidate;
  private state: State = { name: "searching" };
  private hasLocked = false;
  /** Since the last lock. Their further claims are ignored, so that a signal too weak to lock cannot hide another. */
  private readonly expiredClaims = new Set<Standard>();

  /** All the front ends' memory belongs to `arena`. */
  constructor(
    private readonly arena: Arena,
    private readonly ring: SampleRing,
    private readonly settings: SearchSettings,
    private readonly deliver: (standard: Standard, event: FrontEndEvent) => void,
  ) {
    this.early = earlyStandards(settings);
    this.late = lateStandards(settings);
    this.start(this.early, 0);
  }

  /** Lets the front ends read the page that the ring has gained, which starts at `position`. */
  read(position: number): void {
    const { state, ring } = this;
    const seconds = position / ring.sampleRate;
    if (state.name === "claimed" && seconds - state.position / ring.sampleRate > CLAIM_SECONDS)
      this.expireClaim();
    if (state.name === "lost" && seconds - state.seconds > REOPENING_SECONDS)
      this.state = { name: "searching" };
    if (this.state.name === "searching") this.start(this.standardsAt(seconds), position);
    this.catchUp();
    ring.discardBefore(Math.min(this.replayStart(), ...this.candidates.map(({ feed }) => feed.neededFrom)));
  }

  /** Whether the next samples can be left unconverted. */
  canSkip(count: number): boolean {
    return this.state.name === "locked" && (this.chosen?.frontEnd.canSkip?.(count) ?? false);
  }

  /** Whether a tone may belong to the signal of a standard that could still be received. */
  readonly isOwnTone = (line: SpectralLine): boolean => {
    const standards = this.state.name === "locked" && this.chosen ? [this.chosen.standard] : this.early;
    return standards.some(({ isOwnTone }) => isOwnTone?.(line, standards.length === 1));
  };

  /** The input has ended. That ends a claim too, and the others then try what they missed. */
  flush(): void {
    for (;;) {
      const unflushed = this.candidates.filter(({ feed }) => !feed.ended);
      for (const { feed } of unflushed) feed.ended = true;
      for (const candidate of unflushed) candidate.flush();
      if (this.state.name !== "claimed") return;
      this.closeAllBut(this.chosen);
      this.expireClaim();
      this.catchUp();
    }
  }

  shortfall(): SettopError | undefined {
    return this.chosen?.frontEnd.shortfall?.();
  }

  /** The chosen standard's comes first. */
  explanations(): Explanation[] {
    const { chosen, settings } = this;
    const searched = this.candidates.filter((each) => each !== chosen && this.early.includes(each.standard));
    const assumed = ({ sideFile }: Standard): SearchProgress => {
      if (settings.standard !== undefined) return "recognised";
      return sideFile ? "candidate" : "nothing";
    };
    return [
      ...(chosen ? [{ progress: "recognised" as const, text: chosen.frontEnd.explain() }] : []),
      ...searched.map(({ frontEnd, standard }) => ({
        progress: frontEnd.progress?.() ?? assumed(standard),
        text: frontEnd.explain(),
      })),
      { progress: "nothing" as const, text: narrownessNote(settings) },
    ].filter(({ text }) => text !== "");
  }

  /** Looks in what the ring still holds. */
  findWideChannel(): WideChannel | undefined {
    return Arena.scoped((arena) => {
      const feed = new SampleFeed(this.ring, this.ring.start);
      const recording = new Recording(arena, feed, Infinity);
      while (feed.advance());
      return STANDARDS.reduce<WideChannel | undefined>(
        (found, each) => found ?? each.findWideChannel?.(recording),
        undefined,
      );
    });
  }

  close(): void {
    this.closeAllBut(undefined);
  }

  private standardsAt(seconds: number): Standard[] {
    const { lateSamples = 0, sampleRate } = this.settings;
    const isLate = seconds > Math.max(LATE_SECONDS, lateSamples / sampleRate);
    return isLate && !this.hasLocked ? [...this.early, ...this.late] : this.early;
  }

  /** The oldest sample that the others would replay if the claim expired now. */
  private replayStart(): number {
    const { state, ring } = this;
    return state.name === "claimed" ? Math.max(state.position, ring.end - MAX_HISTORY_SAMPLES) : ring.end;
  }

  /** The front end that made the claim goes on trying, beside the others. */
  private expireClaim(): void {
    const position = Math.max(this.ring.start, this.replayStart());
    if (this.chosen) this.expiredClaims.add(this.chosen.standard);
    this.state = { name: "searching" };
    this.start(this.standardsAt(this.ring.end / this.ring.sampleRate), position);
  }

  /** Starts those of the standards that are not running yet, at a position in the ring. */
  private start(standards: Standard[], position: number): void {
    const missing = standards.filter((each) => !this.candidates.some(({ standard }) => standard === each));
    if (missing.length === 0) return;
    const group = this.createGroup(position);
    const receive = this.receive.bind(this);
    for (const standard of missing)
      this.candidates.push(
        withOwner(this.arena, () => new Candidate(standard, group, this.settings, receive)),
      );
  }

  private createGroup(position: number): CandidateGroup {
    const feed = new SampleFeed(this.ring, position);
    const shared = new Map<unknown, unknown>();
    const share = <Thing>(create: (input: SampleFeed) => Thing): Thing => {
      if (!shared.has(create))
        shared.set(
          create,
          withOwner(this.arena, () => create(feed)),
        );
      return shared.get(create) as Thing;
    };
    return { feed, share };
  }

  /** Gives each front end the pages that it has not seen: one, unless it is replaying. */
  private catchUp(): void {
    for (const feed of new Set(this.candidates.map((candidate) => candidate.feed))) {
      while (feed.advance()) {
        for (const candidate of this.candidates) if (candidate.feed === feed) candidate.read();
        if (this.state.name === "claimed" || this.state.name === "locked") this.closeAllBut(this.chosen);
      }
    }
  }

  private closeAllBut(kept: Candidate | undefined): void {
    for (const candidate of this.candidates) if (candidate !== kept) candidate.close();
    this.candidates = this.candidates.filter((candidate) => candidate === kept);
  }

  private receive(candidate: Candidate, event: FrontEndEvent): void {
    if (event.type === "claim") this.noteClaim(candidate);
    if (event.type === "lock" && event.locked) this.noteLock(candidate);
    if (candidate !== this.chosen) return;
    if (event.type === "lock" && !event.locked) this.state = { name: "lost", seconds: event.seconds };
    this.deliver(candidate.standard, event);
  }

  private noteClaim(candidate: Candidate): void {
    const { name } = this.state;
    if (name === "locked" || name === "claimed" || this.expiredClaims.has(candidate.standard)) return;
    this.chosen = candidate;
    // A standard that was named has no rivals, for whom samples would have to be kept.
    if (this.settings.standard === undefined)
      this.state = { name: "claimed", position: candidate.feed.origin + candidate.feed.end };
  }

  /** A lock outranks another standard's claim. */
  private noteLock(candidate: Candidate): void {
    if (this.state.name === "locked") return;
    this.chosen = candidate;
    this.state = { name: "locked" };
    this.hasLocked = true;
    this.expiredClaims.clear();
  }
}
