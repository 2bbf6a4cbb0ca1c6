import type { FrontEnd, FrontEndHost } from "../contract.js";
import { SingleCarrierTuner } from "../dsp/single-carrier/tuner.js";
import { Arena } from "../kernels/arena.js";
import { FrameReader } from "./frame-reader.js";
import { FrameSink } from "./frame-sink.js";
import { HELD_SYMBOLS } from "./frame-synchroniser.js";
import { LONGEST_FRAME, ROLL_OFFS } from "./parameters.js";
import { scramblingTurns } from "./scrambler.js";

export interface Hints {
  goldCode: number;
  symbolRate?: number;
  offsetHz?: number;
}

/**
 * DVB-S2, from samples to baseband frames:
 *
 *   tuner ─ symbols ─▶ frame synchroniser ─▶ frame equaliser ─▶ frame decoder (any thread) ─▶ frame sink
 */
export class DvbS2FrontEnd implements FrontEnd {
  private readonly arena = new Arena();
  private readonly tuner: SingleCarrierTuner;
  private readonly sink: FrameSink;

  constructor(sampleRate: number, { goldCode, ...hints }: Hints, host: FrontEndHost) {
    this.sink = new FrameSink(this.arena, host, goldCode);
    const scrambling = this.arena.copy(Uint8Array, scramblingTurns(goldCode, LONGEST_FRAME));
    const reception = { sampleRate, scrambling, host, sink: this.sink };
    this.tuner = new SingleCarrierTuner({
      ...hints,
      sampleRate,
      rollOffs: ROLL_OFFS,
      heldSymbols: HELD_SYMBOLS,
      patienceSymbols: 4 * LONGEST_FRAME,
      createReader: (stream, carrier, arena) => new FrameReader(arena, stream, carrier, reception),
    });
  }

  push(samples: Float32Array): void {
    this.tuner.push(samples);
  }

  flush(): void {
    this.tuner.flush();
  }

  explain(): string {
    return this.sink.explain() ?? this.tuner.explain("DVB-S2");
  }

  close(): void {
    this.tuner.close();
    this.arena.release();
  }
}
