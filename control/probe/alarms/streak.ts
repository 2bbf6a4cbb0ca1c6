/** Readings in a row that contradict an alarm's present state. */
export interface Streak {
  length: number;
  since: number;
}

export const extended = (streak: Streak | undefined, time: number): Streak => ({
  length: (streak?.length ?? 0) + 1,
  // A reading covers the second before its time.
  since: streak?.since ?? time - 1,
});
