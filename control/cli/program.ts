import { Command } from "commander";
import { errorCode, systemFailure } from "../../common/system-error.js";
import { PACKAGE } from "../package.js";
import { addAnalyze } from "./commands/analyze.js";
import { addClip, addKeep } from "./commands/clip.js";
import { addCollect } from "./commands/collect.js";
import { addDemo } from "./commands/demo.js";
import { addGenerate } from "./commands/generate.js";
import { addHistory } from "./commands/history.js";
import { addNoise } from "./commands/noise.js";
import { addPnm } from "./commands/pnm.js";
import { addReceive } from "./commands/receive.js";
import { addScan } from "./commands/scan.js";
import { addServe } from "./commands/serve.js";
import { addSimulate } from "./commands/simulate.js";
import { addTables } from "./commands/tables.js";
import { groupFlagsByTask } from "./help-groups.js";
import { say } from "./terminal.js";

const COMMANDS = {
  "Receiving and checking a signal:": [addReceive, addScan, addAnalyze, addTables],
  "Monitoring and recording round the clock:": [addServe, addHistory, addClip, addKeep],
  "Maintaining a cable plant:": [addCollect, addPnm, addNoise],
  "Working without a radio:": [addDemo, addGenerate, addSimulate],
};

/** Help is often piped to a program that reads only some of it. */
function failToPrint(error: Error): void {
  if (errorCode(error) === "EPIPE") return;
  say(systemFailure("write standard output", error).message);
  process.exitCode = 1;
}

export function createProgram(): Command {
  const program = new Command("settop")
    .description(PACKAGE.description)
    .version(PACKAGE.version)
    .exitOverride();
  program.configureOutput({ writeOut: (text) => process.stdout.on("error", failToPrint).write(text) });
  program.showHelpAfterError("Add --help to see what the command takes.");
  for (const [heading, commands] of Object.entries(COMMANDS)) {
    program.commandsGroup(heading);
    for (const add of commands) add(program);
  }
  program.commands.forEach(groupFlagsByTask);
  return program;
}
