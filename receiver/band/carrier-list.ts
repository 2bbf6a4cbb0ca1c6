// Gives the carriers their numbers, lowest first, and knows one again when it returns.
import { Carrier, type EmitBandEvent } from "./carrier.js";
import type { DecoderContext } from "./decoder.js";
import type { CarrierState } from "./events.js";
import { type Identifier, isIdentified, type Trial } from "./identifier.js";
import { byFrequency, isSamePlace, overlaps, type Place } from "./place.js";
import type { BandSurvey, Candidate } from "./survey.js";

const MAX_CARRIERS = 1000;
/** An identified carrier waits this long for the searches below it, so that the numbers rise with the frequency. */
const MAX_HOLD_SECONDS = 2;

interface Finding {
  place: Place;
  trial?: Trial;
  state: CarrierState;
}

export class CarrierList {
  all: Carrier[] = [];
  private lastNumber = 0;

  /** `sense` is −1 where the spectrum is inverted. */
  constructor(
    private readonly context: DecoderContext,
    private readonly identifier: Identifier,
    private readonly emit: EmitBandEvent,
    private readonly sense: number,
  ) {}

  get taken(): Place[] {
    return this.all.flatMap((carrier) => (carrier.isReceivable ? carrier.place : []));
  }

  freeFrom(place: Place): number {
    return Math.max(0, ...this.all.flatMap((each) => (overlaps(each.place, place) ? each.decodedUntil : [])));
  }

  /** Lists what the trials have identified, and with `listsUnknown` those of the `listed` places that they have not. */
  update(survey: BandSurvey, listed: Candidate[], listsUnknown: boolean): void {
    const identified = this.identifier.trials.filter(isIdentified);
    const isOverdue = identified.some(
      ({ seconds }) => this.context.channeliser.seconds - seconds > MAX_HOLD_SECONDS,
    );
    const wholes = survey.rippled.filter((place) => this.unidentifiedAt(place)?.state === "unknown");
    const parts = listed
      .map(({ place }) => place)
      .filter((place) => !wholes.some((whole) => overlaps(whole, place)));
    const findings: Finding[] = [
      ...identified.map((trial) => ({ place: trial.decoder.place, trial, state: "locked" as const })),
      ...[...wholes, ...parts].flatMap((place) => this.unidentifiedAt(place) ?? []),
    ];
    for (const finding of findings.sort((a, b) => this.sense * byFrequency(a, b))) {
      if (finding.state === "searching" && !isOverdue) return;
      if (finding.trial || listsUnknown) this.add(finding, survey);
    }
  }

  /** Undefined if the place is a carrier's that is identified. */
  private unidentifiedAt(place: Place): Finding | undefined {
    const { trials } = this.identifier;
    const own = trials.filter(({ decoder }) => overlaps(decoder.place, place));
    if (own.some(isIdentified) || this.taken.some((each) => overlaps(each, place))) return undefined;
    const state = this.find(place)?.state;
    const isTried = own.some(({ isFirst }) => isFirst);
    if (isTried) return state === undefined || state === "absent" ? { place, state: "searching" } : undefined;
    return { place, state: this.identifier.failureAt(place) ? "unknown" : "waiting" };
  }

  private add({ place, trial, state }: Finding, survey: BandSurvey): void {
    const isDuplicate = trial && this.taken.some((each) => overlaps(each, place));
    const carrier = isDuplicate ? undefined : (this.find(place) ?? this.create(place));
    if (!trial) return carrier?.list(place, state, survey, this.identifier.failureAt(place)?.fault);
    if (!carrier) return this.identifier.reject(trial, survey);
    this.identifier.remove(trial);
    carrier.adopt(trial.decoder, trial.events, trial.survey);
  }

  private find(place: Place): Carrier | undefined {
    return this.all.findLast((carrier) => isSamePlace(carrier.place, place));
  }

  /** When the list is full, it forgets the first carrier that has gone. */
  private create(place: Place): Carrier | undefined {
    if (this.all.length >= MAX_CARRIERS) {
      const gone = this.all.find(({ state }) => state === "absent");
      if (!gone) return undefined;
      gone.endTurn();
      this.all = this.all.filter((carrier) => carrier !== gone);
    }
    const carrier = new Carrier(++this.lastNumber, place, this.context, this.emit);
    this.all.push(carrier);
    return carrier;
  }
}
