import { ALL_COMMANDS } from "../all-commands.js";
import { runCommand } from "../run.js";

runCommand(ALL_COMMANDS);
