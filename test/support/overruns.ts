// The tests' side of frontends/kernels/guard.ts.
import { channel } from "node:diagnostics_channel";
import { existsSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export const OVERRUN_LOG = join(tmpdir(), `settop-overruns-${process.pid}.log`);

/** Makes every guard on this thread check all its arrays. The source and the build each have a guard. */
export const checkCanaries = () => channel("settop:kernel-guard").publish({});

/** What this process, its workers and its children have logged since the last call. */
export function takeOverruns() {
  if (!existsSync(OVERRUN_LOG)) return "";
  const text = readFileSync(OVERRUN_LOG, "utf8");
  rmSync(OVERRUN_LOG);
  return text;
}

export function expectNoOverruns() {
  const text = takeOverruns();
  if (text) throw new Error(`Kernel memory was overrun:\n${text.slice(0, 4000)}`);
}
