import { clamp } from "../../../common/maths.js";
import { bytesPerSample } from "../../../frontends/dsp/samples/sample-format.js";
import { pause } from "../../../common/pause.js";
import type { ByteSource } from "../../../receiver/sources/bytes.js";
import type { Input } from "../../../receiver/sources/description.js";

const PIECE_SECONDS = 0.04;
const MIN_PIECE_BYTES = 1 << 10;
const MAX_PIECE_BYTES = 1 << 19;
/** The rate assumed for packets or frames that have no clock. */
const CLOCKLESS_BYTES_PER_SECOND = 10e6 / 8;
/** A tuner that has fallen further behind than this does not race to catch up. */
const MAX_LAG_SECONDS = 3;

/** Paces a recording to real time, across its passes. */
export class Pacer {
  /** The position in the current pass. */
  seconds = 0;
  private passStart = performance.now() / 1000;

  /** `streamSeconds` is how far the packets' own clock has got. */
  pace({ source, samples }: Input, streamSeconds: () => number | undefined): ByteSource["blocks"] {
    const bytesPerSecond = samples && samples.sampleRate * bytesPerSample(samples.format);
    const secondsAt = (bytes: number): number =>
      bytesPerSecond ? bytes / bytesPerSecond : (streamSeconds() ?? bytes / CLOCKLESS_BYTES_PER_SECOND);
    return (signal) => this.pieces(source.blocks(signal), secondsAt, signal);
  }

  /** Waits until a pass of this length has ended. */
  async endPass(seconds: number, signal: AbortSignal): Promise<void> {
    await this.waitUntil(seconds, signal);
    this.passStart += seconds;
    this.seconds = 0;
  }

  /** Pieces grow from small ones, since a stream's rate is not known until some of it has been read. */
  private async *pieces(
    blocks: ReturnType<ByteSource["blocks"]>,
    secondsAt: (bytes: number) => number,
    signal: AbortSignal,
  ): AsyncGenerator<Uint8Array> {
    let bytes = 0;
    for await (const block of blocks) {
      for (let at = 0; at < block.length;) {
        const share = Math.min(1, PIECE_SECONDS / secondsAt(bytes));
        const piece = block.subarray(
          at,
          at + clamp(Math.ceil(share * bytes), MIN_PIECE_BYTES, MAX_PIECE_BYTES),
        );
        at += piece.length;
        bytes += piece.length;
        await this.waitUntil(secondsAt(bytes), signal);
        yield piece;
      }
    }
  }

  private async waitUntil(seconds: number, signal: AbortSignal): Promise<void> {
    const early = this.passStart + seconds - performance.now() / 1000;
    this.seconds = seconds;
    if (early < -MAX_LAG_SECONDS) this.passStart -= early + MAX_LAG_SECONDS;
    if (early > 0.005) await pause(1000 * early, signal);
  }
}
