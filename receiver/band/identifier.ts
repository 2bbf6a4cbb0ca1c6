// Tries the places that a survey shows, until each is identified or has failed.
import type { DemodulatorEvent } from "../events.js";
import { CarrierDecoder, type DecoderContext } from "./decoder.js";
import { isSamePlace, overlaps, type Place, placeOf, spanOf } from "./place.js";
import type { BandSurvey, Candidate } from "./survey.js";

const MAX_TRIALS = 128;
const MAX_FAILURES = 2000;
/** A place that failed is tried again after this long, and then after twice as long each time. */
const FIRST_RETRY_SECONDS = 4;
const MAX_RETRY_SECONDS = 60;
/** A failure is forgotten when its place has not been seen for this long, or its level has changed by this much. */
const MEMORY_SECONDS = 2;
const LEVEL_CHANGE_DB = 3;
/** What is left beside a carrier, in a place that it does not fill, is tried if it has this share of that one's width. */
const MIN_REMAINDER = 0.4;

/** A blind search at one place. Its events wait here until the carrier has a number. */
export interface Trial extends Candidate {
  decoder: CarrierDecoder;
  events: DemodulatorEvent[];
  /** When the place was seen and the search began. */
  seconds: number;
  isFirst: boolean;
  /** The one that showed it strongest. It may be off the air by the time that it is identified. */
  survey: BandSurvey;
}

interface Failure {
  place: Place;
  levelDbfs: number;
  seenAt: number;
  retryAt: number;
  count: number;
  /** Set if the search did not merely find nothing. */
  fault?: string;
}

/** What the identifier must know of the carriers that have numbers. */
export interface Surroundings {
  /** The places of the carriers that are identified and on the air. */
  taken: Place[];
  /** The earliest time from which a place can be decoded without repeating anything. */
  freeFrom(place: Place): number;
  isWanted(candidate: Candidate): boolean;
  /** Searches cost more than decoding, so only one runs at a time while the receiver is behind. */
  isBehind: boolean;
}

export const isIdentified = ({ decoder }: Trial): boolean => decoder.standard !== undefined;

/** Carriers that touch show as one place. Once one of them is known, the rest of it is another candidate. */
function remaindersOf({ place, isCut }: Candidate, taken: Place[]): Candidate[] {
  const inside = taken.filter((each) => overlaps(each, place)).sort((a, b) => a.centreHz - b.centreHz);
  if (inside.length === 0) return [];
  const { lowHz, highHz } = spanOf(place);
  const edges = [lowHz, ...inside.map(spanOf).flatMap((span) => [span.lowHz, span.highHz]), highHz];
  const minWidthHz = MIN_REMAINDER * Math.min(...inside.map(({ widthHz }) => widthHz));
  return [...inside, undefined]
    .map((_, i) => ({
      place: placeOf({ lowHz: edges[2 * i], highHz: edges[2 * i + 1] }),
      isListed: false,
      isCut,
    }))
    .filter((each) => each.place.widthHz > minWidthHz);
}

export class Identifier {
  trials: Trial[] = [];
  private failures: Failure[] = [];

  constructor(
    private readonly context: DecoderContext,
    private readonly windowSeconds: number,
  ) {}

  /** Ends the trials that are over, and starts those that are due. Returns whether any was started. */
  review(survey: BandSurvey, around: Surroundings): boolean {
    const taken = [...around.taken, ...this.trials.filter(isIdentified).map(({ decoder }) => decoder.place)];
    const remainders = survey.candidates.flatMap((each) => (each.isListed ? remaindersOf(each, taken) : []));
    const candidates = [...survey.candidates, ...remainders].filter((each) => around.isWanted(each));
    for (const trial of this.trials) {
      if (survey.levelDbfs(trial.place) > trial.survey.levelDbfs(trial.place)) trial.survey = survey;
      if (this.isOver(trial, candidates)) this.end(trial, survey);
    }
    this.forgetFailures(survey, candidates);
    const count = this.trials.length;
    for (const candidate of candidates)
      if (this.isDue(candidate, around)) this.start(candidate, survey, around);
    return this.trials.length > count;
  }

  /** Lets every search finish with what it has. */
  flush(survey: BandSurvey): void {
    for (const trial of this.trials) this.end(trial, survey);
  }

  remove(trial: Trial): void {
    this.trials = this.trials.filter((each) => each !== trial);
  }

  /** It found a carrier that is being decoded already. */
  reject(trial: Trial, survey: BandSurvey): void {
    trial.decoder.close();
    this.fail(trial, survey);
  }

  failureAt(place: Place): Failure | undefined {
    return this.failures.find((each) => isSamePlace(each.place, place));
  }

  private get seconds(): number {
    return this.context.channeliser.seconds;
  }

  private isOver(trial: Trial, candidates: Candidate[]): boolean {
    const { decoder, place, seconds } = trial;
    if (isIdentified(trial)) return false;
    const isSeen = candidates.some((each) => isSamePlace(each.place, place));
    return !decoder.isOpen || !isSeen || this.seconds - seconds > decoder.lockSeconds;
  }

  private isDue({ place }: Candidate, { taken, isBehind }: Surroundings): boolean {
    const failure = this.failureAt(place);
    const searching = this.trials.filter((trial) => !isIdentified(trial)).length;
    if (searching >= (isBehind ? 1 : MAX_TRIALS) || (failure && (isBehind || this.seconds < failure.retryAt)))
      return false;
    // A search may have locked on something beside its place, which must not start the same search again.
    if (this.trials.some((trial) => isSamePlace(trial.place, place))) return false;
    const occupied = [...taken, ...this.trials.map(({ decoder }) => decoder.place)];
    return !occupied.some((each) => overlaps(each, place));
  }

  /** A carrier may have begun late in the window before the one that showed it. Another reading of it is later still. */
  private start(candidate: Candidate, survey: BandSurvey, around: Surroundings): void {
    const { place, isListed } = candidate;
    const { seconds } = this;
    const isFirst = !this.failureAt(place);
    const earliest = isListed && !around.isBehind ? seconds - 2 * this.windowSeconds : 0;
    const fromSeconds = isFirst ? Math.max(earliest, around.freeFrom(place)) : seconds;
    const decoder = new CarrierDecoder(this.context, { place, survey, fromSeconds });
    const events: DemodulatorEvent[] = [];
    decoder.onEvent = (event) => {
      // The noise before a carrier is no part of its measurements.
      if (event.type !== "scope" || decoder.standard !== undefined) events.push(event);
    };
    this.trials.push({ ...candidate, decoder, events, seconds, isFirst, survey });
  }

  private end(trial: Trial, survey: BandSurvey): void {
    trial.decoder.flush();
    if (!isIdentified(trial)) this.fail(trial, survey);
  }

  private fail(trial: Trial, survey: BandSurvey): void {
    const { place } = trial;
    const earlier = this.failureAt(place);
    const count = (earlier?.count ?? 0) + 1;
    const retryAt = this.seconds + Math.min(MAX_RETRY_SECONDS, FIRST_RETRY_SECONDS * 2 ** (count - 1));
    const failure = {
      place,
      levelDbfs: survey.levelDbfs(place),
      seenAt: this.seconds,
      retryAt,
      count,
      fault: trial.decoder.fault,
    };
    this.failures = [...this.failures.filter((each) => each !== earlier), failure].slice(-MAX_FAILURES);
    this.remove(trial);
  }

  private forgetFailures(survey: BandSurvey, candidates: Candidate[]): void {
    this.failures = this.failures.filter((failure) => {
      if (!candidates.some(({ place }) => isSamePlace(place, failure.place)))
        return this.seconds - failure.seenAt < MEMORY_SECONDS;
      failure.seenAt = this.seconds;
      return Math.abs(survey.levelDbfs(failure.place) - failure.levelDbfs) < LEVEL_CHANGE_DB;
    });
  }
}
