import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import type { Duplex, Writable } from "node:stream";
import { SettopError } from "../../../common/failure.js";

const MAX_BUFFERED_BYTES = 4 << 20;
/** Writes are kept this small, so that a slow ffmpeg still completes one before the stall timeout. */
const WRITE_BYTES = 1 << 16;
const KEPT_MESSAGE_LENGTH = 2000;

export const hasFfmpeg = (): boolean =>
  !spawnSync("ffmpeg", ["-version"], { stdio: "ignore", timeout: 10_000 }).error;

export function checkFfmpeg(
  message = "That kind of --record needs ffmpeg, which was not found. Install it, or record to a .ts file.",
): void {
  if (!hasFfmpeg()) throw new SettopError("io", message);
}

export interface FfmpegTask {
  /** Words its failures: "ffmpeg stopped while `activity`: the cause. `outcome`" */
  activity: string;
  outcome: string;
  stallSeconds: number;
  /** The file that it writes. */
  path?: string;
  /** Take what it writes to pipe:3, pipe:4 and so on. */
  outputs?: ((bytes: Buffer) => void)[];
}

/** One run of the system's ffmpeg, fed through its standard input. */
export class FfmpegProcess {
  /** Resolves once it has ended, and all its output has been delivered. */
  readonly exited: Promise<void>;
  failure?: SettopError;
  waitingBytes = 0;
  private readonly child: ChildProcess;
  private readonly stdin: Writable;
  private readonly waiting: Uint8Array[] = [];
  private feeding?: Promise<void>;
  private stallTimer?: NodeJS.Timeout;
  private messages = "";
  private closing = false;

  constructor(
    args: string[],
    private readonly task: FfmpegTask,
  ) {
    const { outputs = [] } = task;
    // In its own process group ffmpeg does not get Ctrl-C, and finishes its file when its input ends.
    this.child = spawn("ffmpeg", args, {
      stdio: ["pipe", "ignore", "pipe", ...outputs.map(() => "pipe" as const)],
      detached: process.platform !== "win32",
    });
    this.child.on("error", (error) => this.fail(`ffmpeg could not be run: ${error.message}.`));
    this.child.on("close", (status, signal) => this.noteExit(status, signal));
    this.exited = new Promise((resolve) => this.child.on("close", () => resolve()));
    const [stdin, , stderr, ...pipes] = this.child.stdio as unknown as Duplex[];
    this.stdin = stdin.on("error", () => undefined);
    stderr.setEncoding("utf8").on("data", (text: string) => this.noteMessages(text));
    for (const [index, pipe] of pipes.entries())
      pipe.on("data", outputs[index]).on("data", () => this.stallTimer?.refresh());
  }

  write(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; at += WRITE_BYTES)
      this.waiting.push(bytes.subarray(at, at + WRITE_BYTES));
    this.waitingBytes += bytes.length;
    this.feeding ??= this.feed().finally(() => (this.feeding = undefined));
  }

  async ready(): Promise<void> {
    if (this.waitingBytes > MAX_BUFFERED_BYTES) await this.feeding;
    if (this.failure) throw this.failure;
  }

  /** Resolves once it has taken all that was written, or has failed. */
  async drained(): Promise<void> {
    await this.feeding;
  }

  async close(): Promise<void> {
    await this.feeding;
    this.closing = true;
    this.stdin.end();
    await this.unlessStalled(this.exited);
    if (this.failure) throw this.failure;
  }

  kill(): void {
    this.child.kill("SIGKILL");
  }

  /** Stops it as one that has made no progress for this long. */
  stall(seconds: number): void {
    const { activity, outcome } = this.task;
    this.fail(`ffmpeg stalled for ${seconds} s while ${activity}, and was stopped. ${outcome}`);
    this.kill();
  }

  private async feed(): Promise<void> {
    for (let bytes = this.waiting.shift(); bytes; bytes = this.waiting.shift()) {
      const part = bytes;
      if (!this.failure) await this.unlessStalled(new Promise((resolve) => this.stdin.write(part, resolve)));
      this.waitingBytes -= part.length;
    }
  }

  private async unlessStalled(step: Promise<unknown>): Promise<void> {
    const { stallSeconds } = this.task;
    const timer = setTimeout(() => this.stall(stallSeconds), 1000 * stallSeconds);
    this.stallTimer = timer;
    await step;
    clearTimeout(timer);
    this.stallTimer = undefined;
  }

  /** Some versions go on, or end as if all were well, after the disk has filled. */
  private noteMessages(text: string): void {
    const { path, outcome } = this.task;
    this.messages = (this.messages + text).slice(-KEPT_MESSAGE_LENGTH);
    if (path !== undefined && this.messages.includes("No space left on device"))
      this.fail(`Cannot write ${path}: the disk is full. ${outcome}`);
  }

  private noteExit(status: number | null, signal: string | null): void {
    if (status === 0 && this.closing) return;
    const lastMessages = this.messages.trim().split("\n").slice(-2).join("; ");
    const cause = signal
      ? `it was killed by ${signal}`
      : lastMessages || `its exit status was ${status ?? "unknown"}`;
    this.fail(`ffmpeg stopped while ${this.task.activity}: ${cause}. ${this.task.outcome}`);
  }

  private fail(message: string): void {
    this.failure ??= new SettopError("io", message);
  }
}
