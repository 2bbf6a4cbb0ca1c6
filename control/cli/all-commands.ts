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
import type { CommandGroups } from "./program.js";

export const ALL_COMMANDS: CommandGroups = {
  "Receiving and checking a signal:": [addReceive, addScan, addAnalyze, addTables],
  "Monitoring and recording round the clock:": [addServe, addHistory, addClip, addKeep],
  "Maintaining a cable plant:": [addCollect, addPnm, addNoise],
  "Working without a radio:": [addDemo, addGenerate, addSimulate],
};
