import { type Finding, isSameFault } from "./finding.js";

/** A fault is over once so many judgements in a row lack it. */
const CLEARING_JUDGEMENTS = 3;

/** Tells which of a line's faults have come and which have gone, from one judgement to the next. */
export class FaultFollower {
  private readonly missed = new WeakMap<Finding, number>();

  /** `standing` holds the findings that were fresh once, and are not yet over. */
  compare(standing: Finding[], findings: Finding[]): { fresh: Finding[]; over: Finding[] } {
    const over: Finding[] = [];
    for (const fault of standing) {
      const isShown = findings.some((finding) => isSameFault(fault, finding));
      const missed = isShown ? 0 : (this.missed.get(fault) ?? 0) + 1;
      this.missed.set(fault, missed);
      if (missed >= CLEARING_JUDGEMENTS) over.push(fault);
    }
    const fresh = findings.filter((finding) => !standing.some((fault) => isSameFault(fault, finding)));
    return { fresh, over };
  }
}
