import { Command } from "commander";
import { withoutTypedSecrets } from "../../common/typed-secrets.js";
import { errorCode, systemFailure } from "../../common/system-error.js";
import { PACKAGE } from "../package.js";
import { groupFlagsByTask } from "./help-groups.js";
import { say } from "./terminal.js";

/** What adds each command to the program, under its heading in the help. */
export type CommandGroups = Record<string, ((program: Command) => void)[]>;

/** Help is often piped to a program that reads only some of it. */
function failToPrint(error: Error): void {
  if (errorCode(error) === "EPIPE") return;
  say(systemFailure("write standard output", error).message);
  process.exitCode = 1;
}

export function createProgram(groups: CommandGroups): Command {
  const program = new Command("settop")
    .description(PACKAGE.description)
    .version(PACKAGE.version)
    .exitOverride();
  program.configureOutput({
    writeOut: (text) => process.stdout.on("error", failToPrint).write(text),
    outputError: (text, write) => write(withoutTypedSecrets(text)),
  });
  program.showHelpAfterError("Add --help to see what the command takes.");
  for (const [heading, commands] of Object.entries(groups)) {
    program.commandsGroup(heading);
    for (const add of commands) add(program);
  }
  program.commands.forEach(groupFlagsByTask);
  return program;
}
