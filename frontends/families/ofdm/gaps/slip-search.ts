// After a disturbed symbol: are the next ones where they should be, and if not, where are they?
import { best, range } from "../../../../common/maths.js";
import type { Process } from "../process.js";
import type { LookAhead } from "./look-ahead.js";
import type { PilotMatcher } from "./pilot-matcher.js";

/** A period is searched from this many windows, one of which then has little inter-symbol interference (ISI). */
const WINDOWS = 16;
/** Pilots on a regular grid also match at other delays, so this many of the best are read again where they seem to be. */
const RIVALS = 4;
/** A match this good needs no search for a better. */
const CLEAR_MATCH = 0.9;
/** The symbols have moved if that removes all but this share of the mismatch, or multiplies the match by this. */
const IMPROVEMENT = { mismatchShare: 0.25, factor: 1.8 };
const MIN_SLIP_SAMPLES = 0.4;
/** The channel is still if two symbols match the references this well, against how they match each other. */
const STILL_SHARE = 0.9;
/** Over a channel that is not, the best match wanders by up to this share of the useful length. */
const WANDER = 0.004;
/** Two symbols that agree this well with each other have their windows in the right place. */
const CLEAR_AGREEMENT = 0.85;
/** The squares of the pilots repeat at half of the useful length. */
const MAX_REACH = 0.24;
/** The search is made again this many periods later, in case a preamble was in the way. */
const RETRY_PERIODS = 2;

interface Place {
  /** The start of a symbol's useful part. */
  position: number;
  match: number;
}

export class SlipSearch {
  /** Whole periods were searched, which costs many transforms. */
  wasCostly = false;
  /** The old windows are certainly wrong, whatever the references say. */
  isCertain = false;
  private readonly reach: number;

  constructor(
    private readonly ahead: LookAhead,
    private readonly matcher: PilotMatcher,
  ) {
    this.reach = (0.6 * ahead.timing.period) / ahead.useful / WINDOWS;
  }

  /** Returns the position of an intact symbol if the symbols have moved. One was expected at `expected`. */
  *find(expected: number): Process<number | undefined> {
    const found = yield* this.findByReferences(expected);
    if (found !== undefined || !this.wasCostly) return found;
    return this.findByAgreement(expected);
  }

  /** For a channel that has changed in the gap: the window with the least ISI, and near it what still matches. */
  private findByAgreement(expected: number): number | undefined {
    const { period, guardRatio } = this.ahead.timing;
    const unmoved = Math.max(this.agreementAt(expected), this.agreementAt(expected + period));
    if (unmoved > CLEAR_AGREEMENT) return undefined;
    const windows = range(1, WINDOWS - 1).map((window) => expected + (window * period) / WINDOWS);
    const places = windows.map((position) => ({ position, match: this.agreementAt(position) }));
    const { position, match } = best(places, (place) => place.match);
    this.isCertain = match > CLEAR_AGREEMENT && 1 - match < IMPROVEMENT.mismatchShare * (1 - unmoved);
    return this.isCertain
      ? this.near(position, Math.min(MAX_REACH, guardRatio + this.reach)).position
      : undefined;
  }

  private *findByReferences(expected: number): Process<number | undefined> {
    const { ahead } = this;
    const { period } = ahead.timing;
    if (!(yield* ahead.arrives(expected + 2 * period))) return undefined;
    let found = this.near(expected);
    for (const from of [expected, expected + RETRY_PERIODS * period]) {
      if (found.match < CLEAR_MATCH && (yield* ahead.arrives(from + 2 * period)))
        found = best([found, this.within(from)], ({ match }) => match);
      const weaker = Math.min(found.match, this.matchAt(found.position + period));
      if (weaker > this.matcher.threshold)
        return this.hasMoved(found, weaker, expected) ? found.position : undefined;
      found = { ...found, match: 0 };
    }
    return undefined;
  }

  /** How well the pilots of a symbol read at this position match. */
  matchAt(position: number): number {
    return this.matcher.load(this.ahead.read(position)).matchAt(0);
  }

  private near(position: number, reach = this.reach): Place {
    const { delay, match } = this.matcher.load(this.ahead.read(position)).peak(reach);
    return { position: position + delay * this.ahead.useful, match };
  }

  /** The best place in one period. */
  private within(from: number): Place {
    this.wasCostly = true;
    const step = this.ahead.timing.period / WINDOWS;
    const places = range(0, WINDOWS - 1).map((window) => this.near(from + window * step));
    const rivals = places.sort((a, b) => b.match - a.match).slice(0, RIVALS);
    return best(
      rivals.map(({ position }) => this.near(position)),
      ({ match }) => match,
    );
  }

  /** How well a symbol's pilots match the next one's. Only noise, ISI and the channel's change lower that. */
  private agreementAt(position: number): number {
    const { ahead, matcher } = this;
    const pilots = matcher.pilotsOf(ahead.read(position));
    return matcher.load(ahead.read(position + ahead.timing.period), pilots).matchAt(0);
  }

  /** `weaker` is the lesser of its match and the next symbol's. */
  private hasMoved({ position, match }: Place, weaker: number, expected: number): boolean {
    const { timing, useful } = this.ahead;
    const unmovedAt = expected + timing.period * Math.round((position - expected) / timing.period);
    const slip = Math.abs(position - unmovedAt);
    if (slip < MIN_SLIP_SAMPLES) return false;
    const agreement = this.agreementAt(position);
    if (weaker < STILL_SHARE * agreement) {
      const unmoved = Math.max(this.near(expected, WANDER).match, this.near(unmovedAt, WANDER).match);
      return slip > WANDER * useful && match > IMPROVEMENT.factor * unmoved;
    }
    const unmoved = Math.max(this.matchAt(expected), this.matchAt(unmovedAt));
    return 1 - weaker < IMPROVEMENT.mismatchShare * (1 - unmoved) || weaker > IMPROVEMENT.factor * unmoved;
  }
}
