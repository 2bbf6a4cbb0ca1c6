import type { Arena } from "../../kernels/arena.js";
import type { LlrScale } from "../../kernels/llr.js";
import { kernels } from "../../kernels/runtime.js";
import type { TurboCode } from "./code.js";
import { STATES } from "./trellis.js";

export const TURBO_SCALE: LlrScale = { unitsPerNat: 8, limit: 127 };
const MAX_ITERATIONS = 12;
/** Decoding stops early when the best value of every symbol leads the others by this much. */
const EARLY_STOP_NATS = 8;
/** The lead that is enough in the last iteration. */
const FINAL_MARGIN_NATS = 2;
const IMPOSSIBLE = -4000;
/** The metrics of a symbol. */
const VALUES = 4;
/** The words of a step's row in the kernel's scratch. */
const ROW_WORDS = 16;

export interface TurboResult {
  /** The message, one bit to a byte. */
  bits: Uint8Array;
  /** The two decoders agree on every symbol, and each by a clear margin. */
  isSettled: boolean;
  iterations: number;
}

/** The turbo decoder: scaled max-log BCJR, for a code of single or double bits. */
export class TurboDecoder {
  private readonly constituents: {
    order: Int32Array;
    parity: Int16Array;
    first: Int16Array;
    last: Int16Array;
  }[];
  private readonly systematic: Int16Array;
  private readonly extrinsic: Int16Array;
  private readonly rows: Int16Array;
  private readonly decisions: Uint8Array;

  constructor(
    arena: Arena,
    private readonly code: TurboCode,
  ) {
    this.constituents = code.orders.map((order) => ({
      order: arena.copy(Int32Array, order),
      parity: arena.array(Int16Array, 2 * code.steps),
      first: arena.array(Int16Array, STATES),
      last: arena.array(Int16Array, STATES),
    }));
    this.systematic = arena.array(Int16Array, VALUES * code.symbols);
    this.extrinsic = arena.array(Int16Array, VALUES * code.symbols);
    this.rows = arena.array(Int16Array, ROW_WORDS * code.steps);
    this.decisions = arena.array(Uint8Array, code.symbols);
  }

  /** Takes a codeword's LLRs in TURBO_SCALE, positive for a zero. */
  decode(llrs: Int8Array): TurboResult {
    this.load(llrs);
    const maxPasses = 2 * MAX_ITERATIONS;
    let passes = 0;
    let isSettled = false;
    while (passes < maxPasses && !isSettled) {
      const nats = passes < maxPasses - 2 ? EARLY_STOP_NATS : FINAL_MARGIN_NATS;
      isSettled = this.pass(passes % 2, nats) === 0 && passes > 0;
      passes++;
    }
    return { bits: this.message(), isSettled, iterations: passes / 2 };
  }

  private load(llrs: Int8Array): void {
    const { code, systematic } = this;
    const isDouble = code.design.trellis.symbolBits === 2;
    for (let i = 0; i < code.symbols; i++) {
      const high = isDouble ? -llrs[2 * i] : IMPOSSIBLE;
      const low = -llrs[isDouble ? 2 * i + 1 : i];
      systematic[VALUES * i + 1] = low;
      systematic[VALUES * i + 2] = high;
      systematic[VALUES * i + 3] = high + low;
    }
    this.constituents.forEach(({ parity, first, last }, encoder) => {
      const start = code.parityPlace(encoder, 0);
      for (let i = 0; i < parity.length; i++) parity[i] = -llrs[start + i];
      first.fill(0);
      last.fill(0);
    });
    const { buffer, byteOffset, byteLength } = this.extrinsic;
    kernels.clearBytes(new Int8Array(buffer, byteOffset), byteLength);
  }

  /** A circular code's pass starts from where its last one ended. Returns zero if no decision changed or is marginal. */
  private pass(encoder: number, marginNats: number): number {
    const { code, extrinsic, rows } = this;
    const { order, parity, first, last } = this.constituents[encoder];
    const { trellis, isCircular } = code.design;
    if (!isCircular) {
      for (const edge of [first, last]) edge.fill(IMPOSSIBLE)[0] = 0;
      extrinsic.fill(0, VALUES * code.messageSymbols);
    }
    const { steps } = code;
    const { tables } = trellis;
    const margin = marginNats * TURBO_SCALE.unitsPerNat;
    kernels.bcjrForward(order, steps, this.systematic, extrinsic, parity, tables, first, rows);
    return kernels.bcjrBackward(order, steps, rows, parity, tables, margin, last, extrinsic, this.decisions);
  }

  private message(): Uint8Array {
    const { decisions, code } = this;
    if (code.design.trellis.symbolBits === 1) return decisions.slice(0, code.messageSymbols);
    const bits = new Uint8Array(2 * code.messageSymbols);
    for (let i = 0; i < code.messageSymbols; i++) {
      bits[2 * i] = decisions[i] >> 1;
      bits[2 * i + 1] = decisions[i] & 1;
    }
    return bits;
  }
}
