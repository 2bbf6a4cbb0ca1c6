import { once } from "node:events";
import { limitPipeWaits } from "../../receiver/sinks/pipes.js";

/** After a signal, the reader of a pipe has one to two of these to take what is left. */
const PIPE_WAIT_MS = 1000;
const LINGER_MS = 300;

/** Control characters and direction overrides, with which a broadcast's text could drive a terminal. */
const UNSAFE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

export function printable(text: string): string {
  return text.replace(UNSAFE, " ");
}

/** Messages go to standard error, as standard output is for data. */
export function say(...lines: string[]): void {
  process.stderr.write(lines.map((line) => `${printable(line)}\n`).join(""));
}

export type Screen = Pick<NodeJS.WriteStream, "isTTY" | "columns" | "write">;

/** Replaces a terminal's last line. Elsewhere it does nothing. */
export function redraw(screen: Screen, line: string): void {
  if (screen.isTTY) screen.write(`\r\x1b[K${printable(line).slice(0, (screen.columns || 80) - 1)}`);
}

let wasInterrupted = false;

/** For when a command has finished. After a signal, a read or write that was given up must not keep the process alive. */
export function exitIfInterrupted(): void {
  if (wasInterrupted) setTimeout(() => process.exit(), LINGER_MS).unref();
}

/** The first Ctrl-C or SIGTERM aborts the signal, so that `work` can finish its output. A second ends the process. */
export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let firstAt = 0;
  const interrupt = (): void => {
    // A launcher such as npm passes on the Ctrl-C that the terminal has already sent.
    if (controller.signal.aborted && Date.now() - firstAt > 500) process.exit(130);
    firstAt ||= Date.now();
    if (!wasInterrupted) limitPipeWaits(PIPE_WAIT_MS);
    wasInterrupted = true;
    controller.abort();
  };
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
  try {
    return await work(controller.signal);
  } finally {
    process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
  }
}

/** Resolves with undefined at a signal, for work that has nothing to finish and may wait for ever, as on an idle pipe. */
export function unlessInterrupted<T>(work: Promise<T>, signal: AbortSignal): Promise<T | undefined> {
  return Promise.race([work, once(signal, "abort").then(() => undefined)]);
}

/** A table's rows as lines, with each column as wide as its widest cell. */
export function columned(rows: string[][], side: "left" | "right" | "right but the first"): string[] {
  const widths = (rows.at(0) ?? []).map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  const padded = (cell: string, column: number): string =>
    side === "left" || (column === 0 && side !== "right")
      ? cell.padEnd(widths[column])
      : cell.padStart(widths[column]);
  return rows.map((row) => row.map(padded).join("  ").trimEnd());
}
