import { CommanderError } from "commander";
import { type FailureKind, SettopError } from "../../demux/failure.js";
import { OutputClosed } from "../../receiver/sinks/output-file.js";
import { createProgram } from "./program.js";
import { say } from "./terminal.js";

const EXIT_STATUS: Record<FailureKind, number> = { io: 1, usage: 2, "no-signal": 3 };

function fail(error: unknown): void {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_STATUS.usage;
  } else if (error instanceof SettopError) {
    say(error.message);
    process.exitCode = EXIT_STATUS[error.kind];
  } else if (!(error instanceof OutputClosed)) {
    throw error;
  }
}

createProgram().parseAsync().catch(fail);
