import { Command } from "commander";
import { PACKAGE } from "../package.js";
import { addAnalyze } from "./analyze.js";
import { addDemo } from "./demo.js";
import { addGenerate } from "./generate.js";
import { addHistory } from "./history.js";
import { addPnm } from "./pnm.js";
import { addReceive } from "./receive.js";
import { addScan } from "./scan.js";
import { addServe } from "./serve.js";
import { addSimulate } from "./simulate.js";

export function createProgram(): Command {
  const program = new Command("settop")
    .description(PACKAGE.description)
    .version(PACKAGE.version)
    .exitOverride();
  program.showHelpAfterError("Add --help to see what the command takes.");
  for (const add of [
    addReceive,
    addScan,
    addAnalyze,
    addPnm,
    addHistory,
    addServe,
    addGenerate,
    addSimulate,
    addDemo,
  ])
    add(program);
  return program;
}
