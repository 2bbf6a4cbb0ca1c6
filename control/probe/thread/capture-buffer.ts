import { bytesPerSample } from "../../../frontends/dsp/samples/sample-format.js";
import type { SampleDescription } from "../../../receiver/sources/description.js";
import type { CapturedSamples } from "./protocol.js";

const MAX_BYTES = 512e6;

/** The last seconds of a tuner's raw samples, for an alarm to save. */
export class CaptureBuffer {
  private readonly ring: Uint8Array;
  private readonly sampleBytes: number;
  private total = 0;

  constructor(
    private readonly description: SampleDescription,
    seconds: number,
  ) {
    this.sampleBytes = bytesPerSample(description.format);
    const samples = Math.min(seconds * description.sampleRate, MAX_BYTES / this.sampleBytes);
    this.ring = new Uint8Array(Math.ceil(samples) * this.sampleBytes);
  }

  push(block: Uint8Array): void {
    for (let at = 0; at < block.length;) {
      const offset = this.total % this.ring.length;
      const part = block.subarray(at, at + this.ring.length - offset);
      this.ring.set(part, offset);
      this.total += part.length;
      at += part.length;
    }
  }

  /** An input may end within a sample, which would swap I and Q for all that follows. */
  realign(): void {
    this.push(new Uint8Array(this.toNextSample(this.total)));
  }

  read(seconds = Infinity): CapturedSamples | undefined {
    const { ring, total, sampleBytes, description } = this;
    const oldest = Math.max(
      0,
      total - ring.length,
      total - Math.ceil(seconds * description.sampleRate) * sampleBytes,
    );
    const start = oldest + this.toNextSample(oldest);
    const bytes = new Uint8Array(Math.max(0, total - (total % sampleBytes) - start));
    const first = ring.subarray(start % ring.length, (start % ring.length) + bytes.length);
    bytes.set(first);
    bytes.set(ring.subarray(0, bytes.length - first.length), first.length);
    const startTime = Date.now() / 1000 - bytes.length / sampleBytes / description.sampleRate;
    return bytes.length > 0 ? { ...description, startTime, bytes } : undefined;
  }

  private toNextSample(bytes: number): number {
    return (this.sampleBytes - (bytes % this.sampleBytes)) % this.sampleBytes;
  }
}
