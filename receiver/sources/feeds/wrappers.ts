// Programs that start another in a better state than Node can. Each is used only where the system has it.
import { execFile } from "node:child_process";

const WRAPPERS = [
  // A listener that outlived a killed settop, or a tuner's thread, would keep its port from the next one.
  ["setpriv", "--pdeathsig", "TERM"],
  // srt-live-transmit would keep its last packets until it ends, and they would look like the feed's return.
  ["stdbuf", "-o0"],
];

let found: Promise<string[]> | undefined;

function wordsIfWorking(wrapper: string[]): Promise<string[]> {
  const [name, ...args] = wrapper;
  return new Promise((resolve) =>
    execFile(name, [...args, "true"], (error) => resolve(error ? [] : wrapper)),
  );
}

/** The words to put before a command. The command keeps the process's id. */
export function wrapperWords(): Promise<string[]> {
  return (found ??= Promise.all(WRAPPERS.map(wordsIfWorking)).then((each) => each.flat()));
}
