// One run of a radio's program, from its start to its orderly end.
import { type ChildProcessByStdio, spawn } from "node:child_process";
import type { Readable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { SettopError } from "../../../common/failure.js";
import { errorCode } from "../../../common/system-error.js";

const KEPT_TEXT_LENGTH = 8192;
const MAX_REASON_LENGTH = 300;
/** Some radios load firmware or an FPGA's image before their first sample. */
const START_SECONDS = 60;
const SILENCE_SECONDS = 5;
/** The programs look for a signal about once a second, and then close the device. */
const KILL_TIMEOUT_MS = 2500;
/** The shell's status for a command that it cannot find, and the loader's for a library. */
const NOT_FOUND = 127;
/** The lines that tell of progress, and not of a cause. */
const PROGRESS = [
  /^(call |Streaming at|Stop with|Total time|Average speed|Device Serial|Reading samples)/,
  /^(Exiting\.\.\.|done|exit)$|MiB\/second|\(\) done$/,
];

export interface RadioCommand {
  program: string;
  /** The package that provides the program. */
  from: string;
  args: string[];
  /** The warnings after which the program goes on without a setting, and the setting that each is about. */
  refusals: [RegExp, string][];
}

/**
 * If settop is killed, the pipe closes under the program, and SIGPIPE would end it with the device still open. With that
 * signal ignored its write fails, and it closes the device. Node cannot start a program so, but a shell can.
 */
function start({ program, args }: RadioCommand): ChildProcessByStdio<null, Readable, Readable> {
  if (process.platform === "win32") return spawn(program, args, { stdio: ["ignore", "pipe", "pipe"] });
  // In its own process group the program does not get Ctrl-C, which would look like a failure.
  return spawn("/bin/sh", ["-c", `trap '' PIPE; exec "$0" "$@"`, program, ...args], {
    stdio: ["ignore", "pipe", "pipe"],
    detached: true,
  });
}

class RadioProcess {
  private readonly child: ReturnType<typeof start>;
  private text = "";
  private failure?: SettopError;
  private hasClosed = false;
  private onEvent?: () => void;

  constructor(private readonly command: RadioCommand) {
    this.child = start(command);
    this.child.stdout.on("readable", this.wake);
    this.child.stderr.setEncoding("utf8").on("data", (text: string) => this.addText(text));
    this.child.on("error", (error) => {
      this.failure ??=
        errorCode(error) === "ENOENT" ? this.missing() : this.fault(`could not be run: ${error.message}`);
    });
    this.child.on("exit", this.wake).on("close", () => {
      this.hasClosed = true;
      this.wake();
    });
  }

  readonly wake = (): void => this.onEvent?.();

  async *blocks(signal: AbortSignal): AsyncGenerator<Uint8Array> {
    for (let hasBegun = false; !signal.aborted;) {
      const block = this.child.stdout.read() as Buffer | null;
      // A refusal is printed before the first sample, but in another pipe, which is given its turn to be read.
      if (block && !hasBegun) await setImmediate().then(() => setImmediate());
      if (this.failure) throw this.failure;
      hasBegun ||= block !== null;
      if (block) yield block;
      else if (this.hasClosed) throw this.ending();
      else await this.awaitSamples(hasBegun ? SILENCE_SECONDS : START_SECONDS);
    }
  }

  /** Ends the program as Ctrl-C would. Its output is read meanwhile, as it cannot close the device in the middle of a write. */
  async stop(): Promise<void> {
    this.child.kill("SIGINT");
    const timer = setTimeout(() => this.child.kill("SIGKILL"), KILL_TIMEOUT_MS);
    while (!this.hasClosed) {
      // A helper of the program's may hold the pipes open after it.
      if (this.child.exitCode !== null || this.child.signalCode !== null) this.closePipes();
      while (this.child.stdout.read() !== null);
      await new Promise<void>((resolve) => (this.onEvent = resolve));
    }
    clearTimeout(timer);
  }

  private closePipes(): void {
    this.child.stdout.destroy();
    this.child.stderr.destroy();
  }

  /** rx_sdr never ends when its radio is gone. The event loop has a turn before the verdict, as it may have been the one that stalled. */
  private async awaitSamples(seconds: number): Promise<void> {
    let timer: NodeJS.Timeout | undefined;
    const isLate = await new Promise<boolean>((resolve) => {
      this.onEvent = () => resolve(false);
      timer = setTimeout(() => void setImmediate(true).then(resolve), 1000 * seconds);
    });
    clearTimeout(timer);
    if (isLate)
      throw this.fault(
        `has sent nothing for ${seconds} s, so the radio may have been unplugged. It said: ${this.lastWords()}`,
      );
  }

  private addText(text: string): void {
    const all = this.text + text;
    this.text = all.slice(-KEPT_TEXT_LENGTH);
    for (const [warning, setting] of this.failure ? [] : this.command.refusals) {
      const [line] = warning.exec(all) ?? [];
      if (line)
        this.failure ??= this.fault(
          `says that the radio refused ${setting}: ${line.trim().slice(0, MAX_REASON_LENGTH)}`,
        );
    }
    if (this.failure) this.wake();
  }

  /** The last lines that may name a cause. A usage text follows the mistake that it is printed for. */
  private lastWords(): string {
    const lines = this.text
      .split(/^(?:airspy_rx v.*\n)?Usage:/m)[0]
      .split("\n")
      .map((line) => line.trim());
    const causes = [
      ...new Set(lines.filter((line) => line !== "" && !PROGRESS.some((each) => each.test(line)))),
    ];
    return causes.slice(-2).join(" ").slice(-MAX_REASON_LENGTH) || "no reason";
  }

  /** None of the programs ends unasked while its radio works, but airspy_rx and rtl_sdr then give status 0. */
  private ending(): SettopError {
    const { exitCode, signalCode } = this.child;
    if (exitCode === NOT_FOUND && /not found\s*$/.test(this.text)) return this.missing();
    if (signalCode) return this.fault(`was ended by ${signalCode}`);
    return this.fault(
      exitCode === 0
        ? "stopped by itself, so the radio may have been unplugged"
        : `failed: ${this.lastWords()}`,
    );
  }

  private missing(): SettopError {
    return this.fault(`was not found. Install ${this.command.from}`);
  }

  private fault(text: string): SettopError {
    return new SettopError("io", `${this.command.program} ${text.replace(/[.!]+$/, "")}.`);
  }
}

/** Ends only when the program has, as the radio must be free before it is tuned again. */
export async function* runRadio(command: RadioCommand, signal: AbortSignal): AsyncGenerator<Uint8Array> {
  if (signal.aborted) return;
  const radio = new RadioProcess(command);
  signal.addEventListener("abort", radio.wake);
  try {
    yield* radio.blocks(signal);
  } finally {
    signal.removeEventListener("abort", radio.wake);
    await radio.stop();
  }
}
