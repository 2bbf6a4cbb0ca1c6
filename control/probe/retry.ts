const MAX_WAIT_SECONDS = 30;

/** Exponential back-off: the wait after the given number of earlier consecutive failures. */
export function retrySeconds(failures: number): number {
  return Math.min(MAX_WAIT_SECONDS, 2 ** failures);
}
