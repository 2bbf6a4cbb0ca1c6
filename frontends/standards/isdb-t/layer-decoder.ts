import { PACKET_BYTES } from "../../../demux/ts/packet.js";
import type { FrontEndEvent } from "../../contract.js";
import { CELL_BYTES, type SquareQam } from "../../dsp/mapping/square-qam.js";
import type { WeightedCells } from "../../kernels/weighted-cells.js";
import { modulo } from "../../../common/maths.js";
import type { Surroundings } from "../../families/ofdm/terrestrial/scheme.js";
import { StreamDecoder, VITERBI_SCALE } from "../../families/coded-modulation/viterbi-stream.js";
import { CODEWORD_BYTES } from "../../fec/dvb-outer-code.js";
import { kernels } from "../../kernels/runtime.js";
import type { LayerMerger } from "./layer-merger.js";
import { BIT_DELAY, bitDelay, LONGEST_DELAY } from "./layout.js";
import { OuterDecoder } from "./outer-code.js";
import { cellBits, FRAME_SYMBOLS, type Layer, LAYER_NAMES, segmentCells, symbolBytes } from "./parameters.js";
import { TimeDeinterleaver } from "./time-deinterleaver.js";

/** The bit de-interleaver reaches back less far than this, and a differential cell needs one more. */
const SETTLING_SYMBOLS = 3;

/** One layer's cells to packets: clauses 3.11.1 to 3.3, in reverse. */
export class LayerDecoder {
  hasDecoded = false;
  private readonly count: number;
  /** The cells that the bit de-interleaver still needs, and then a symbol's. */
  private readonly softBits: Int8Array;
  private readonly bitPlaces: Int32Array;
  private readonly delays: TimeDeinterleaver;
  private readonly inner: StreamDecoder;
  private readonly symbolBytes: number;
  /** From the first symbol that finds the de-interleavers full. */
  private start?: { symbol: number; outer: OuterDecoder };

  constructor(
    private readonly surroundings: Surroundings,
    private readonly layer: Layer,
    private readonly number: number,
    private readonly merger: LayerMerger,
    private readonly deliver: () => FrontEndEvent[],
  ) {
    const { arena, host, view } = surroundings;
    const cells = segmentCells(view.fftSize);
    const bits = cellBits(layer);
    const count = (this.count = layer.segments * cells);
    this.symbolBytes = symbolBytes(layer, view.fftSize);
    this.softBits = arena.array(Int8Array, CELL_BYTES * (BIT_DELAY + count));
    this.bitPlaces = arena.array(Int32Array, bits * count);
    for (let i = 0; i < this.bitPlaces.length; i++)
      this.bitPlaces[i] =
        CELL_BYTES * (BIT_DELAY + Math.floor(i / bits) - bitDelay(i % bits, bits)) + (i % bits);
    this.delays = new TimeDeinterleaver(arena, count, layer.interleaving);
    this.inner = new StreamDecoder(arena, host, layer.codeRate, this.bitPlaces.length, (bytes, counters) =>
      this.conclude(bytes, { ...counters }),
    );
  }

  push(symbol: number, cells: WeightedCells, qam: SquareQam): void {
    const { softBits, bitPlaces, count, delays } = this;
    const own = softBits.subarray(CELL_BYTES * BIT_DELAY);
    const start = (this.start ??= this.begin(symbol));
    qam.demap(cells, count, VITERBI_SCALE, own);
    delays.push(own);
    if (symbol >= start.symbol)
      this.inner.add(bitPlaces.length, (output) =>
        kernels.gatherBytes(softBits, bitPlaces, bitPlaces.length, output),
      );
    kernels.copyBytes(softBits.subarray(CELL_BYTES * count), CELL_BYTES * BIT_DELAY, softBits);
  }

  finish(): void {
    this.inner.finish();
    this.merger.add(this.number, [], Infinity);
  }

  private begin(firstSymbol: number): { symbol: number; outer: OuterDecoder } {
    const symbol = firstSymbol + LONGEST_DELAY * this.layer.interleaving + SETTLING_SYMBOLS;
    const firstByte = modulo(symbol, FRAME_SYMBOLS) * this.symbolBytes;
    this.merger.add(this.number, [], symbol);
    return {
      symbol,
      outer: new OuterDecoder(
        this.surroundings.arena,
        this.symbolBytes,
        firstByte,
        StreamDecoder.BLOCK_BYTES,
      ),
    };
  }

  private conclude(bytes: Uint8Array, innerCounters: Record<string, number>): FrontEndEvent[] {
    if (!this.start) return [];
    const { symbol, outer } = this.start;
    const { packets, counters, recognised } = outer.push(bytes);
    const count = packets.length / PACKET_BYTES;
    const timeOf = (i: number): number =>
      symbol + Math.floor((outer.nextPacketAt - (count - i) * CODEWORD_BYTES - 1) / this.symbolBytes);
    const timed = Array.from({ length: count }, (_, i) => ({
      time: timeOf(i),
      packet: packets.subarray(i * PACKET_BYTES, (i + 1) * PACKET_BYTES),
    }));
    const name = `layer${LAYER_NAMES[this.number].toUpperCase()}`;
    const own = { [`${name}Blocks`]: counters.blocks, [`${name}FailedBlocks`]: counters.failedBlocks };
    this.hasDecoded ||= recognised;
    this.merger.add(this.number, timed, timeOf(count));
    return [
      { type: "reading", counters: { ...(recognised && innerCounters), ...counters, ...own } },
      ...this.deliver(),
    ];
  }
}
