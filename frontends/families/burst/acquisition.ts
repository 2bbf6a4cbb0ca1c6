/** The state of a burst receiver's search for its signal, which starts again after `timeoutSeconds` without a burst. */
export class Acquisition {
  /** The searches in a row that found nothing. A receiver tries fewer hypotheses as this grows. */
  failures = 0;
  /** Whether any search has found preambles, even if no burst decoded. */
  sawPreambles = false;
  lastBurstAt = 0;

  constructor(private readonly timeoutSeconds: number) {}

  hasTimedOut(seconds: number): boolean {
    return seconds > this.lastBurstAt + this.timeoutSeconds;
  }

  /** Tries the hypotheses in order, and returns the result of the first that succeeds. */
  search<Hypothesis, Result>(
    hypotheses: Iterable<Hypothesis>,
    attempt: (hypothesis: Hypothesis) => Result | undefined,
  ): Result | undefined {
    for (const hypothesis of hypotheses) {
      const result = attempt(hypothesis);
      if (result === undefined) continue;
      this.failures = 0;
      return result;
    }
    this.failures++;
    return undefined;
  }
}
