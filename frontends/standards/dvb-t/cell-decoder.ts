import type { FrontEndEvent } from "../../contract.js";
import { CELL_BYTES, SquareQam } from "../../dsp/mapping/square-qam.js";
import { errorPowerOf, newCells, type WeightedCells } from "../../kernels/weighted-cells.js";
import { range } from "../../../common/maths.js";
import type { CellErrors } from "../../families/ofdm/channel/line-meter.js";
import {
  type CellDecoder,
  PILOT_SYMBOLS,
  type ReadySymbol,
  type CellDecoderContext,
} from "../../families/ofdm/terrestrial/scheme.js";
import { SkewedBits } from "../../families/coded-modulation/skewed-bits.js";
import { StreamDecoder, VITERBI_SCALE } from "../../families/coded-modulation/viterbi-stream.js";
import type { ChannelCounters } from "../../fec/convolutional/sst-decoder.js";
import { DvbOuterDecoder } from "../../fec/dvb-outer-code.js";
import { kernels } from "../../kernels/runtime.js";
import { blockSymbols, cellsOfWords, skewOf } from "./inner-interleaver.js";
import { cellsOf, type Coding, dataCarriers, FRAME_SYMBOLS } from "./parameters.js";

/** The transport stream to decode: 0 is the only or the high-priority one, and 1 the low-priority one. */
export interface StreamSelection {
  number: number;
  /** Gives the number, within its superframe, of the frame that holds a symbol. */
  frameAt(symbol: number): number;
  carriesMpe: boolean;
}

/** Turns equalised symbols into LLRs, and those into transport packets: EN 300 744 clause 4.3, in reverse. */
export class DvbTCellDecoder implements CellDecoder {
  hasDecoded = false;
  private readonly qam: SquareQam;
  private readonly places: Int32Array[];
  private readonly cells: WeightedCells;
  private readonly llrs: Int8Array;
  /** The same LLRs, after the symbol de-interleaver. */
  private readonly words: Int8Array;
  private readonly cellsOfWords: Int32Array[];
  private readonly bits: SkewedBits;
  private readonly blockSymbols: number;
  private readonly inner: StreamDecoder;
  private readonly outer: DvbOuterDecoder;
  private hasBegun = false;

  constructor(
    private readonly context: CellDecoderContext,
    coding: Coding,
    private readonly stream: StreamSelection,
  ) {
    const { arena, host, view } = context;
    const count = cellsOf(view.fftSize);
    this.qam = new SquareQam(coding.bits, coding.alpha || 1);
    this.places = range(0, PILOT_SYMBOLS - 1).map((symbol) =>
      arena.copy(Int32Array, dataCarriers(view.fftSize, symbol)),
    );
    this.cells = newCells(arena, count);
    this.blockSymbols = blockSymbols(view.fftSize, coding);
    this.llrs = arena.array(Int8Array, CELL_BYTES * count * this.blockSymbols);
    this.words = arena.array(Int8Array, this.llrs.length);
    this.cellsOfWords = [false, true].map((isOdd) =>
      arena.copy(Int32Array, cellsOfWords(view.fftSize, coding, isOdd)),
    );
    this.bits = new SkewedBits(arena, skewOf(coding, stream.number, count * this.blockSymbols));
    const rate = coding.rates[stream.number];
    this.inner = new StreamDecoder(arena, host, rate, this.bits.count, (bytes, counters) =>
      this.decodeOuter(bytes, counters),
    );
    this.outer = new DvbOuterDecoder(arena, this.inner.blockBytes);
  }

  push({ symbol, row, index, sounder }: ReadySymbol): CellErrors {
    const { cells, qam, llrs, blockSymbols } = this;
    const places = this.places[index % PILOT_SYMBOLS];
    const part = index % blockSymbols;
    this.context.estimator?.equalise(row, places, cells);
    sounder?.addCells(places, cells, qam);
    qam.demap(cells, places.length, VITERBI_SCALE, llrs.subarray(part * CELL_BYTES * places.length));
    this.hasBegun ||= part === 0;
    if (this.hasBegun && part === blockSymbols - 1) {
      const block = Math.floor((FRAME_SYMBOLS * this.stream.frameAt(symbol) + index) / blockSymbols);
      const order = this.cellsOfWords[block % 2];
      kernels.gatherCellLlrs(llrs, order, order.length, this.words);
      this.inner.add(this.words, this.bits);
    }
    return { errorPower: errorPowerOf(cells, places.length), cells: places.length };
  }

  finish(): void {
    this.inner.finish();
  }

  /** Takes the Viterbi decoder's bytes through the outer de-interleaver and Reed-Solomon decoder (clause 4.3.2). */
  private decodeOuter(bytes: Uint8Array, innerCounters: ChannelCounters): FrontEndEvent[] {
    const { packets, counters, recognised } = this.outer.push(bytes);
    const { number, carriesMpe } = this.stream;
    this.hasDecoded ||= recognised;
    const reading = {
      type: "reading",
      counters: Object.assign({}, recognised ? innerCounters : {}, counters),
    } as const;
    return packets.length > 0
      ? [reading, { type: "transport", packets, stream: number, carriesMpe }]
      : [reading];
  }
}
