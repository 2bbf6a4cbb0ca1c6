import { createRequire } from "node:module";
import { Command } from "commander";
import { addAnalyze } from "./analyze.js";
import { addDemo } from "./demo.js";
import { addGenerate } from "./generate.js";
import { addHistory } from "./history.js";
import { addPnm } from "./pnm.js";
import { addReceive } from "./receive.js";
import { addScan } from "./scan.js";

const { version, description } = createRequire(import.meta.url)("#package") as {
  version: string;
  description: string;
};

export function createProgram(): Command {
  const program = new Command("settop").description(description).version(version).exitOverride();
  program.showHelpAfterError("Add --help to see what the command takes.");
  for (const add of [addReceive, addScan, addAnalyze, addPnm, addHistory, addGenerate, addDemo]) add(program);
  return program;
}
