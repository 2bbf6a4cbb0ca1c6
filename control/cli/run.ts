import { setFlagsFromString } from "node:v8";
import { CommanderError } from "commander";
import { type FailureKind, SettopError } from "../../common/failure.js";
import { backend } from "../../frontends/kernels/runtime.js";
import { OutputClosed } from "../../receiver/sinks/output-file.js";
import { type CommandGroups, createProgram } from "./program.js";
import { exitIfInterrupted, say } from "./terminal.js";

const EXIT_STATUS: Record<FailureKind, number> = { io: 1, usage: 2, "no-signal": 3 };

function fail(error: unknown): void {
  if (error instanceof CommanderError) {
    // Scripts read the version from standard output, so nothing else goes there.
    if (error.code === "commander.version") say(`kernels: ${backend.name}`);
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_STATUS.usage;
  } else if (error instanceof SettopError) {
    say(error.message);
    process.exitCode = EXIT_STATUS[error.kind];
  } else if (!(error instanceof OutputClosed)) {
    throw error;
  }
}

/**
 * Node 20's optimiser costs a quarter of a run of a few seconds, more than the JavaScript between the kernels gains
 * from it. Later versions have a cheaper tier before it, and different flags.
 */
function restrainOptimiser(): void {
  if (!process.versions.v8.startsWith("11.3.")) return;
  const flags = [
    "--interrupt-budget=500000",
    "--max-inlined-bytecode-size-cumulative=150",
    "--no-turbo-loop-peeling",
  ];
  for (const flag of flags) setFlagsFromString(flag);
}

export function runCommand(commands: CommandGroups): void {
  restrainOptimiser();
  // A closed standard error is no reason to stop recording.
  process.stderr.on("error", () => undefined);
  void createProgram(commands).parseAsync().catch(fail).finally(exitIfInterrupted);
}
