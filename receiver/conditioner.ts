import { IqBalancer } from "../frontends/dsp/samples/iq-balancer.js";
import { type SpectralLine, ToneCanceller } from "../frontends/dsp/tones/tone-canceller.js";
import type { Impairment } from "../frontends/impairments.js";
import type { Arena } from "../frontends/kernels/arena.js";
import { clippedShare } from "../pnm/diagnosis/counts.js";
import type { ScopeEvent } from "./events.js";

/** Less clipping than this leaves a MER above 40 dB. */
const MIN_CLIPPED_SHARE = 1e-4;

/** Mends what can be mended in a radio's samples without knowing the standard, and says what it found. */
export class Conditioner {
  private readonly balancer = new IqBalancer();
  private readonly canceller: ToneCanceller;

  constructor(arena: Arena, sampleRate: number, isOwnTone: (line: SpectralLine) => boolean) {
    this.canceller = new ToneCanceller(arena, sampleRate, isOwnTone);
  }

  /** Works in place. Most blocks of a good radio need nothing, and are not asked for. */
  correct(block: () => Float32Array): void {
    this.balancer.correct(block);
    this.canceller.cancel(block);
  }

  impairments({ hits }: ScopeEvent): Impairment[] {
    const found = this.canceller.tones.map((tone): Impairment => ({ kind: "tone", ...tone }));
    const share = clippedShare([...hits]);
    return share > MIN_CLIPPED_SHARE ? [...found, { kind: "clipping", share }] : found;
  }
}
