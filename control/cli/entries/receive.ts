// Someone is waiting for the first packet, so `settop receive` starts without the code of the other commands.
import { addReceive } from "../commands/receive.js";
import { runCommand } from "../run.js";

runCommand({ "Commands:": [addReceive] });
