import { PACKET_BYTES } from "../../../demux/ts/packet.js";
import type { PacketSource } from "../../contract.js";
import { SquareQam } from "../../dsp/mapping/square-qam.js";
import type { Numerology } from "../../families/ofdm/terrestrial/scheme.js";
import { range } from "../../../common/maths.js";
import { ByteQueue } from "../../fec/byte-queue.js";
import { StreamEncoder } from "../../fec/convolutional/stream-encoder.js";
import type { Arena } from "../../kernels/arena.js";
import { BIT_DELAY, bitDelay, MAX_TIME_DELAY, timeDelay } from "./layout.js";
import { OuterEncoder } from "./outer-code.js";
import { cellBits, FRAME_SYMBOLS, type Layer, segmentCells, symbolBytes } from "./parameters.js";

/** The phase step of π/4-DQPSK for each pair of bits, in units of π/4 (table 3-10). */
const DIFFERENTIAL_STEPS = [1, 7, 3, 5];

/** Encodes one layer (ARIB STD-B31 clauses 3.3 to 3.11.1). It starts at a frame, with its interleavers full. */
export class LayerEncoder {
  /** The constellation, indexed by the labels that `next` returns. */
  readonly points: Float32Array;
  private readonly outer: OuterEncoder;
  private readonly inner: StreamEncoder;
  private readonly bits: ByteQueue;
  /** The last symbols' labels, as far back as the time interleaver reaches. */
  private readonly history: Uint8Array[];
  private readonly phases: Uint8Array;
  private readonly segmentCells: number;
  private symbols = 0;

  constructor(
    arena: Arena,
    private readonly layer: Layer,
    { fftSize, guardRatio, nativeRate }: Numerology,
    source: (bitRate: number) => ReturnType<PacketSource>,
  ) {
    this.segmentCells = segmentCells(fftSize);
    const count = layer.segments * this.segmentCells;
    const bits = cellBits(layer);
    const framePackets = symbolBytes(layer, fftSize);
    const bitRate =
      (8 * PACKET_BYTES * framePackets * nativeRate) / (FRAME_SYMBOLS * fftSize * (1 + guardRatio));
    const circle = Float32Array.from({ length: 16 }, (_, i) =>
      Math.cos((Math.PI * ((i >> 1) - 2 * (i & 1))) / 4),
    );
    this.points = layer.modulation === "DQPSK" ? circle : new SquareQam(bits).constellation.points;
    this.outer = new OuterEncoder(arena, framePackets, source(bitRate));
    this.inner = new StreamEncoder(arena, layer.codeRate, bits * count);
    this.bits = new ByteQueue(arena, bits * (2 * count + BIT_DELAY));
    this.history = range(0, MAX_TIME_DELAY * layer.interleaving).map(() => new Uint8Array(count));
    this.phases = new Uint8Array(count);
    while (this.symbols < this.history.length - 1) this.advance();
  }

  /** The labels of the next symbol's cells, after the time interleaver (clause 3.11.1). */
  next(): Uint8Array {
    const { history, layer } = this;
    this.advance();
    return history[0].map((_, n) => {
      const delay = timeDelay(n % this.segmentCells, layer.interleaving);
      return history[(this.symbols - 1 - delay) % history.length][n];
    });
  }

  /** Bit interleaving and mapping (clause 3.9.3): each bit is taken from as far ahead as the receiver delays it. */
  private advance(): void {
    const { phases, layer } = this;
    const labels = this.history[this.symbols++ % this.history.length];
    const size = cellBits(layer);
    while (this.bits.length < size * (labels.length + BIT_DELAY))
      this.bits.append(this.inner.encode(this.outer.next()));
    const { bytes } = this.bits;
    labels.fill(0);
    for (let bit = 0; bit < size; bit++) {
      const ahead = size * bitDelay(bit, size) + bit;
      for (let n = 0; n < labels.length; n++) labels[n] = 2 * labels[n] + bytes[size * n + ahead];
    }
    this.bits.discard(size * labels.length);
    if (layer.modulation !== "DQPSK") return;
    for (let n = 0; n < labels.length; n++) phases[n] = (phases[n] + DIFFERENTIAL_STEPS[labels[n]]) % 8;
    labels.set(phases);
  }
}
