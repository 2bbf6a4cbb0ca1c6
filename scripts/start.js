import { join } from "node:path";
import { installAndBuild, ROOT, run } from "./prepare.js";

installAndBuild();
const args = process.argv.length > 2 ? process.argv.slice(2) : ["demo"];
// Ctrl-C reaches the command too, which needs time to finish its files.
process.on("SIGINT", () => {});
run(process.execPath, [join(ROOT, "dist/control/cli/main.js"), ...args], { cwd: process.env.INIT_CWD });
