import { IqBalancer } from "../frontends/dsp/samples/iq-balancer.js";
import { BLOCK_SAMPLES, blockAsFloats } from "../frontends/dsp/samples/sample-converter.js";
import type { Samples } from "../frontends/dsp/samples/sample-format.js";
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

  /**
   * Takes the ring's latest page. A good radio's samples are only measured now and then. If they need correcting,
   * `asFloats` is called, and they are corrected in what it returns.
   */
  correct(page: Samples, asFloats: () => Float32Array): void {
    for (let first = 0; first < page.length / 2; first += BLOCK_SAMPLES) {
      const isInPlace = this.isCorrecting();
      let samples: Float32Array | undefined;
      const block = (): Float32Array => (samples ??= blockAsFloats(isInPlace ? asFloats() : page, first));
      this.balancer.correct(block);
      this.canceller.cancel(block);
      if (samples && !isInPlace && this.isCorrecting()) asFloats().set(samples, 2 * first);
    }
  }

  private isCorrecting(): boolean {
    return this.balancer.isActive || this.canceller.isActive;
  }

  impairments({ hits }: ScopeEvent): Impairment[] {
    const found = this.canceller.tones.map((tone): Impairment => ({ kind: "tone", ...tone }));
    const share = clippedShare([...hits]);
    return share > MIN_CLIPPED_SHARE ? [...found, { kind: "clipping", share }] : found;
  }
}
