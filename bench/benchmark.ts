export interface Benchmark {
  name: string;
  /** Returns the measurements as one line. */
  run: () => string | Promise<string>;
}

const ROUNDS = 7;
const ROUND_MS = 100;

/** Calls a second, in the best of several rounds: the others are warm-up, or were disturbed. */
export function callsPerSecond(work: () => unknown): number {
  let best = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const startedAt = performance.now();
    let calls = 0;
    for (; performance.now() - startedAt < ROUND_MS; calls++) work();
    best = Math.max(best, (1000 * calls) / (performance.now() - startedAt));
  }
  return best;
}
