// What each subcarrier holds: ARIB STD-B31 clauses 3.11.2 (frequency interleaving), 3.12 and 3.14.
import { modulo, range } from "../../../common/maths.js";
import { isScatteredPilot } from "../../families/ofdm/terrestrial/scattered-pilots.js";
import {
  carriersOf,
  type LayerConfiguration,
  modeOf,
  segmentCarriers,
  segmentCells,
  SEGMENTS,
} from "./parameters.js";
import { CONTROL_BLOCKS, type ControlBlock } from "./tables/control-carriers.js";
import { randomisedCarriers } from "./tables/randomising.js";

/** The segments' numbers, from the lowest frequency up (figure 3-32). */
export const SEGMENT_ORDER = [11, 9, 7, 5, 3, 1, 0, 2, 4, 6, 8, 10, 12];
const BLOCK_CARRIERS = 108;

export function firstCarrierOf(segment: number, fftSize: number): number {
  return SEGMENT_ORDER.indexOf(segment) * segmentCarriers(fftSize);
}

/** A segment's TMCC and AC carriers (clause 3.12). A coherent segment has a subset of a differential one's. */
export function controlCarriers(segment: number, fftSize: number, isDifferential: boolean): ControlBlock {
  const first = firstCarrierOf(segment, fftSize) / BLOCK_CARRIERS;
  const blocks = range(first, first + segmentCarriers(fftSize) / BLOCK_CARRIERS - 1);
  const all = (pick: (block: ControlBlock, isFirst: boolean) => number[]): number[] =>
    blocks.flatMap((block) =>
      pick(CONTROL_BLOCKS[block % SEGMENTS], block === first).map((k) => BLOCK_CARRIERS * block + k),
    );
  return {
    ac1: all(({ ac1 }) => ac1),
    tmcc: all(({ tmcc }) => (isDifferential ? tmcc : tmcc.slice(0, 1))),
    ac2: isDifferential ? all(({ ac2 }, isFirst) => (isFirst ? ac2 : [0, ...ac2])) : [],
  };
}

/** The subcarriers of one configuration. */
export class SegmentLayout {
  /** Whether each segment, by its number, carries DQPSK. */
  readonly isDifferential: boolean[];
  /** The continual pilots: the lowest carrier of each differential segment, and the highest of the band. */
  readonly continualPilots: number[];
  private readonly layerOfSegment: number[];

  constructor(
    private readonly configuration: LayerConfiguration,
    private readonly fftSize: number,
  ) {
    const { layers } = configuration;
    this.layerOfSegment = layers.flatMap(({ segments }, layer) => new Array<number>(segments).fill(layer));
    this.isDifferential = this.layerOfSegment.map((layer) => layers[layer].modulation === "DQPSK");
    const differential = SEGMENT_ORDER.filter((segment) => this.isDifferential[segment]);
    this.continualPilots = [
      ...differential.map((segment) => firstCarrierOf(segment, fftSize)),
      carriersOf(fftSize) - 1,
    ];
  }

  /** The subcarrier of each of a layer's cells in a symbol, in the time interleaver's order. */
  carriersOfLayer(layer: number, symbol: number): number[] {
    const cells = segmentCells(this.fftSize);
    const randomised = randomisedCarriers(modeOf(this.fftSize));
    const carriers = range(0, SEGMENTS - 1).map((segment) => this.dataCarriers(segment, symbol));
    return this.segmentsOf(layer).flatMap((segment) => {
      const group = this.groupOf(segment);
      return range(0, cells - 1).map((cell) => {
        const index = (segment - group[0]) * cells + cell;
        const target = group[index % group.length];
        return carriers[target][randomised[modulo(Math.floor(index / group.length) - target, cells)]];
      });
    });
  }

  segmentsOf(layer: number): number[] {
    return range(0, SEGMENTS - 1).filter((segment) => this.layerOfSegment[segment] === layer);
  }

  /** The segments that share an inter-segment interleaver with this one (clause 3.11.2.1). */
  groupOf(segment: number): number[] {
    const { partialReception } = this.configuration;
    if (partialReception && segment === 0) return [0];
    return range(Number(partialReception), SEGMENTS - 1).filter(
      (other) => this.isDifferential[other] === this.isDifferential[segment],
    );
  }

  private dataCarriers(segment: number, symbol: number): number[] {
    const first = firstCarrierOf(segment, this.fftSize);
    const isDifferential = this.isDifferential[segment];
    const { ac1, ac2, tmcc } = controlCarriers(segment, this.fftSize, isDifferential);
    const taken = new Set([...ac1, ...ac2, ...tmcc]);
    const isPilot = (k: number): boolean => (isDifferential ? k === first : isScatteredPilot(k, symbol));
    const carriers = range(first, first + segmentCarriers(this.fftSize) - 1);
    return carriers.filter((k) => !taken.has(k) && !isPilot(k));
  }
}

/** The time interleaver's delays repeat after this many cells (clause 3.11.1). */
export const DELAY_PERIOD = 96;
/** The transmitter's and the receiver's delay of any cell add up to this many symbols, times I. */
export const MAX_TIME_DELAY = 95;
/** The transmitter's delay of a cell, in symbols (figure 3-23). */
export const timeDelay = (cell: number, interleaving: number): number =>
  interleaving * ((5 * cell) % DELAY_PERIOD);

/** The bit interleaver's span in cells (clause 3.9.3). `bitDelay` is the receiver's delay of each bit of a cell. */
export const BIT_DELAY = 120;
export const bitDelay = (bit: number, bits: number): number => BIT_DELAY - (BIT_DELAY * bit) / (bits - 1);
