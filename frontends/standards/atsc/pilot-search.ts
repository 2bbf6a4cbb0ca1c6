import { median, range, wrapCycles } from "../../../common/maths.js";
import type { Recording } from "../../dsp/samples/recording.js";
import type { Carrier, CarrierFinder, SearchRequest } from "../../families/single-carrier/carrier-search.js";
import { Channeliser, readChannel } from "../../families/single-carrier/channeliser.js";
import { estimateStaggeredRate } from "../../families/single-carrier/symbol-rate.js";
import { PowerSpectrum } from "../../dsp/spectrum.js";
import { Arena } from "../../kernels/arena.js";
import { ROLL_OFF, SYMBOL_RATE } from "./parameters.js";

const BINS = 8192;
const SPECTRUM_SAMPLES = 8 * BINS;
/** The band edges are measured on a span of this many samples of the channel. */
const MEASURED_SAMPLES = 1 << 17;
/** Only one span in this many is searched. */
const SPANS_PER_SEARCH = 4;
/** A pilot has at least this many times the power of the bins around it, even at 200 MS/s. */
const MIN_PROMINENCE = 4;
const MAX_PILOTS = 6;
const MAX_CLOCK_ERROR = 250e-6;
const MIN_SIGNIFICANCE = 25;
const HOLD_OFF_SECONDS = 0.3;

/** Finds VSB by its pilot, which a strong neighbour cannot hide, and confirms it by the band's other edge. */
export class PilotSearch implements CarrierFinder {
  readonly target = "pilot of VSB";
  private readonly spectrum: PowerSpectrum;
  /** The channel's width in cycles a sample. */
  private readonly width: number;
  private readonly span: number;
  /** The start of the span that is being searched. */
  private position = 0;
  private centres?: number[];
  private rejected: { centre: number; until: number }[] = [];

  constructor(
    arena: Arena,
    private readonly recording: Recording,
  ) {
    this.spectrum = new PowerSpectrum(arena, BINS);
    this.width = SYMBOL_RATE / 2 / recording.sampleRate;
    this.span = MEASURED_SAMPLES * Channeliser.decimationFor(this.width);
  }

  next(_ended: boolean, [{ hints }]: SearchRequest[]): Carrier | undefined {
    for (; ; this.position += SPANS_PER_SEARCH * this.span) {
      this.position = Math.max(this.position, this.recording.samples.start);
      if (this.position + this.span > this.recording.samples.end) return undefined;
      this.centres ??= this.candidateCentres((hints.offset ?? 0) / this.recording.sampleRate);
      for (let centre = this.centres.shift(); centre !== undefined; centre = this.centres.shift()) {
        const carrier = this.measure(centre);
        if (carrier) return carrier;
      }
      this.centres = undefined;
    }
  }

  reject({ centre }: Carrier): void {
    this.rejected.push({ centre, until: this.position + HOLD_OFF_SECONDS * this.recording.sampleRate });
  }

  restart(position: number): void {
    this.position = Math.floor(position);
    this.centres = undefined;
  }

  /** Lists the centres that a channel would have with any spike of the PSD as its pilot, the nearest to `wanted` first. */
  private candidateCentres(wanted: number): number[] {
    this.spectrum.fade(0);
    this.spectrum.addFrom(this.recording.samples, this.position, SPECTRUM_SAMPLES);
    const powers = this.spectrum.powers();
    const at = (bin: number): number => powers[bin & (BINS - 1)];
    const isPeak = (bin: number): boolean =>
      at(bin) > Math.max(at(bin - 1), at(bin + 1), (MIN_PROMINENCE * (at(bin - 3) + at(bin + 3))) / 2) &&
      at(bin) > MIN_PROMINENCE * median(range(bin - 8, bin + 8).map(at));
    const pilots = range(-BINS / 2, BINS / 2 - 1)
      .filter(isPeak)
      .sort((a, b) => at(b) - at(a));
    this.rejected = this.rejected.filter(({ until }) => until > this.position);
    return pilots
      .slice(0, MAX_PILOTS)
      .flatMap((bin) => [bin / BINS + this.width / 2, bin / BINS - this.width / 2])
      .filter((centre) => Math.abs(centre) + this.width / 2 < 0.5)
      .filter(
        (centre) => !this.rejected.some((rejected) => Math.abs(rejected.centre - centre) < this.width / 10),
      )
      .sort((a, b) => Math.abs(a - wanted) - Math.abs(b - wanted));
  }

  private measure(centre: number): Carrier | undefined {
    const { recording, position, span, width } = this;
    const decimation = Channeliser.decimationFor(width);
    const rough = { centre, symbolRate: width };
    const tolerance = decimation * (1 / BINS + MAX_CLOCK_ERROR * width);
    const estimate = Arena.scoped((arena) => {
      const samples = readChannel(arena, recording, rough, position, span);
      return estimateStaggeredRate(samples, width * decimation, ROLL_OFF, tolerance);
    });
    if (!(estimate.significance >= MIN_SIGNIFICANCE)) return undefined;
    return {
      centre: wrapCycles(centre + estimate.centre / decimation),
      symbolRate: estimate.symbolRate / decimation,
      rollOff: ROLL_OFF,
      seenFrom: position,
      seenUntil: position + span,
      replayFrom: position - SPANS_PER_SEARCH * span,
    };
  }
}
