// A radio does not wait. When the receiver falls behind one, it first spends fewer iterations, and only then drops samples.
import { setImmediate } from "node:timers/promises";
import { counted } from "../common/units.js";
import { clamp } from "../common/maths.js";
import { MAX_ITERATIONS } from "../frontends/fec/ldpc/decoder.js";
import type { OverloadEvent } from "./events.js";
import type { ByteSource } from "./sources/bytes.js";

const ITERATION_LIMITS = [MAX_ITERATIONS, 20, 10, 5];
/** The backlog is judged after each step of so much signal. Below the second it is gone, and above the third it counts. */
const STEP_SECONDS = 0.2;
const CLEAR_SECONDS = 0.1;
const BEHIND_SECONDS = 0.4;
/** A limit is raised again after so many clear steps in a row. */
const CALM_STEPS = 10;
/** Past either, the older half is dropped: one long gap costs one relock, where many short ones would cost many. */
const MAX_SECONDS = 4;
const MAX_BYTES = 1 << 28;
/** A source this far ahead of the clock is a replay and no radio: it can wait, and loses nothing. */
const FASTEST_RADIO = 1.01;
const MAX_EARLY_SECONDS = 0.2;
/** The turns that the event loop may take to empty a pipe, for each block that is decoded. */
const MAX_TURNS = 16;

/** What the decoders may spend. */
export class Effort {
  /** A decoder has asked, so the limit makes a difference. */
  isHeeded = false;
  level = 0;

  get mostIterations(): number {
    this.isHeeded = true;
    return ITERATION_LIMITS[this.level];
  }
}

/** The samples that a radio has sent and the receiver has yet to take. */
export class Backlog {
  private readonly blocks: Uint8Array[] = [];
  private bytes = 0;
  private taken = 0;
  private judged = { atBytes: 0, seconds: 0, calmSteps: 0 };
  private dropped = { bytes: 0, gaps: 0 };
  private hasEnded = false;
  private onArrival?: () => void;
  private onRoom?: () => void;

  constructor(
    private readonly sampleBytes: number,
    private readonly sampleRate: number,
    private readonly effort: Effort,
    private readonly tell: (event: OverloadEvent) => void,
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
    let [received, startedAt]: [number, number?] = [0];
    const isEarly = (): boolean =>
      this.secondsOf(received) >
      FASTEST_RADIO * (this.clock() - (startedAt ??= this.clock())) + MAX_EARLY_SECONDS;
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
    for (let turn = 0, before = -1; turn < MAX_TURNS && this.bytes !== before; turn++) {
      before = this.bytes;
      await setImmediate();
    }
    while (this.blocks.length === 0 && !this.hasEnded)
      await new Promise<void>((wake) => (this.onArrival = wake));
    const block = this.blocks.shift();
    this.bytes -= block?.length ?? 0;
    this.taken += block?.length ?? 0;
    this.onRoom?.();
    if (this.secondsOf(this.taken - this.judged.atBytes) >= STEP_SECONDS) this.judge();
    return block;
  }

  /** A backlog that shrinks, as after acquisition, is no overload. */
  private judge(): void {
    const { effort, judged } = this;
    const seconds = this.secondsOf(this.bytes);
    const calmSteps = seconds < CLEAR_SECONDS ? judged.calmSteps + 1 : 0;
    const isGrowing = judged.seconds > BEHIND_SECONDS && seconds > judged.seconds;
    const level = clamp(
      effort.level + Number(isGrowing) - Number(calmSteps === CALM_STEPS),
      0,
      ITERATION_LIMITS.length - 1,
    );
    this.judged = { atBytes: this.taken, seconds, calmSteps: calmSteps % CALM_STEPS };
    if (level === effort.level || !effort.isHeeded) return;
    effort.level = level;
    this.report();
  }

  /** Whole samples go, so that I and Q keep their places. */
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
    const { level } = this.effort;
    this.tell({
      type: "overload",
      seconds: this.secondsOf(this.taken),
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
