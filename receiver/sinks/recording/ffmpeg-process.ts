import { type ChildProcessByStdio, spawn, spawnSync } from "node:child_process";
import type { Readable, Writable } from "node:stream";
import { SettopError } from "../../../common/failure.js";

const MAX_BUFFERED_BYTES = 4 << 20;
/** Writes are kept this small, so that a slow ffmpeg still completes one before the stall timeout. */
const WRITE_BYTES = 1 << 16;
const KEPT_MESSAGE_LENGTH = 2000;
const KEPT = "What was recorded until then is kept.";

export function checkFfmpeg(
  message = "--record needs ffmpeg, which was not found. Install it, or save the service with --ts.",
): void {
  if (spawnSync("ffmpeg", ["-version"], { stdio: "ignore", timeout: 10_000 }).error)
    throw new SettopError("io", message);
}

/** One run of the system's ffmpeg, fed through its standard input. */
export class FfmpegProcess {
  private readonly child: ChildProcessByStdio<Writable, null, Readable>;
  private readonly exited: Promise<void>;
  private readonly waiting: Uint8Array[] = [];
  private waitingBytes = 0;
  private feeding?: Promise<void>;
  private messages = "";
  private closing = false;
  private failure?: SettopError;

  constructor(
    args: string[],
    private readonly path: string,
    private readonly stallSeconds: number,
  ) {
    // In its own process group ffmpeg does not get Ctrl-C, and finishes its file when its input ends.
    this.child = spawn("ffmpeg", args, {
      stdio: ["pipe", "ignore", "pipe"],
      detached: process.platform !== "win32",
    });
    this.child.stdin.on("error", () => undefined);
    this.child.stderr.setEncoding("utf8").on("data", (text: string) => this.noteMessages(text));
    this.child.on("error", (error) => this.fail(`ffmpeg could not be run: ${error.message}.`));
    this.child.on("close", (status, signal) => this.noteExit(status, signal));
    this.exited = new Promise((resolve) => this.child.on("close", () => resolve()));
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

  async close(): Promise<void> {
    await this.feeding;
    this.closing = true;
    this.child.stdin.end();
    await this.unlessStalled(this.exited);
    if (this.failure) throw this.failure;
  }

  private async feed(): Promise<void> {
    for (let bytes = this.waiting.shift(); bytes; bytes = this.waiting.shift()) {
      const part = bytes;
      if (!this.failure)
        await this.unlessStalled(new Promise((resolve) => this.child.stdin.write(part, resolve)));
      this.waitingBytes -= part.length;
    }
  }

  private async unlessStalled(step: Promise<unknown>): Promise<void> {
    const timer = setTimeout(() => {
      this.fail(
        `ffmpeg stalled for ${this.stallSeconds} s while writing ${this.path}, and was stopped. ${KEPT}`,
      );
      this.child.kill("SIGKILL");
    }, 1000 * this.stallSeconds);
    await step;
    clearTimeout(timer);
  }

  /** Some versions go on, or end as if all were well, after the disk has filled. */
  private noteMessages(text: string): void {
    this.messages = (this.messages + text).slice(-KEPT_MESSAGE_LENGTH);
    if (this.messages.includes("No space left on device"))
      this.fail(`Cannot write ${this.path}: the disk is full. ${KEPT}`);
  }

  private noteExit(status: number | null, signal: string | null): void {
    if (status === 0 && this.closing) return;
    const lastMessages = this.messages.trim().split("\n").slice(-2).join("; ");
    const cause = signal
      ? `it was killed by ${signal}`
      : lastMessages || `its exit status was ${status ?? "unknown"}`;
    this.fail(`ffmpeg stopped while writing ${this.path}: ${cause}. ${KEPT}`);
  }

  private fail(message: string): void {
    this.failure ??= new SettopError("io", message);
  }
}
