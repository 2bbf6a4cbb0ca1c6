import type { FrontEndEvent, ModulationError } from "../../contract.js";
import { SquareQam } from "../../dsp/mapping/square-qam.js";
import { errorPowerOf, type WeightedCells } from "../../kernels/weighted-cells.js";
import { range } from "../../../common/maths.js";
import {
  type CellDecoder,
  PILOT_SYMBOLS,
  placesIn,
  type ReadySymbol,
  type CellDecoderContext,
} from "../../families/ofdm/terrestrial/scheme.js";
import { DifferentialBits } from "../../families/ofdm/terrestrial/word-reader.js";
import { DifferentialDetector } from "./differential-detector.js";
import { EarthquakeWarningDecoder } from "./earthquake-warning.js";
import { LayerDecoder } from "./layer-decoder.js";
import { LayerMerger } from "./layer-merger.js";
import { controlCarriers, type SegmentLayout } from "./layout.js";
import { cellBits, FRAME_SYMBOLS, type Layer, LAYER_NAMES, segmentCells, SEGMENTS } from "./parameters.js";

/** Each layer's MER is measured on one symbol in this many. */
const MEASURED_SYMBOLS = 8;
/** DQPSK needs one symbol as a phase reference, and another to estimate the noise. */
const UNMEASURED_SYMBOLS = 2;
/** An AC channel without a warning is all ones, which differs from a sync word in six bits. */
const TOLERATED_SYNC_ERRORS = 2;

/** A layer that the recording holds. */
export interface VisibleLayer {
  layer: Layer;
  number: number;
  isWanted: boolean;
}

interface LayerBranch extends VisibleLayer {
  places: Int32Array[];
  qam: SquareQam;
  decoder?: LayerDecoder;
}

/** Splits equalised symbols into their hierarchical layers (ARIB STD-B31 clause 3.10), and merges the packets. */
export class IsdbTCellDecoder implements CellDecoder {
  private readonly branches: LayerBranch[];
  private readonly cells: WeightedCells;
  private readonly merger = new LayerMerger();
  private readonly detector?: DifferentialDetector;
  private readonly auxiliary: DifferentialBits;
  private readonly watch = new EarthquakeWarningDecoder();
  private symbols = 0;

  constructor(
    private readonly surroundings: CellDecoderContext,
    layout: SegmentLayout,
    layers: VisibleLayer[],
  ) {
    const { arena, view } = surroundings;
    const { fftSize } = view;
    this.branches = layers.map((each) => ({
      ...each,
      places: range(0, PILOT_SYMBOLS - 1).map((symbol) =>
        arena.copy(Int32Array, placesIn(view, layout.carriersOfLayer(each.number, symbol))),
      ),
      qam: new SquareQam(cellBits(each.layer)),
      decoder: each.isWanted
        ? new LayerDecoder(surroundings, each.layer, each.number, this.merger, () => this.merged())
        : undefined,
    }));
    const maxCells = SEGMENTS * segmentCells(fftSize);
    this.cells = { values: arena.complex(maxCells), weights: arena.array(Float32Array, maxCells) };
    const differential = range(0, SEGMENTS - 1).filter((segment) => layout.isDifferential[segment]);
    const control = differential.flatMap((segment) => controlCarriers(segment, fftSize, true).tmcc);
    if (differential.length > 0)
      this.detector = new DifferentialDetector(arena, view.band.width, placesIn(view, control));
    const ac1 = placesIn(view, controlCarriers(0, fftSize, false).ac1);
    this.auxiliary = new DifferentialBits(ac1, FRAME_SYMBOLS);
  }

  get hasDecoded(): boolean {
    return this.branches.some(({ decoder }) => decoder?.hasDecoded);
  }

  push(ready: ReadySymbol): { errorPower: number; cells: number } {
    const isMeasured = ready.present && this.symbols % MEASURED_SYMBOLS === UNMEASURED_SYMBOLS;
    const total = { errorPower: 0, cells: 0 };
    const layers: Record<string, ModulationError> = {};
    for (const branch of this.branches.filter(({ isWanted }) => isWanted || isMeasured || ready.sounder)) {
      const { errorPower, cells } = this.receive(branch, ready);
      layers[LAYER_NAMES[branch.number]] = { ratio: errorPower / cells, symbols: cells };
      if (!branch.isWanted || this.symbols < UNMEASURED_SYMBOLS) continue;
      total.errorPower += errorPower;
      total.cells += cells;
    }
    if (isMeasured) this.surroundings.host.emit({ type: "reading", layers, counters: {} });
    this.detector?.update(ready.row, ready.present);
    this.symbols++;
    this.readAuxiliary(ready);
    return total;
  }

  finish(): void {
    for (const { decoder } of this.branches) decoder?.finish();
    for (const event of this.merged()) this.surroundings.host.emit(event);
  }

  private receive(
    { layer, places, qam, decoder }: LayerBranch,
    { symbol, row, index, present, sounder }: ReadySymbol,
  ): { errorPower: number; cells: number } {
    const own = places[index % PILOT_SYMBOLS];
    const { cells } = this;
    const isDifferential = layer.modulation === "DQPSK";
    if (isDifferential) this.detector?.detect(row, present, own, cells);
    else this.surroundings.estimator?.equalise(row, own, cells);
    if (!isDifferential) sounder?.addCells(own, cells, qam);
    decoder?.push(symbol, cells, qam);
    // The MER describes the channel, so the 3 dB of noise that differential detection adds is left out.
    return { errorPower: errorPowerOf(cells, own.length) / (isDifferential ? 2 : 1), cells: own.length };
  }

  /** Reads the auxiliary channel (AC) of the middle segment, which carries earthquake warnings (clause 3.16). */
  private readAuxiliary({ row, index, seconds, present }: ReadySymbol): void {
    const { auxiliary } = this;
    auxiliary.push(row);
    if (index !== FRAME_SYMBOLS - 1 || this.symbols < FRAME_SYMBOLS || !present) return;
    const bits = auxiliary.hasSync(TOLERATED_SYNC_ERRORS) ? auxiliary.bits : undefined;
    for (const event of this.watch.push(bits, seconds)) this.surroundings.host.emit(event);
  }

  private merged(): FrontEndEvent[] {
    const packets = this.merger.takeReady();
    const stream = this.branches.find(({ isWanted }) => isWanted)?.number;
    return packets.length > 0 ? [{ type: "transport", packets, stream }] : [];
  }
}
