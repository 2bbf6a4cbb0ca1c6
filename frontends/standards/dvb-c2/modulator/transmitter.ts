import { slice } from "../../../dsp/complex.js";
import { range } from "../../../../common/maths.js";
import { rowPowerOf, SymbolBuilder } from "../../../families/ofdm/symbols/symbol-builder.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { refuse } from "../../../../common/options/mode-text.js";
import { CarrierMap } from "../equalising/carrier-map.js";
import { DY } from "../parameters.js";
import { buildHeader } from "../signalling/header.js";
import {
  cellsOfCarriers,
  HEADER_CELLS,
  type L1Layout,
  layoutOf,
  preambleMessageOf,
} from "../signalling/l1-code.js";
import { buildL1 } from "../signalling/l1-syntax.js";
import { pilotSignsFrom, scramblingSign } from "../sync/sequences.js";
import type { SystemPlan } from "./plan.js";
import type { Settings } from "./settings.js";
import { type FrameSource, SliceWriter } from "./slice-writer.js";

/** Builds C2 frames (EN 302 769 clause 9), centred on the middle carrier:  cells ─▶ carriers ─▶ symbols. */
export class Transmitter {
  readonly layout: L1Layout;
  readonly slices: SliceWriter[];
  private readonly map: CarrierMap;
  private readonly builder: SymbolBuilder;
  private readonly header: Float32Array;
  private readonly places: Int32Array[];
  private symbols = 0;

  /** `fftSize` is a multiple of 4096, large enough for the system's width. */
  constructor(
    arena: Arena,
    private readonly plan: SystemPlan,
    { l1Interleaving, headerWord }: Settings,
    fftSize: number,
    source: FrameSource,
  ) {
    const { l1, system, plps } = plan;
    const message = preambleMessageOf(buildL1(l1).length, l1Interleaving);
    this.layout = layoutOf(message) ?? refuse("That signalling does not fit its --l1-interleaving.");
    this.header = buildHeader(message, false, headerWord);
    const map = new CarrierMap(system, system);
    this.map = map;
    this.slices = system.slices.map((each, id) => {
      const members = plps.filter((plp) => plp.slice === id);
      return new SliceWriter(map.mapOf(each), each.fields, members, headerWord, source);
    });
    this.places = range(0, DY - 1).map((phase) =>
      Int32Array.from(this.slices.flatMap((each) => [...each.map.places[phase]])),
    );
    const power = rowPowerOf(map.pilots[0], this.places[0].length);
    this.builder = new SymbolBuilder(arena, fftSize, fftSize * system.guard.ratio, map.width, power);
  }

  /** Yields one frame's samples, a symbol at a time. Each array is valid until the next. */
  *frame(): Generator<Float32Array> {
    const { plan, layout, map, slices } = this;
    const l1 = { ...plan.l1, slices: slices.map(({ signalling }) => signalling) };
    const coded = layout.code.encode(buildL1(l1));
    for (let symbol = 0; symbol < layout.symbols; symbol++)
      yield this.withPhaseStep(this.preambleSymbol(coded, symbol));
    for (let symbol = 0; symbol < plan.system.symbols; symbol++) {
      const places = this.places[symbol % DY];
      const cells = new Float32Array(2 * places.length);
      let at = 0;
      for (const own of slices.map((each) => each.cellsOf(symbol))) {
        cells.set(own, at);
        at += own.length;
      }
      yield this.withPhaseStep(this.builder.fill(map.pilots[symbol % DY], places, cells).build());
    }
  }

  /** Builds a preamble symbol: pilots, and the scrambled header and L1 cells, repeated across the band (clause 9.3). */
  private preambleSymbol(coded: number[], symbol: number): Float32Array {
    const { from, guard } = this.plan.system;
    const { map, header, builder } = this;
    const { cells, order } = this.layout;
    const signs = pilotSignsFrom(from, map.width);
    cellsOfCarriers(from, map.width, symbol).forEach((cell, i) => {
      const own = (cell % (HEADER_CELLS + cells)) - HEADER_CELLS;
      const at = 2 * order[symbol * cells + own];
      const sent = own < 0 ? [...slice(header, own + HEADER_CELLS, 1)] : coded.slice(at, at + 2);
      const value =
        cell < 0
          ? [guard.preambleAmplitude * signs[i], 0]
          : sent.map((part) => part * scramblingSign(from + i));
      builder.row.set(map.isNotched(from + i) ? [0, 0] : value, 2 * i);
    });
    return builder.build();
  }

  /** Carriers start each symbol at phase zero at RF (clause 10.1), so at baseband each symbol has a phase step. */
  private withPhaseStep(samples: Float32Array): Float32Array {
    const { from, to, guard } = this.plan.system;
    const cycles = (((from + to) / 2) * guard.ratio) % 1;
    kernels.mix(samples, samples.length / 2, 0, 0, 1, -cycles * this.symbols++, 0, samples);
    return samples;
  }
}
