import { withPrefix } from "../../../common/units.js";
import { Arena } from "../../kernels/arena.js";
import { best, clamp, nextPowerOfTwo, wrapCycles } from "../../../common/maths.js";
import type { Recording } from "../../dsp/samples/recording.js";
import { PowerSpectrum } from "../../dsp/spectrum.js";
import { Channeliser, type ChannelPlace, readChannel } from "./channeliser.js";
import { MAX_BAND_SHARE, MIN_BAND_BINS, type OccupiedBand, occupiedBands } from "./occupied-bands.js";
import { estimateSymbolRate } from "./symbol-rate.js";

/** The PSD is searched for bands after each step of this many samples. */
const STEP = 1 << 18;
/** After this many empty steps in a row, only one step in `IDLE_STRIDE` is analysed. */
const FULL_RATE_STEPS = 12;
const IDLE_STRIDE = 3;
/** The PSD's bins are no wider than this, where 16384 of them allow, so that the slowest carrier spans a dozen. */
const RESOLUTION_HZ = 2000;
const SPECTRUM_FADE = 0.75;
/** The symbol rate is measured on this many samples of the channel: 27,000 symbols or more. */
const MEASURED_SAMPLES = 1 << 17;
const MIN_SAMPLES = 1 << 12;
/** A line weaker than this may belong to a signal that has only just begun, and is measured again on later samples. */
const CERTAIN_SIGNIFICANCE = 200;
/** A rejected carrier is ignored for this many symbols. */
const HOLD_OFF_SYMBOLS = 600_000;
const MAX_MEASURED_BANDS = 6;
/** A signal may have begun well before it showed in the spectrum, so decoding starts at least this much earlier. */
const EARLY_START_SAMPLES = 1 << 20;

export interface Carrier extends ChannelPlace {
  rollOff: number;
  /** The input positions between which it was measured. */
  seenFrom: number;
  seenUntil: number;
  /** Decoding should start at this input position, so that none of the signal is lost. */
  replayFrom: number;
}

/** Of several carriers, the one nearest to these values is tried first. */
export interface CarrierHints {
  symbolRate?: number;
  offset?: number;
}

/** What a standard asks of a search. */
export interface SearchRequest {
  name: string;
  rollOffs: readonly number[];
  hints: CarrierHints;
}

export interface CarrierFinder {
  /** What the search looks for, in words for the user. */
  readonly target: string;
  /** The next carrier, or undefined if the input so far has no other. */
  next(ended: boolean, requests: SearchRequest[]): Carrier | undefined;
  /** Marks a carrier as unwanted, so that the search goes on with its neighbours. */
  reject(carrier: Carrier): void;
  /** Starts afresh, from where a carrier was lost. */
  restart(position: number): void;
}

/** The carrier with the nearest of a standard's roll-offs. */
export function withRollOff(carrier: Carrier, rollOffs: readonly number[]): Carrier {
  return { ...carrier, rollOff: best(rollOffs, (each) => -Math.abs(each - carrier.rollOff)) };
}

interface BandRecord {
  centre: number;
  width: number;
  until: number;
}

/** Finds single carriers of any symbol rate, anywhere in a recording. */
export class CarrierSearch implements CarrierFinder {
  private readonly spectrum: PowerSpectrum;
  private readonly input: Recording["samples"];
  private position = 0;
  private notBefore = 0;
  private emptySteps = 0;
  /** The position since which measurable bands have been held back for a slower one that fits the hints better. */
  private waitingSince?: number;
  private requests: SearchRequest[] = [];
  private bands: OccupiedBand[] = [];
  private rejected: BandRecord[] = [];
  private tentative: BandRecord[] = [];

  constructor(
    arena: Arena,
    private readonly recording: Recording,
  ) {
    const { sampleRate, samples } = recording;
    this.input = samples;
    const bins = clamp(nextPowerOfTwo(sampleRate / RESOLUTION_HZ), 1024, 16384);
    this.spectrum = new PowerSpectrum(arena, bins);
  }

  get target(): string {
    const rates = [MIN_BAND_BINS / this.spectrum.bins, MAX_BAND_SHARE];
    return `carrier of ${rates.map((rate) => withPrefix(rate * this.recording.sampleRate, "Bd")).join(" to ")}`;
  }

  next(ended: boolean, requests: SearchRequest[]): Carrier | undefined {
    this.requests = requests;
    do {
      const last = ended && this.position === this.input.end;
      for (let band = this.bands.shift(); band; band = this.bands.shift()) {
        const carrier = this.measure(band, last);
        if (carrier) return carrier;
      }
    } while (this.analyseStep(ended));
    return undefined;
  }

  reject({ centre, symbolRate }: Carrier): void {
    this.waitingSince = undefined;
    this.rejected.push({ centre, width: symbolRate, until: this.position + HOLD_OFF_SYMBOLS / symbolRate });
  }

  restart(position: number): void {
    this.position = Math.floor(position);
    this.notBefore = this.position;
    this.waitingSince = undefined;
    this.bands = [];
    this.tentative = [];
    this.emptySteps = 0;
    this.spectrum.fade(0);
  }

  /** Adds the next step to the PSD, and lists the bands to measure. Returns false if the input has no further step. */
  private analyseStep(ended: boolean): boolean {
    const start = Math.max(this.position, this.input.start);
    const left = this.input.end - start;
    if (left <= 0 || (left < STEP && !ended)) return false;
    const count = Math.min(STEP, left);
    this.position = start + count;
    if (++this.emptySteps > FULL_RATE_STEPS && this.emptySteps % IDLE_STRIDE !== 0 && !ended) return true;
    this.spectrum.fade(SPECTRUM_FADE);
    this.spectrum.addFrom(this.input, start, count);
    this.rejected = this.rejected.filter((record) => record.until > this.position);
    this.tentative = this.tentative.filter(({ until }) => until + this.input.capacity > this.position);
    const bands = occupiedBands(this.spectrum.powers(), this.spectrum.averages);
    if (bands.length > 0) this.emptySteps = 0;
    const open = bands.filter((band) => !this.rejected.some((record) => isSame(record, band)));
    this.bands = open.sort((a, b) => this.hintError(a) - this.hintError(b)).slice(0, MAX_MEASURED_BANDS);
    if (!ended || this.position < this.input.end) this.waitForPreferred();
    return true;
  }

  private waitForPreferred(): void {
    if (this.bands.length < 2) return;
    const [preferred] = this.bands;
    if (this.position - this.notBefore >= this.samplesToMeasure(preferred)) return;
    this.bands = this.bands.filter((band) => this.hintError(band) === this.hintError(preferred));
    this.waitingSince ??= this.notBefore;
  }

  private samplesToMeasure({ width }: OccupiedBand): number {
    return Math.min(MEASURED_SAMPLES * Channeliser.decimationFor(width), this.input.capacity / 2);
  }

  /** Ranks a band by the hints. Without any, a carrier at the radio's centre comes before a clearer one beside it. */
  private hintError({ centre, width }: OccupiedBand): number {
    const { sampleRate } = this.recording;
    const { symbolRate, offset: offsetHz } = this.requests[0].hints;
    const distance = Math.abs(wrapCycles(centre - (offsetHz ?? 0) / sampleRate)) / width;
    const rateError = symbolRate === undefined ? 0 : Math.abs(Math.log((width * sampleRate) / symbolRate));
    return 10 * rateError + (offsetHz === undefined ? Number(distance > 0.5) : distance);
  }

  private measure(band: OccupiedBand, last: boolean): Carrier | undefined {
    const decimation = Channeliser.decimationFor(band.width);
    const wanted = this.samplesToMeasure(band);
    const seenFrom = Math.max(this.position - wanted, this.notBefore, this.input.start);
    const span = this.position - seenFrom;
    if ((span < wanted && !last) || span < MIN_SAMPLES * decimation) return undefined;
    const rough = { centre: band.centre, symbolRate: band.width };
    const estimate = Arena.scoped((arena) => {
      const samples = readChannel(arena, this.recording, rough, seenFrom, span);
      const rollOffs = [...new Set(this.requests.flatMap((each) => each.rollOffs))];
      return estimateSymbolRate(samples, band.width * decimation, rollOffs);
    });
    if (!estimate) return undefined;
    const centre = wrapCycles(band.centre + estimate.centre / decimation);
    const found = { centre, width: estimate.symbolRate / decimation, until: this.position + wanted };
    if (this.rejected.some((record) => isSame(record, found))) return undefined;
    if (estimate.significance < CERTAIN_SIGNIFICANCE && !last && !this.hasPersisted(found)) return undefined;
    const { rollOff } = estimate;
    const earlyStart = seenFrom - Math.max(EARLY_START_SAMPLES, 2 * span);
    const replayFrom = Math.min(earlyStart, this.waitingSince ?? Infinity);
    return { centre, symbolRate: found.width, rollOff, seenFrom, seenUntil: this.position, replayFrom };
  }

  /** Whether a whole measurement's worth of samples has arrived since this carrier was first detected. */
  private hasPersisted(found: BandRecord): boolean {
    const first = this.tentative.find((record) => isSame(record, found));
    if (!first) this.tentative.push(found);
    return first !== undefined && this.position >= first.until;
  }
}

function isSame(record: BandRecord, { centre, width }: { centre: number; width: number }): boolean {
  return (
    Math.abs(wrapCycles(record.centre - centre)) < 0.2 * width &&
    Math.abs(Math.log(record.width / width)) < 0.2
  );
}
