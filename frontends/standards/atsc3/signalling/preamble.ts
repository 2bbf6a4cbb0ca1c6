// Equalises a frame's preamble symbols, each by its own pilots, and decodes L1-Basic and L1-Detail (A/322).
import { cellsFrom, newCells, type WeightedCells } from "../../../kernels/weighted-cells.js";
import { inputUntil, type Process } from "../../../families/ofdm/process.js";
import { equaliseLoneSymbol } from "../../../families/ofdm/search/lone-symbol.js";
import { refineOffsets } from "../../../families/ofdm/search/offset-refinement.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { pilotSigns, preambleMap } from "../equalising/carrier-map.js";
import { carriersOfCells } from "../equalising/frequency-interleaver.js";
import {
  BASIC_MODES,
  basicModeOf,
  carriersOf,
  MAX_REDUCTION,
  PREAMBLES,
  type PreambleShape,
} from "../parameters.js";
import { type BootstrapFields, nativeRateOf } from "../sync/bootstrap.js";
import type { FrameClock } from "../sync/frame-clock.js";
import { MAPPINGS } from "../tables/l1-modes.js";
import { type Frame, frameOf, preambleOffset } from "./configuration.js";
import { basicCode, detailCode, detailOrder } from "./l1-code.js";
import { BASIC_BYTES, type L1Basic, type L1Detail, parseBasic, parseDetail } from "./l1-syntax.js";

const MAX_SYMBOLS = 8;

/** The cells of one frame's preamble: L1-Basic, L1-Detail, and then the first of the PLPs'. */
export class PreambleReader {
  private readonly shape: PreambleShape;
  private readonly basicMode: number;
  private readonly nativeRate: number;
  private readonly cells: WeightedCells;
  private symbols = 0;
  private count = 0;

  /** The frame starts at `time` on the clock. The bootstrap's preamble_structure must not be a reserved one. */
  constructor(
    arena: Arena,
    private readonly recording: Recording,
    bootstrap: BootstrapFields,
    private readonly clock: FrameClock,
    private readonly time: number,
  ) {
    this.shape = PREAMBLES[Math.floor(bootstrap.preambleStructure / BASIC_MODES)];
    this.basicMode = basicModeOf(bootstrap.preambleStructure);
    this.nativeRate = nativeRateOf(bootstrap);
    this.cells = newCells(arena, MAX_SYMBOLS * this.shape.fftSize);
  }

  /** Waits for the first `symbols` symbols. Returns false if the input ends before them. */
  *arrives(symbols: number): Process<boolean> {
    return yield* inputUntil(this.recording, this.clock.placeAt(this.startOf(symbols)).position);
  }

  /** Refines the clock's CFO and SFO from the pilots of the first symbol. */
  tune(): void {
    const { shape, nativeRate, clock } = this;
    const signs = pilotSigns().subarray(0, carriersOf(shape.fftSize, MAX_REDUCTION));
    const symbol = { fftSize: shape.fftSize, nativeRate, signs, firsts: [0], spacing: shape.dx };
    clock.follow(refineOffsets(this.recording, symbol, clock.timingAt(this.startOf(0), shape)), shape);
  }

  /** Decodes the signalling once the first symbol has arrived. On failure, names the part that was unreadable. */
  *read(): Process<Frame | "L1-Basic" | "L1-Detail"> {
    this.addSymbol(MAX_REDUCTION, false);
    const basic = parseBasic(basicCode(this.basicMode).decode(this.cells));
    if (!basic || basic.preambleReducedCarriers > MAX_REDUCTION) return "L1-Basic";
    yield* this.complete(basic);
    const detail = this.readDetail(basic);
    return (detail && frameOf(basic, detail, this.shape, this.nativeRate)) ?? "L1-Detail";
  }

  /** The preamble's cells after the signalling, which belong to the first subframe. */
  *payload(basic: L1Basic): Process<{ cells: WeightedCells; count: number }> {
    yield* this.complete(basic);
    const first = Math.min(this.count, basicCode(this.basicMode).cells + basic.detailTotalCells);
    return { cells: cellsFrom(this.cells, first), count: this.count - first };
  }

  private *complete(basic: L1Basic): Process<void> {
    yield* this.arrives(basic.preambleNumSymbols + 1);
    while (this.symbols <= basic.preambleNumSymbols)
      this.addSymbol(basic.preambleReducedCarriers, basic.paprReduction % 2 === 1);
  }

  private startOf(symbol: number): number {
    return this.time + preambleOffset(this.shape, this.nativeRate, symbol);
  }

  private addSymbol(reduction: number, reservesTones: boolean): void {
    const { shape, nativeRate } = this;
    const { fftSize, dx } = shape;
    const index = this.symbols++;
    const map = preambleMap(shape, reduction, reservesTones);
    const band = { below: (map.pilots.length - 1) / 2, width: map.pilots.length };
    const symbol = { fftSize, nativeRate, band, pilots: map.pilots, first: 0, spacing: dx };
    const places = carriersOfCells(fftSize, map, index);
    const timing = this.clock.timingAt(this.startOf(index), shape);
    equaliseLoneSymbol(this.recording, symbol, timing, places, cellsFrom(this.cells, this.count));
    this.count += places.length;
  }

  /** Decodes L1-Detail. Additional parity, which follows it and protects the next frame's, is ignored. */
  private readDetail(basic: L1Basic): L1Detail | undefined {
    const { detailFecType, detailSizeBytes, detailTotalCells: total } = basic;
    const first = basicCode(this.basicMode).cells;
    if (detailFecType >= MAPPINGS.length || detailSizeBytes < BASIC_BYTES || first + total > this.count)
      return undefined;
    const code = detailCode(detailFecType + 1, detailSizeBytes);
    if (code.cells > total) return undefined;
    return Arena.scoped((arena) => {
      const { values, weights } = this.cells;
      const ordered = newCells(arena, total);
      const order = arena.copy(Int32Array, detailOrder(total, this.symbols));
      kernels.scatterWeighted(values, weights, first, order, 0, total, ordered.values, ordered.weights);
      return parseDetail(code.decode(ordered), basic);
    });
  }
}
