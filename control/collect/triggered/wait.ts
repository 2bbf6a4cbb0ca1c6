import { pause } from "../../../common/pause.js";
import { interruption, isSilence } from "../failure.js";

const FIRST_WAIT_MS = 50;
const MAX_WAIT_MS = 2000;
/** A modem may miss a request or two while it measures. */
const MAX_SILENCES = 2;

/** Repeats `check`, ever less often, until it gives something. Undefined if it has not within the time. */
export async function waitFor<T>(
  seconds: number,
  signal: AbortSignal,
  check: () => Promise<T | undefined>,
): Promise<T | undefined> {
  const deadline = performance.now() + 1000 * seconds;
  let silences = 0;
  for (let waitMs = FIRST_WAIT_MS; ; waitMs = Math.min(2 * waitMs, MAX_WAIT_MS)) {
    if (signal.aborted) throw interruption();
    try {
      const result = await check();
      if (result !== undefined || performance.now() > deadline) return result;
      silences = 0;
    } catch (error) {
      if (!isSilence(error) || ++silences > MAX_SILENCES) throw error;
    }
    await pause(waitMs, signal);
  }
}
