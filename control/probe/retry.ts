const LONGEST_WAIT_SECONDS = 30;

/** How long to wait after so many earlier failures in a row. */
export function retrySeconds(failures: number): number {
  return Math.min(LONGEST_WAIT_SECONDS, 2 ** failures);
}
