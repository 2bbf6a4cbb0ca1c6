import type { InputTime } from "../../demux/monitor/fault-log.js";
import { CAUSE, type Cause, type Coverage } from "./coverage.js";
import type { DecoderPool } from "./decoder-pool.js";
import type { DecoderJob, DecoderRun } from "./decoder-run.js";
import type { Judge } from "./judge.js";
import type { MeasuredFrame } from "./output-readers.js";

/** A live input's packets are dropped while ffmpeg is this far behind. */
const MAX_WAITING_BYTES = 8 << 20;
/** A decoder holds back a few frames, so ffmpeg's results may rightly be this many frames late. */
const MAX_LATE_FRAMES = 4;
const MAX_RETRY_SECONDS = 60;
/** A run ends well before its timestamps would wrap. */
const MAX_RUN_SECONDS = 12 * 3600;
/** ffmpeg fails on a stretch that ends before its first key frame, which is no cause for a warning. */
const MIN_DECODABLE_SECONDS = 3;

export interface DecoderContext {
  pool: DecoderPool;
  time: InputTime;
  isLive: boolean;
  warn(text: string): void;
}

/** Keeps one track's ffmpeg running when it is wanted, and replaces one that fails. */
export class TrackDecoder {
  private run?: DecoderRun;
  /** Settles once the results of every run so far have been judged. */
  private judged = Promise.resolve();
  private lastFrameSeconds?: number;
  private coveredByRun = 0;
  private failures = 0;
  private pause?: { cause: Cause; untilSeconds: number };

  constructor(
    private readonly job: Omit<DecoderJob, "args" | "onFrame">,
    private readonly judge: Judge,
    private readonly coverage: Coverage,
    private readonly context: DecoderContext,
  ) {}

  /** The time of the last packet sent, while it is running. */
  get sentSeconds(): number | undefined {
    return this.run?.sentSeconds;
  }

  /** Why it cannot be started now. */
  get obstacle(): Cause | undefined {
    const { pause } = this;
    return pause && this.context.time.seconds < pause.untilSeconds ? pause.cause : undefined;
  }

  start(): void {
    if (this.run || this.obstacle) return;
    const { pool, time } = this.context;
    const job = {
      ...this.job,
      args: this.judge.args,
      onFrame: (frame: MeasuredFrame) => this.judgeFrame(frame),
    };
    const run = pool.start(job, time.seconds);
    this.run = run;
    this.judged = run.finished.then((failure) => this.account(run, failure));
  }

  push(packets: Uint8Array, at: number): void {
    this.run?.push(packets, at, this.context.time.seconds);
  }

  check(): void {
    const { run } = this;
    if (!run) return;
    if (run.sentSeconds - run.startSeconds > MAX_RUN_SECONDS) this.stop();
    else if (this.context.isLive) this.checkPace(run);
  }

  stop(): void {
    this.run?.end();
    this.run = undefined;
  }

  /** Ends the track's faults at this time, once what came before it has been judged. */
  closeFaults(seconds: number): void {
    this.judged = this.judged.then(() => {
      for (const condition of this.judge.conditions) condition.close(seconds);
    });
  }

  private checkPace(run: DecoderRun): void {
    const maxLateSeconds = Math.max(this.job.stallSeconds, MAX_LATE_FRAMES * this.judge.maxStepSeconds);
    const isLate = run.sentSeconds - run.measuredSeconds > maxLateSeconds;
    if (!isLate && run.waitingBytes <= MAX_WAITING_BYTES) return;
    // One that is merely slow goes on giving results.
    if (run.quietSeconds >= maxLateSeconds / 2) run.stall(Math.round(run.quietSeconds));
    this.pause = { cause: CAUSE.behind, untilSeconds: Infinity };
    this.stop();
  }

  private judgeFrame(frame: MeasuredFrame): void {
    const { judge, lastFrameSeconds = frame.seconds } = this;
    if (frame.seconds - lastFrameSeconds > judge.maxStepSeconds) this.interrupt();
    const seconds = judge.push(frame);
    this.lastFrameSeconds = frame.seconds;
    this.coverage.coveredSeconds += seconds;
    this.coveredByRun += seconds;
  }

  private interrupt(): void {
    this.lastFrameSeconds = undefined;
    this.judge.interrupt();
    for (const condition of this.judge.conditions) condition.interrupt();
  }

  private account(run: DecoderRun, failure: string | undefined): void {
    const seconds = run.sentSeconds - run.startSeconds;
    const wasTooShort = run.isEnding && seconds < MIN_DECODABLE_SECONDS;
    const hasFailed = failure !== undefined && !run.isKilled && !wasTooShort;
    const cause = hasFailed ? CAUSE.failed : run.isKilled ? CAUSE.stopped : CAUSE.undecoded;
    this.coverage.miss(cause, seconds - this.coveredByRun);
    if (this.coveredByRun > MAX_RETRY_SECONDS || !hasFailed) this.failures = 0;
    if (this.run === run) this.run = undefined;
    this.coveredByRun = 0;
    this.pause = undefined;
    this.interrupt();
    if (hasFailed) this.retryLater(failure);
  }

  private retryLater(failure: string): void {
    const waitSeconds = Math.min(MAX_RETRY_SECONDS, 2 ** this.failures++ - 1);
    this.pause = { cause: CAUSE.failed, untilSeconds: this.context.time.seconds + waitSeconds };
    this.context.warn(failure);
  }
}
