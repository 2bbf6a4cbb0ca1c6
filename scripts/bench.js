import { installAndBuild, run } from "./prepare.js";

installAndBuild();
run(process.execPath, ["dist/bench/main.js", ...process.argv.slice(2)]);
