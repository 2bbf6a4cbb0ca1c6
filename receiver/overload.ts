// A radio cannot be paused. A receiver that falls behind first runs fewer LDPC iterations, and then drops samples.
import { setImmediate } from "node:timers/promises";
import { counted } from "../common/units.js";
import { clamp } from "../common/maths.js";
import { MAX_ITERATIONS } from "../frontends/fec/ldpc/decoder.js";
import type { OverloadEvent } from "./events.js";
import type { ByteSource } from "./sources/bytes.js";

const ITERATION_LIMITS = [MAX_ITERATIONS, 20, 10, 5];
/** The backlog is checked after each step of this much signal. */
const STEP_SECONDS = 0.2;
/** A backlog below this counts as none. */
const CLEAR_SECONDS = 0.1;
/** A backlog above this that still grows counts as overload. */
const BEHIND_SECONDS = 0.4;
/** The iteration limit is raised again after this many consecutive steps with no backlog. */
const RECOVERY_STEPS = 10;
/** Past either limit the older half is dropped, because one long gap costs one relock and many short ones cost many. */
const MAX_SECONDS = 4;
const MAX_BYTES = 1 << 28;
/** A source that runs this far ahead of the clock is a replay, not a radio, so it can be made to wait. */
const MAX_CLOCK_RATIO = 1.01;
const MAX_EARLY_SECONDS = 0.2;
/** The most event loop iterations that are spent emptying a pipe, for each block that is decoded. */
const MAX_POLLS = 16;

/** The LDPC iteration limit, which the backlog lowers and the decoders read. */
export class IterationLimit {
  /** A decoder has read the limit, so lowering it makes a difference. */
  isUsed = false;
  level = 0;

  get maxIterations(): number {
    this.isUsed = true;
    return ITERATION_LIMITS[this.level];
  }
}

/** Buffers the samples that a radio has sent and the receiver has yet to read. */
export class Backlog {
  private readonly blocks: Uint8Array[] = [];
  private bytes = 0;
  private bytesRead = 0;
  private lastCheck = { atBytes: 0, seconds: 0, clearSteps: 0 };
  private dropped = { bytes: 0, gaps: 0 };
  private hasEnded = false;
  private onArrival?: () => void;
  private onRoom?: () => void;

  constructor(
    private readonly sampleBytes: number,
    private readonly sampleRate: number,
    private readonly iterationLimit: IterationLimit,
    private readonly emit: (event: OverloadEvent) => void,
    private readonly clock = (): number => performance.now() / 1000,
  ) {}

  /** Reads `source` as fast as it comes, and gives it out as fast as it is asked for. */
  async *buffer(source: ByteSource, signal: AbortSignal): AsyncGenerator<Uint8Array> {
    const stop = new AbortController();
    signal.addEventListener("abort", () => stop.abort());
    if (signal.aborted) stop.abort();
    const filling = this.fill(source.blocks(stop.signal));
    // A failure is reported after the blocks before it, and must not count as unhandled until then.
    const closed = filling.catch(() => undefined);
    try {
      for (let block = await this.next(); block; block = await this.next()) yield block;
      await filling;
    } finally {
      stop.abort();
      this.hasEnded = true;
      this.onRoom?.();
      await closed;
    }
  }

  private secondsOf(bytes: number): number {
    return bytes / this.sampleBytes / this.sampleRate;
  }

  private async fill(source: ReturnType<ByteSource["blocks"]>): Promise<void> {
    let received = 0;
    let startedAt: number | undefined;
    const isEarly = (): boolean =>
      this.secondsOf(received) >
      MAX_CLOCK_RATIO * (this.clock() - (startedAt ??= this.clock())) + MAX_EARLY_SECONDS;
    try {
      for await (const block of source) {
        received += block.length;
        this.blocks.push(new Uint8Array(block));
        this.bytes += block.length;
        if (this.bytes > MAX_BYTES || this.secondsOf(this.bytes) > MAX_SECONDS) this.drop();
        this.onArrival?.();
        while (isEarly() && this.bytes > 0 && !this.hasEnded)
          await new Promise<void>((wake) => (this.onRoom = wake));
      }
    } finally {
      this.hasEnded = true;
      this.onArrival?.();
    }
  }

  private async next(): Promise<Uint8Array | undefined> {
    for (let poll = 0, before = -1; poll < MAX_POLLS && this.bytes !== before; poll++) {
      before = this.bytes;
      await setImmediate();
    }
    while (this.blocks.length === 0 && !this.hasEnded)
      await new Promise<void>((wake) => (this.onArrival = wake));
    const block = this.blocks.shift();
    this.bytes -= block?.length ?? 0;
    this.bytesRead += block?.length ?? 0;
    this.onRoom?.();
    if (this.secondsOf(this.bytesRead - this.lastCheck.atBytes) >= STEP_SECONDS) this.updateLimit();
    return block;
  }

  /** A backlog that shrinks, as after acquisition, is no overload. */
  private updateLimit(): void {
    const { iterationLimit, lastCheck } = this;
    const seconds = this.secondsOf(this.bytes);
    const clearSteps = seconds < CLEAR_SECONDS ? lastCheck.clearSteps + 1 : 0;
    const isGrowing = lastCheck.seconds > BEHIND_SECONDS && seconds > lastCheck.seconds;
    const level = clamp(
      iterationLimit.level + Number(isGrowing) - Number(clearSteps === RECOVERY_STEPS),
      0,
      ITERATION_LIMITS.length - 1,
    );
    this.lastCheck = { atBytes: this.bytesRead, seconds, clearSteps: clearSteps % RECOVERY_STEPS };
    if (level === iterationLimit.level || !iterationLimit.isUsed) return;
    iterationLimit.level = level;
    this.report();
  }

  /** Only whole samples are dropped, so that I and Q keep their places. */
  private drop(): void {
    const count = this.sampleBytes * Math.floor(this.bytes / 2 / this.sampleBytes);
    for (let left = count; left > 0;) {
      const [oldest] = this.blocks;
      if (oldest.length > left) this.blocks[0] = oldest.subarray(left);
      else this.blocks.shift();
      left -= oldest.length;
    }
    this.bytes -= count;
    this.dropped = { bytes: this.dropped.bytes + count, gaps: this.dropped.gaps + 1 };
    this.report();
  }

  private report(): void {
    const { level } = this.iterationLimit;
    this.emit({
      type: "overload",
      seconds: this.secondsOf(this.bytesRead),
      mostIterations: level > 0 ? ITERATION_LIMITS[level] : undefined,
      gaps: this.dropped.gaps,
      droppedSeconds: this.secondsOf(this.dropped.bytes),
    });
  }
}

export function overloadText({
  mostIterations,
  gaps,
  droppedSeconds,
}: Omit<OverloadEvent, "type" | "seconds">): string {
  const measures = [
    ...(mostIterations === undefined ? [] : [`LDPC decoding is cut to ${mostIterations} iterations`]),
    ...(gaps === 0 ? [] : [`${droppedSeconds.toFixed(1)} s of samples dropped in ${counted(gaps, "gap")}`]),
  ];
  return measures.length > 0
    ? `Slower than the radio: ${measures.join("; ")}`
    : "Keeping up with the radio again";
}
