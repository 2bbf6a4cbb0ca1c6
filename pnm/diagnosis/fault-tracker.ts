import { type Finding, isSameFault } from "./finding.js";

/** A fault clears when this many consecutive assessments lack it. */
const CLEARING_ASSESSMENTS = 3;

/** Tracks which of a line's faults have appeared and which have cleared, from one assessment to the next. */
export class FaultTracker {
  private readonly missed = new WeakMap<Finding, number>();

  /** `active` holds the findings that were reported as fresh, and have not yet cleared. */
  compare(active: Finding[], findings: Finding[]): { fresh: Finding[]; over: Finding[] } {
    const over: Finding[] = [];
    for (const fault of active) {
      const isShown = findings.some((finding) => isSameFault(fault, finding));
      const missed = isShown ? 0 : (this.missed.get(fault) ?? 0) + 1;
      this.missed.set(fault, missed);
      if (missed >= CLEARING_ASSESSMENTS) over.push(fault);
    }
    const fresh = findings.filter((finding) => !active.some((fault) => isSameFault(fault, finding)));
    return { fresh, over };
  }
}
