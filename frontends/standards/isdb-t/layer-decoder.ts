import { PACKET_BYTES } from "../../../demux/ts/packet.js";
import type { FrontEndEvent } from "../../contract.js";
import { CELL_BYTES, type SquareQam } from "../../dsp/mapping/square-qam.js";
import type { WeightedCells } from "../../kernels/weighted-cells.js";
import { modulo, range } from "../../../common/maths.js";
import type { CellDecoderContext } from "../../families/ofdm/terrestrial/scheme.js";
import { SkewedBits } from "../../families/coded-modulation/skewed-bits.js";
import { StreamDecoder, VITERBI_SCALE } from "../../families/coded-modulation/viterbi-stream.js";
import type { ChannelCounters } from "../../fec/convolutional/sst-decoder.js";
import { CODEWORD_BYTES } from "../../fec/dvb-outer-code.js";
import { kernels } from "../../kernels/runtime.js";
import type { LayerMerger, TimedPackets } from "./layer-merger.js";
import { BIT_DELAY, bitDelay, MAX_TIME_DELAY } from "./layout.js";
import { OuterDecoder } from "./outer-code.js";
import { cellBits, FRAME_SYMBOLS, type Layer, LAYER_NAMES, segmentCells, symbolBytes } from "./parameters.js";
import { TimeDeinterleaver } from "./time-deinterleaver.js";

/** The bit de-interleaver's delay is under two symbols, and differential detection needs one more. */
const SETTLING_SYMBOLS = 3;

/** Decodes one layer's cells to packets: ARIB STD-B31 clauses 3.11.1 back to 3.3. */
export class LayerDecoder {
  hasDecoded = false;
  private readonly count: number;
  /** The LLRs of the earlier cells that the bit de-interleaver still needs, followed by those of one symbol. */
  private readonly llrs: Int8Array;
  private readonly bits: SkewedBits;
  private readonly delays: TimeDeinterleaver;
  private readonly inner: StreamDecoder;
  private readonly symbolBytes: number;
  /** The first symbol at which the de-interleavers are full, and the outer decoder that starts there. */
  private start?: { symbol: number; outer: OuterDecoder };

  constructor(
    private readonly surroundings: CellDecoderContext,
    private readonly layer: Layer,
    private readonly number: number,
    private readonly merger: LayerMerger,
    private readonly deliver: () => FrontEndEvent[],
  ) {
    const { arena, host, view } = surroundings;
    const cells = segmentCells(view.fftSize);
    const bits = cellBits(layer);
    const count = layer.segments * cells;
    this.count = count;
    this.symbolBytes = symbolBytes(layer, view.fftSize);
    this.llrs = arena.array(Int8Array, CELL_BYTES * (BIT_DELAY + count));
    const firstCellOf = (_run: number, bit: number): number => BIT_DELAY - bitDelay(bit, bits);
    this.bits = new SkewedBits(arena, { bits: range(0, bits - 1), runs: 1, runCells: count, firstCellOf });
    this.delays = new TimeDeinterleaver(arena, count, layer.interleaving);
    this.inner = new StreamDecoder(arena, host, layer.codeRate, this.bits.count, (bytes, counters) =>
      this.decodeOuter(bytes, counters),
    );
  }

  push(symbol: number, cells: WeightedCells, qam: SquareQam): void {
    const { llrs, bits, count, delays } = this;
    const own = llrs.subarray(CELL_BYTES * BIT_DELAY);
    this.start ??= this.begin(symbol);
    qam.demap(cells, count, VITERBI_SCALE, own);
    delays.push(own);
    if (symbol >= this.start.symbol) this.inner.add(llrs, bits);
    kernels.copyBytes(llrs.subarray(CELL_BYTES * count), CELL_BYTES * BIT_DELAY, llrs);
  }

  finish(): void {
    this.inner.finish();
    this.merger.add(this.number, [], Infinity);
  }

  private begin(firstSymbol: number): { symbol: number; outer: OuterDecoder } {
    const symbol = firstSymbol + MAX_TIME_DELAY * this.layer.interleaving + SETTLING_SYMBOLS;
    const firstByte = modulo(symbol, FRAME_SYMBOLS) * this.symbolBytes;
    this.merger.add(this.number, [], symbol);
    const { arena } = this.surroundings;
    return { symbol, outer: new OuterDecoder(arena, this.symbolBytes, firstByte, this.inner.blockBytes) };
  }

  private decodeOuter(bytes: Uint8Array, innerCounters: ChannelCounters): FrontEndEvent[] {
    if (!this.start) return [];
    const { symbol, outer } = this.start;
    const { packets, counters, recognised } = outer.push(bytes);
    const count = packets.length / PACKET_BYTES;
    const timeOf = (i: number): number =>
      symbol + Math.floor((outer.nextPacketAt - (count - i) * CODEWORD_BYTES - 1) / this.symbolBytes);
    const timed: TimedPackets[] = [];
    for (let first = 0, end = 1; first < count; end++) {
      if (end < count && timeOf(end) === timeOf(first)) continue;
      timed.push({
        time: timeOf(first),
        packets: packets.subarray(first * PACKET_BYTES, end * PACKET_BYTES),
      });
      first = end;
    }
    const name = `layer${LAYER_NAMES[this.number].toUpperCase()}`;
    const own = { [`${name}Blocks`]: counters.blocks, [`${name}FailedBlocks`]: counters.failedBlocks };
    this.hasDecoded ||= recognised;
    this.merger.add(this.number, timed, timeOf(count));
    return [
      { type: "reading", counters: Object.assign({}, recognised ? innerCounters : {}, counters, own) },
      ...this.deliver(),
    ];
  }
}
