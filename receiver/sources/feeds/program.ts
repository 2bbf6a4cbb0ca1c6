import { type ChildProcessByStdio, spawn } from "node:child_process";
import { once } from "node:events";
import type { Readable } from "node:stream";
import { SettopError } from "../../../common/failure.js";
import { errorCode } from "../../../common/system-error.js";
import { readStream } from "../bytes.js";
import { wrapperWords } from "./wrappers.js";

const MAX_LINE_LENGTH = 1 << 14;
const KILL_TIMEOUT_MS = 3000;
/** A wrapper's status for a command that it cannot find. */
const NOT_FOUND = 127;

type Child = ChildProcessByStdio<null, Readable, Readable>;

export interface ProgramSettings {
  name: string;
  /** The Debian package that provides it. */
  from: string;
  args: string[];
  /** Takes each line of its standard error. */
  onLine(line: string): void;
  /** The cause of its end that a line gives, if it gives one. The last is kept. By default every line does. */
  reasonOf?(line: string): string | undefined;
}

/** Cuts text that comes in pieces into lines. One that is too long is dropped whole, as a cut may hide a secret from the search for it. */
export function lineSplitter(onLine: (line: string) => void): (text: string) => void {
  let rest = "";
  return (text) => {
    const lines = (rest + text).split(/[\r\n]/);
    rest = (lines.pop() ?? "").slice(0, MAX_LINE_LENGTH);
    for (const line of lines) if (line.trim() !== "" && line.length < MAX_LINE_LENGTH) onLine(line.trim());
  };
}

/** A program of the system that receives a feed. */
export class Program {
  private reason?: string;

  constructor(private readonly settings: ProgramSettings) {}

  /** What it writes to its standard output. */
  output(signal: AbortSignal): AsyncGenerator<Uint8Array> {
    return this.run(signal, (_, stdout) => readStream(stdout, signal));
  }

  /** Runs it for as long as `read` goes on. The signal that `read` gets is also aborted when the program ends. */
  async *run(
    signal: AbortSignal,
    read: (signal: AbortSignal, stdout: Readable) => AsyncIterable<Uint8Array>,
  ): AsyncGenerator<Uint8Array> {
    const child = await this.start();
    const ended = new AbortController();
    const abort = (): void => ended.abort();
    const closed = new Promise((resolve) => child.on("close", resolve)).then(abort);
    const stop = (): void => {
      abort();
      child.kill();
      setTimeout(() => child.kill("SIGKILL"), KILL_TIMEOUT_MS).unref();
    };
    signal.addEventListener("abort", stop);
    if (signal.aborted) stop();
    try {
      yield* read(ended.signal, child.stdout);
      if (child.stdout.readableEnded) await closed;
      if (!signal.aborted) this.checkExit(child);
    } finally {
      signal.removeEventListener("abort", stop);
      // Its port or its device must be free before the next connection.
      stop();
      child.stdout.resume();
      await closed;
    }
  }

  private async start(): Promise<Child> {
    const { settings } = this;
    const words = [...(await wrapperWords()), settings.name, ...settings.args];
    // In its own process group it does not get Ctrl-C, which would look like a failure. Its messages are read, so they must be English.
    const child = spawn(words[0], words.slice(1), {
      stdio: ["ignore", "pipe", "pipe"],
      detached: process.platform !== "win32",
      env: { ...process.env, LC_ALL: "C" },
    });
    await once(child, "spawn").catch((error: unknown) => {
      const code = errorCode(error);
      throw code === "ENOENT" ? this.missing() : this.failure(`could not be run (${code})`);
    });
    const onLine = (line: string): void => {
      this.reason = (settings.reasonOf ? settings.reasonOf(line) : line) ?? this.reason;
      settings.onLine(line);
    };
    child.stderr.setEncoding("utf8").on("data", lineSplitter(onLine));
    return child;
  }

  private checkExit({ exitCode, signalCode }: Child): void {
    if (signalCode) throw this.failure(`was ended by ${signalCode}`);
    if (exitCode === NOT_FOUND) throw this.missing();
    if (exitCode) throw this.failure(`failed: ${this.reason ?? "it gave no reason"}`);
  }

  private missing(): SettopError {
    return this.failure(`was not found. Install ${this.settings.from}`);
  }

  private failure(text: string): SettopError {
    return new SettopError("io", `${this.settings.name} ${text}`);
  }
}
