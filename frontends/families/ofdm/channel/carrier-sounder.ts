import type { Sounding } from "../../../contract.js";
import { slice } from "../../../dsp/complex.js";
import type { SquareQam } from "../../../dsp/mapping/square-qam.js";
import { minWeightOf, type WeightedCells } from "../../../kernels/weighted-cells.js";
import type { Timing } from "../symbols/symbol-clock.js";
import type { Band } from "../symbols/symbol-transform.js";
import type { ChannelEstimator } from "./channel-estimator.js";

const MAX_SYMBOLS_PER_SECOND = 60;
const MAX_CELLS_PER_SECOND = 420e3;
const SOUNDING_SECONDS = 1;
const MIN_SYMBOLS = 4;
/** This many subcarriers on each side of the recording's centre are left out of the MER. */
const CENTRE_CARRIERS = 4;
const CONSTELLATION_CELLS = 4096;
/** Hard decisions are seldom wrong below this noise power, on a scale where the points are two apart. */
const SLICER_NOISE = 0.2;

export interface SoundedBand {
  band: Band;
  usefulSeconds: number;
  /** On a cable whose signalling gives it: the absolute frequency of the tuned subcarrier. */
  cableHz?: number;
}

/** Gathers an OFDM channel's response and its MER by subcarrier. */
export class CarrierSounder {
  private errorTotals: Float64Array;
  private errorCounts: Float64Array;
  private readonly response: Float32Array;
  private constellation?: Sounding["constellation"];
  private symbols = 0;
  private measuredAt = -Infinity;
  private readAt?: number;

  constructor(
    private readonly estimator: ChannelEstimator,
    private readonly waveform: SoundedBand,
  ) {
    const { width } = estimator.shape;
    this.errorTotals = new Float64Array(width);
    this.errorCounts = new Float64Array(width);
    this.response = new Float32Array(2 * width).fill(NaN);
  }

  /** Returns whether the symbol just estimated is to be measured, and copies its response if so. */
  begin(seconds: number): boolean {
    const interval = Math.max(1 / MAX_SYMBOLS_PER_SECOND, this.errorTotals.length / MAX_CELLS_PER_SECOND);
    if (seconds - this.measuredAt < (this.symbols < MIN_SYMBOLS ? 1 / MAX_SYMBOLS_PER_SECOND : interval))
      return false;
    this.measuredAt = seconds;
    this.readAt ??= seconds;
    this.symbols++;
    const { response, runs } = this.estimator;
    for (const { from, to } of runs) this.response.set(slice(response, from, to - from + 1), 2 * from);
    return true;
  }

  /**
   * Adds the cells' errors. Each is the distance to the nearest point where a hard decision is reliable. Elsewhere, or
   * without `qam`, it is the noise that the pilots predict.
   */
  addCells(places: Int32Array, cells: WeightedCells, qam?: SquareQam): void {
    const { errorTotals, errorCounts } = this;
    const { values, weights } = cells;
    const minWeight = minWeightOf(cells, places.length);
    const maxSlicedNoise = qam ? SLICER_NOISE / qam.scale ** 2 : 0;
    for (let i = 0; i < places.length; i++) {
      const expected = 1 / Math.max(minWeight, weights[i]);
      const isSliced = qam && expected < maxSlicedNoise;
      errorTotals[places[i]] += isSliced
        ? qam.errorOf(values[2 * i]) ** 2 + qam.errorOf(values[2 * i + 1]) ** 2
        : expected;
      errorCounts[places[i]]++;
    }
    if (qam) this.show(slice(values, 0, places.length), qam.bits);
  }

  /** Offers cells for the constellation diagram, which shows the densest. */
  show(values: Float32Array, bits: number): void {
    if (bits > (this.constellation?.bits ?? 0))
      this.constellation = { bits, values: slice(values, 0, CONSTELLATION_CELLS).slice() };
  }

  /** Returns a sounding if one is due or this is the `last`. `tunedHz` is relative to the recording's centre. */
  read(
    seconds: number,
    tunedHz: number,
    { inverted, guardRatio }: Timing,
    last: boolean,
  ): Sounding | undefined {
    if (this.symbols < MIN_SYMBOLS || (!last && seconds - (this.readAt ?? seconds) < SOUNDING_SECONDS))
      return undefined;
    const { band, usefulSeconds, cableHz } = this.waveform;
    const stepHz = 1 / usefulSeconds;
    const { errorTotals, errorCounts, constellation } = this;
    // A spike at the recording's centre is the radio's DC offset, not ingress.
    const centre = Math.round(band.below + ((inverted ? 1 : -1) * tunedHz) / stepHz);
    const reach = Math.max(CENTRE_CARRIERS, this.estimator.shape.comb.spacing >> 1);
    errorTotals.fill(NaN, Math.max(0, centre - reach), Math.max(0, centre + reach + 1));
    const measured = this.response.filter(Number.isFinite);
    const level = Math.sqrt((2 * measured.reduce((total, part) => total + part * part, 0)) / measured.length);
    this.errorTotals = new Float64Array(errorTotals.length);
    this.errorCounts = new Float64Array(errorTotals.length);
    this.symbols = 0;
    this.readAt = seconds;
    this.constellation = undefined;
    return {
      type: "sounding",
      seconds,
      firstOffsetHz: tunedHz + (inverted ? 1 : -1) * band.below * stepHz,
      stepHz,
      inverted,
      ...(cableHz === undefined
        ? { wireless: true, guardSeconds: guardRatio * usefulSeconds }
        : { wireless: false, firstHz: cableHz - band.below * stepHz }),
      response: this.response.map((part) => part / level),
      errorTotals,
      errorCounts,
      constellation,
    };
  }
}
