import type { Sounding } from "../../../contract.js";
import { slice } from "../../../dsp/complex.js";
import type { SquareQam } from "../../../dsp/mapping/square-qam.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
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
const UNSLICED = { scale: 1, alpha: 1, lastStep: 0 };

export interface SoundedBand {
  band: Band;
  usefulSeconds: number;
  /** On a cable whose signalling gives it: the absolute frequency of the tuned subcarrier. */
  cableHz?: number;
}

/** Gathers an OFDM channel's response and its MER by subcarrier. */
export class CarrierSounder {
  private readonly errorTotals: Float64Array;
  private readonly errorCounts: Float64Array;
  private readonly response: Float32Array;
  private constellation?: Sounding["constellation"];
  private symbols = 0;
  private measuredAt = -Infinity;
  private readAt?: number;

  constructor(
    arena: Arena,
    private readonly estimator: ChannelEstimator,
    private readonly waveform: SoundedBand,
  ) {
    const { width } = estimator.shape;
    this.errorTotals = arena.array(Float64Array, width);
    this.errorCounts = arena.array(Float64Array, width);
    this.response = arena.complex(width);
  }

  /** Returns whether the symbol just estimated is to be measured, and copies its response if so. */
  begin(seconds: number): boolean {
    const interval = Math.max(1 / MAX_SYMBOLS_PER_SECOND, this.errorTotals.length / MAX_CELLS_PER_SECOND);
    if (seconds - this.measuredAt < (this.symbols < MIN_SYMBOLS ? 1 / MAX_SYMBOLS_PER_SECOND : interval))
      return false;
    this.measuredAt = seconds;
    this.readAt ??= seconds;
    this.symbols++;
    kernels.copyComplex(this.estimator.response, this.estimator.shape.width, this.response);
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
    const { scale, alpha, lastStep } = qam ?? UNSLICED;
    kernels.addCellErrors(
      values,
      weights,
      places,
      places.length,
      minWeight,
      maxSlicedNoise,
      scale,
      alpha,
      lastStep,
      errorTotals,
      errorCounts,
    );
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
    const { constellation } = this;
    const errorTotals = this.errorTotals.slice();
    const errorCounts = this.errorCounts.slice();
    // A spike at the recording's centre is the radio's DC offset, not ingress.
    const centre = Math.round(band.below + ((inverted ? 1 : -1) * tunedHz) / stepHz);
    const reach = Math.max(CENTRE_CARRIERS, this.estimator.shape.comb.spacing >> 1);
    errorTotals.fill(NaN, Math.max(0, centre - reach), Math.max(0, centre + reach + 1));
    this.errorTotals.fill(0);
    this.errorCounts.fill(0);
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
      response: this.levelledResponse(),
      errorTotals,
      errorCounts,
      constellation,
    };
  }

  /** The last response measured, at a mean power of one. It is NaN where there are no pilots. */
  private levelledResponse(): Float32Array {
    const { response } = this;
    const { runs } = this.estimator;
    const parts = runs.map(({ from, to }) => slice(response, from, to - from + 1));
    const energy = parts.reduce((total, part) => total + kernels.energy(part, part.length / 2), 0);
    const count = parts.reduce((total, part) => total + part.length / 2, 0);
    const levelled = new Float32Array(response.length).fill(NaN);
    const gain = Math.sqrt(count / energy);
    for (const { from, to } of runs)
      for (let i = 2 * from; i < 2 * to + 2; i++) levelled[i] = gain * response[i];
    return levelled;
  }
}
