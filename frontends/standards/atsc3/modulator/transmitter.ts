import { toBits } from "../../../../common/bits/packing.js";
import { slice } from "../../../dsp/complex.js";
import { rowPowerOf, SymbolBuilder } from "../../../families/ofdm/symbols/symbol-builder.js";
import type { Arena } from "../../../kernels/arena.js";
import { scramblerSequence } from "../decoding/codes.js";
import { CarrierMap, type SymbolMap } from "../equalising/carrier-map.js";
import { carriersOfCells, carriersOfDataSymbol } from "../equalising/frequency-interleaver.js";
import { basicModeOf } from "../parameters.js";
import { basicCode, detailCode, detailOrder } from "../signalling/l1-code.js";
import { buildBasic, buildDetail } from "../signalling/l1-syntax.js";
import type { FrameLayout } from "./layout.js";
import type { PlpEncoder } from "./plp-encoder.js";

/** The cells that no PLP fills are ±1, from the scrambler's PRBS. */
function dummyCells(count: number): Float32Array {
  const bits = toBits(scramblerSequence(Math.ceil(count / 8)));
  return new Float32Array(2 * count).map((_, i) => (i % 2 ? 0 : 1 - 2 * bits[i / 2]));
}

/** Builds a frame, apart from its bootstrap:  PLPs and signalling ─▶ cells ─▶ carriers ─▶ symbols. */
export class Transmitter {
  private readonly preambleBuilders: SymbolBuilder[];
  private readonly subframes: { map: CarrierMap; builder: SymbolBuilder; cells: Float32Array }[];
  private readonly basicCells: Float32Array;

  constructor(
    arena: Arena,
    private readonly layout: FrameLayout,
    private readonly encoders: PlpEncoder[],
  ) {
    const { preamble, preambleMaps, preambleStructure, frame } = layout;
    const builderOf = (
      { fftSize, guard }: { fftSize: number; guard: number },
      { pilots, data }: SymbolMap,
    ): SymbolBuilder =>
      new SymbolBuilder(arena, fftSize, guard, pilots.length, rowPowerOf(pilots, data.length));
    this.preambleBuilders = preambleMaps.map((map) => builderOf(preamble, map));
    this.subframes = frame.subframes.map((subframe, i) => {
      const map = new CarrierMap(subframe);
      return { map, builder: builderOf(subframe, map.at(subframe, 1)), cells: dummyCells(layout.cells[i]) };
    });
    this.basicCells = basicCode(basicModeOf(preambleStructure)).encode(buildBasic(frame.basic));
  }

  /** Yields the samples a symbol at a time. Each array is valid until the next. */
  *frame(): Generator<Float32Array> {
    const { frame } = this.layout;
    const signalling = this.signallingCells();
    for (const encoder of this.encoders) encoder.write(this.subframes[encoder.plp.subframe].cells);
    let at = yield* this.preamble(signalling);
    let last = this.basicCells;
    let end = 0;
    for (const [i, subframe] of frame.subframes.entries()) {
      const { map, builder, cells } = this.subframes[i];
      for (let index = 0; index < subframe.symbols; index++) {
        const places = carriersOfDataSymbol(frame, subframe, map, index);
        last = builder.fill(map.at(subframe, index).pilots, places, slice(cells, at, places.length)).build();
        yield last;
        at += places.length;
      }
      at = 0;
      end = subframe.offset + subframe.symbols * (subframe.fftSize + subframe.guard);
    }
    // A time-aligned frame's remaining samples are a cyclic postfix of its last symbol.
    if (frame.samples > end)
      yield slice(last, frame.subframes[frame.subframes.length - 1].guard, frame.samples - end);
  }

  private signallingCells(): Float32Array {
    const { basicCells, layout } = this;
    const { basic, preambleSymbols } = layout.frame;
    const code = detailCode(basic.detailFecType + 1, basic.detailSizeBytes);
    const detail = code.encode(buildDetail(basic, layout.detailOf(this.encoders)));
    const cells = new Float32Array(basicCells.length + detail.length);
    cells.set(basicCells);
    detailOrder(code.cells, preambleSymbols).forEach((cell, i) =>
      cells.set(slice(detail, cell, 1), basicCells.length + 2 * i),
    );
    return cells;
  }

  /** Yields the preamble symbols, and returns how many of the first subframe's cells they carried. */
  private *preamble(signalling: Float32Array): Generator<Float32Array, number> {
    const { preamble, preambleMaps } = this.layout;
    const cells = new Float32Array(2 * preambleMaps.reduce((total, { data }) => total + data.length, 0));
    cells.set(signalling);
    cells.set(this.subframes[0].cells.subarray(0, cells.length - signalling.length), signalling.length);
    let at = 0;
    for (const [index, map] of preambleMaps.entries()) {
      const places = carriersOfCells(preamble.fftSize, map, index);
      yield this.preambleBuilders[index].fill(map.pilots, places, slice(cells, at, places.length)).build();
      at += places.length;
    }
    return at - signalling.length / 2;
  }
}
