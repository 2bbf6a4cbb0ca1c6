// The order of `--help`. The schemas are cut by the code that reads them, so their flags are sorted by task here.
import type { Command, Option } from "commander";
import { flagOf } from "../../common/options/parse-options.js";

/** Each heading, with the keys of its flags. */
type Groups = Record<string, string>;

const COMMON = "Common options:";
/** The heading of the flags that their command has not put in a group. */
const UNGROUPED = "Options:";

const COMMON_KEYS: Record<string, string> = {
  receive: "ts record service report standard sampleRate frequency gain duration",
  analyze: "json html failOn expected content duration",
  tables: "table changes json duration",
  scan: "plan range frequency gain json html",
  generate: "standard snr duration format sampleRate seed",
  simulate: "standard snr channel html json",
  pnm: "topology html report workOrders",
  collect: "community credentials list tests out",
  noise: "html json sampleRate frequency duration",
  history: "redis probe data period service",
  serve: "config demo check",
  clip: "service from to duration zone out",
  keep: "service from to duration zone note release",
};

const RECEIVING: Groups = {
  "Reading a recording:": "format sampleRate frequency if start duration",
  "Tuning a radio or a tuner:":
    "gain ppm biasTee lnb polarisation satellite modulation channelFile channelName",
  "Receiving a network feed:": "reconnect reorderMs rtpFec",
  "Choosing what to decode:": "standard stream pid plp flow charset",
  "Declaring services:": "expected partTime ignored freeToAir outageSeconds",
  "Checking pictures and sound:":
    "content contentFrames contentServices contentTurn contentAudio contentStall " +
    "blackSeconds blackLevel blackArea frozenSeconds frozenLevel silentSeconds silentLevel",
  "Controlling the run:": "threads untilBlocks untilErrors verbose",
};

const SIMULATING: Groups = {
  "Making the signal:": "duration sampleRate network seed",
  "Adding echoes and interference:": "channel doppler echoes tones impulses tilt hum backOff",
  "Adding a radio's faults:": "offset drift ppm phaseNoise oscillator gainSteps clip drops invert",
  "Running the trials:": "packets errors stream blind threads",
};

const TASKS: Record<string, Groups> = {
  receive: RECEIVING,
  analyze: RECEIVING,
  tables: RECEIVING,
  scan: RECEIVING,
  generate: SIMULATING,
  simulate: SIMULATING,
  history: { "Printing records:": "series last" },
};

function moveUnder(heading: string, keys: string, options: readonly Option[]): Option[] {
  return keys
    .split(" ")
    .map(flagOf)
    .flatMap((flag) => options.filter((option) => option.long === flag))
    .map((option) => option.helpGroup(heading));
}

/** Puts the common flags first, and replaces the ungrouped ones with a group for each task. */
export function groupFlagsByTask(command: Command): void {
  // Commander prints flags and groups in the order of this array, and has no method that changes it.
  const options = command.options as Option[];
  const common = moveUnder(COMMON, COMMON_KEYS[command.name()] ?? "", options);
  const ungrouped = options.filter((option) => option.helpGroupHeading === UNGROUPED);
  const tasks = Object.entries(TASKS[command.name()] ?? {});
  const byTask = tasks.flatMap(([heading, keys]) => moveUnder(heading, keys, ungrouped));
  const leading = options.slice(0, Math.max(0, options.indexOf(ungrouped[0])));
  options.splice(0, options.length, ...new Set([...common, ...leading, ...byTask, ...options]));
}
