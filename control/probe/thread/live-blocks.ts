import { SettopError } from "../../../common/failure.js";
import type { ByteSource } from "../../../receiver/sources/bytes.js";

type Blocks = ByteSource["blocks"];

/** A radio or a socket that has sent nothing for this long is reopened. */
const SILENCE_MS = 15_000;

/** Ends the blocks of a live input when it has been silent for too long. */
export function untilSilent(blocks: Blocks, silenceMs = SILENCE_MS): Blocks {
  return async function* (signal) {
    const stop = new AbortController();
    const abort = (): void => stop.abort();
    const silence = setTimeout(abort, silenceMs);
    signal.addEventListener("abort", abort);
    try {
      for await (const block of signal.aborted ? [] : blocks(stop.signal)) {
        yield block;
        silence.refresh();
      }
    } finally {
      clearTimeout(silence);
      signal.removeEventListener("abort", abort);
    }
  };
}

/**
 * Opens a silent socket again at once, which renews its membership of a group. The analysis runs on meanwhile, and no
 * back-off makes the outage look longer than it was.
 */
export function reopening(blocks: Blocks, onSilence: (problem: string) => void): Blocks {
  return async function* (signal) {
    while (!signal.aborted) {
      try {
        yield* blocks(signal);
      } catch (error) {
        if (!(error instanceof SettopError) || error.kind !== "no-signal") throw error;
        onSilence(error.message);
      }
    }
  };
}
