import { rounded } from "../../../common/units.js";
import { joinGap, roundedGap } from "../../../receiver/sinks/recording/gap-log.js";
import type { Gap, IndexContents } from "../../../receiver/sinks/recording/index-file.js";
import type { Span } from "../availability/track.js";

/** Times are kept to the millisecond, so neighbours need not meet exactly. */
const TOLERANCE_SECONDS = 0.01;
const UNRECORDED = "Nothing was recorded then, or it has been deleted.";
const CLOCK_SET = "The system clock was set forward over this time.";

const byStart = (a: Span, b: Span): number => a.start - b.start;

function uncovered(span: Span, covers: Span[]): Span[] {
  const holes: Span[] = [];
  let time = span.start;
  for (const { start, end } of [...covers.toSorted(byStart), { start: span.end, end: span.end }]) {
    if (Math.min(start, span.end) - time > TOLERANCE_SECONDS)
      holes.push({ start: time, end: Math.min(start, span.end) });
    time = Math.max(time, end);
  }
  return holes;
}

export interface Coverage {
  incomplete: boolean;
  missingSeconds: number;
  gaps: Gap[];
}

/** All that a span lacks: the gaps that the index names, and the time that no segment covers. */
export function coverageOf(
  span: Span,
  segments: Span[],
  index: Pick<IndexContents, "gaps" | "clockSteps">,
): Coverage {
  const skipped = index.clockSteps.map(({ from, to }) => ({ start: from, end: to, cause: CLOCK_SET }));
  const named = [...index.gaps, ...skipped.filter(({ start, end }) => end > start)];
  const unnamed = uncovered(span, [...segments, ...named]).map((hole) => ({ ...hole, cause: UNRECORDED }));
  const gaps: Gap[] = [];
  for (const gap of [...named, ...unnamed].sort(byStart)) {
    const start = Math.max(gap.start, gaps.at(-1)?.end ?? span.start);
    const end = Math.min(gap.end, span.end);
    if (end > start) joinGap(gaps, { start, end, cause: gap.cause });
  }
  const missingSeconds = rounded(
    gaps.reduce((total, { start, end }) => total + end - start, 0),
    2,
  );
  return { incomplete: gaps.length > 0, missingSeconds, gaps: gaps.map(roundedGap) };
}
