import { SettopError } from "../../common/failure.js";
import { Arena } from "../../frontends/kernels/arena.js";
import { STANDARDS } from "../../frontends/registry.js";
import { type DemodulateOptions, Demodulator } from "../demodulator.js";
import type { DemodulatorEvent } from "../events.js";
import type { IterationLimit } from "../overload.js";
import { type Channeliser, SubBand } from "./channeliser.js";
import { type Place, placeOf, type Span, spanOf } from "./place.js";
import type { BandSurvey } from "./survey.js";

/** Every standard locks within the longest of this time, this many symbols and this many of the sub-band's samples. */
const LOCK_SECONDS = 0.8;
const LOCK_SYMBOLS = 200e3;
const LOCK_SAMPLES = 600e3;
/** The usual standards need up to this many samples. Searching for the rare ones sooner would double a narrow carrier's cost. */
const LATE_SAMPLES = 200e3;
/** A narrow carrier has this much room to drift in. */
const DRIFT_HZ = 15e3;
/** A filter is left alone until an edge should move by this share of the carrier's width. */
const MIN_EDGE_MOVE = 0.08;

/** What all the decoders of a band have in common. */
export interface DecoderContext {
  channeliser: Channeliser;
  iterationLimit: IterationLimit;
  optionsAt(place: Place): Partial<DemodulateOptions>;
}

interface DecoderStart {
  place: Place;
  survey: BandSurvey;
  fromSeconds: number;
  /** The standard that the carrier had a moment ago, which saves a blind search. */
  standard?: string;
}

/** Moves an event from its sub-band's time and frequency to the band's. */
function inBand(
  event: DemodulatorEvent,
  seconds: number,
  offsetHz: number,
  bandRate: number,
): DemodulatorEvent {
  const moved = "seconds" in event ? { ...event, seconds: event.seconds + seconds } : event;
  if (moved.type === "scope") Object.assign(moved, { subBandHz: offsetHz, bandRate });
  if (moved.type === "sounding") moved.firstOffsetHz += offsetHz;
  if (moved.type === "measurement" && moved.frequencyOffsetHz !== undefined)
    moved.frequencyOffsetHz += offsetHz;
  if (moved.type === "impairment" && moved.impairment.kind === "tone")
    moved.impairment = {
      ...moved.impairment,
      frequencyOffsetHz: moved.impairment.frequencyOffsetHz + offsetHz,
    };
  return moved;
}

/** A demodulator on one sub-band. It throws nothing, so that its failure cannot touch the other carriers. */
export class CarrierDecoder {
  /** It follows the carrier's own frequency, once that is measured. */
  place: Place;
  standard?: string;
  mode?: string;
  isLocked = false;
  /** When the lock was last gained or lost. */
  lockChangedAt?: number;
  /** Why it has stopped, or why it ended with nothing. */
  failure?: Error;
  busySeconds = 0;
  readonly startSeconds: number;
  /** A search that has not locked in this time will not. */
  readonly lockSeconds: number;
  onEvent: (event: DemodulatorEvent) => void = () => undefined;
  private readonly arena = new Arena();
  private readonly subBand: SubBand;
  private demodulator?: Demodulator;
  private passband?: Span;
  private block: number;

  constructor(
    private readonly context: DecoderContext,
    { place, survey, fromSeconds, standard }: DecoderStart,
  ) {
    const { channeliser, iterationLimit } = context;
    const given = context.optionsAt(place);
    const options = { ...given, standard: given.standard ?? standard };
    const extent = placeOf(survey.extentOf(place));
    const minRate = STANDARDS.find(({ id }) => id === options.standard)?.sampleRates?.min ?? 0;
    const widthHz = Math.max(extent.widthHz + 2 * DRIFT_HZ, minRate);
    this.place = place;
    this.subBand = new SubBand(this.arena, channeliser, spanOf({ ...extent, widthHz }));
    this.block = channeliser.blockAt(fromSeconds);
    this.startSeconds = (this.block * channeliser.hop) / channeliser.sampleRate;
    const { sampleRate, centreHz } = this.subBand;
    this.lockSeconds = Math.max(LOCK_SECONDS, LOCK_SYMBOLS / place.widthHz, LOCK_SAMPLES / sampleRate);
    this.attempt(() => {
      // A hint of zero would make the search wait for any narrow hump that lies nearer the centre than the carrier does.
      const own = { ...options, sampleRate, format: "cf32" as const, offset: undefined };
      const receive = (event: DemodulatorEvent): void =>
        this.receive(inBand(event, this.startSeconds, centreHz, channeliser.sampleRate));
      this.demodulator = new Demodulator(own, receive, iterationLimit, LATE_SAMPLES);
    });
  }

  get isOpen(): boolean {
    return this.demodulator !== undefined;
  }

  /** Filters out the neighbours that the survey and the `known` carriers show. */
  fit(survey: BandSurvey, known: Place[]): void {
    const { centreHz, sampleRate } = this.subBand;
    const wanted = survey.passbandOf(this.place, known);
    // Beyond one edge of the band lie the carriers of the other.
    const edgeHz = this.context.channeliser.sampleRate / 2;
    const lowHz = Math.max(wanted.lowHz, centreHz - sampleRate / 2, -edgeHz);
    const highHz = Math.min(wanted.highHz, centreHz + sampleRate / 2, edgeHz);
    const { passband } = this;
    const moveHz = passband && Math.max(Math.abs(lowHz - passband.lowHz), Math.abs(highHz - passband.highHz));
    if (!this.isOpen || (moveHz ?? Infinity) < MIN_EDGE_MOVE * this.place.widthHz) return;
    this.passband = { lowHz, highHz };
    this.subBand.pass(this.passband);
  }

  /** Decodes the blocks that the channeliser has gained. */
  read(): void {
    if (this.block === this.context.channeliser.endBlock) return;
    this.attempt(() => {
      while (this.demodulator && this.block < this.context.channeliser.endBlock)
        this.demodulator.push(this.subBand.read(this.block++));
    });
  }

  /** Delivers what is left, and frees the memory. */
  flush(): void {
    this.read();
    this.attempt(() => this.demodulator?.flush());
    this.close();
  }

  close(): void {
    this.demodulator?.close();
    this.demodulator = undefined;
    this.isLocked = false;
    this.arena.release();
  }

  /** A failure other than that nothing was found. */
  get fault(): string | undefined {
    const { failure } = this;
    if (failure instanceof SettopError) return failure.kind === "no-signal" ? undefined : failure.message;
    return failure && `Its decoder failed: ${failure.message}`;
  }

  private attempt(work: () => void): void {
    const startedAt = performance.now();
    try {
      work();
    } catch (error) {
      this.failure = error as Error;
      this.close();
    }
    this.busySeconds += (performance.now() - startedAt) / 1000;
  }

  private receive(event: DemodulatorEvent): void {
    if (event.type === "lock") {
      this.standard = event.standard;
      this.isLocked = event.locked;
      this.lockChangedAt = event.seconds;
    } else if (event.type === "signalling") {
      const { symbolRate } = event.parameters;
      this.standard = event.standard;
      this.mode = event.mode;
      // Carriers that touch show as one. A rate far above the width is that of real symbols, as in 8-VSB.
      if (typeof symbolRate === "number" && symbolRate < 1.5 * this.place.widthHz)
        this.place = { ...this.place, widthHz: symbolRate };
    } else if (event.type === "measurement" && event.frequencyOffsetHz !== undefined) {
      this.place = { ...this.place, centreHz: event.frequencyOffsetHz };
    }
    // A sub-band has no full scale of its own to clip at.
    if (event.type !== "impairment" || event.impairment.kind !== "clipping") this.onEvent(event);
  }
}
