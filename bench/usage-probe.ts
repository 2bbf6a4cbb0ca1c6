// Preloaded into the measured command: at exit it writes the process's resource usage to descriptor 3.
import { writeSync } from "node:fs";

process.on("exit", () => writeSync(3, JSON.stringify(process.resourceUsage())));
