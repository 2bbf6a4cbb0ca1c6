// Finds which of the plan's frames a recording holds, by where its grants start and end.
import { modulo, range } from "../../../../common/maths.js";
import { slotRanges } from "../layout/grant-layout.js";
import { EDGE_PILOT_SYMBOL } from "../layout/pilot-patterns.js";
import type { Channel } from "../plan/channel.js";
import type { Allocation, Timetable } from "../plan/timetable.js";
import { pilotSigns } from "../sequences.js";
import type { SymbolRows } from "./symbol-rows.js";

/** Two pilots of one burst agree by about 1, and any other two cells by 0 on average. */
const THRESHOLD = 0.5;
/** A match is certain if this many of its grants start with an edge minislot, and it is not so everywhere. */
const CERTAINTY = { minGrants: 16, minScore: 0.25 };

/** What one frame shows of each minislot, as its agreement less the threshold. Minislots out of view have zeros. */
interface FrameEvidence {
  /** That it is an edge minislot. */
  edges: Float64Array;
  /** That it is of one burst with the next, summed over all before it. */
  links: Float64Array;
}

export interface FrameMatch {
  /** The plan's number for the first frame. */
  frame: number;
  score: number;
  /** The pilots alone prove the match, even if nothing decodes. */
  isCertain: boolean;
}

function agreement(first: number, a: Float32Array, ka: number, b: Float32Array, kb: number): number {
  const i = 2 * (ka - first);
  const j = 2 * (kb - first);
  const power = (a[i] ** 2 + a[i + 1] ** 2 + b[j] ** 2 + b[j + 1] ** 2) / 2;
  return (pilotSigns()[ka] * pilotSigns()[kb] * (a[i] * b[j] + a[i + 1] * b[j + 1])) / power || 0;
}

function evidenceOf(
  { minislots, minislotWidth, frameSymbols }: Channel,
  rows: SymbolRows,
  frame: number,
): FrameEvidence {
  const { first, shape } = rows.cut.view;
  const start = rows.row(frame * frameSymbols);
  const later = rows.row(frame * frameSymbols + EDGE_PILOT_SYMBOL);
  const edges = new Float64Array(minislots.length);
  const links = new Float64Array(minislots.length + 1);
  minislots.forEach((k, slot) => {
    const next = k + minislotWidth;
    const isVisible = k >= first && next <= first + shape.width;
    const hasNext = isVisible && minislots[slot + 1] === next && next < first + shape.width;
    if (isVisible) edges[slot] = agreement(first, start, k, later, next - 1) - THRESHOLD;
    links[slot + 1] = links[slot] + (hasNext ? agreement(first, start, k, start, next) - THRESHOLD : 0);
  });
  return { edges, links };
}

/** Gives each run of minislots that has pilots in the first symbol of a frame. A probe there looks like one. */
function forEachRun(
  channel: Channel,
  allocation: Allocation,
  take: (frame: number, first: number, last: number) => void,
): void {
  const { minislots, frameSymbols, profiles } = channel;
  if (allocation.kind === "probe") {
    for (const { symbol, step } of allocation.symbols)
      if (step === 1 && symbol % frameSymbols === 0)
        take(allocation.frame + symbol / frameSymbols, 0, minislots.length - 1);
  }
  const bits = allocation.kind === "data" && profiles[allocation.iuc]?.bits;
  if (!bits) return;
  slotRanges(minislots.length, allocation).forEach(([first, end], n) => {
    for (let slot = first, start = first; slot < end; slot++) {
      if (bits[slot] === 0) start = slot + 1;
      else if (slot + 1 === end || bits[slot + 1] === 0) take(allocation.frame + n, start, slot);
    }
  });
}

function isCertain(timetable: Timetable, evidence: FrameEvidence[], firstFrame: number): boolean {
  const starts: number[] = [];
  for (let index = timetable.indexFrom(firstFrame); ; index++) {
    const allocation = timetable.at(index);
    if (!allocation || allocation.frame >= firstFrame + evidence.length) break;
    if (allocation.kind === "data")
      starts.push(evidence[allocation.frame - firstFrame].edges[allocation.first]);
  }
  const mean = (values: number[]): number =>
    values.reduce((total, value) => total + value, 0) / values.length;
  const seen = starts.filter((edge) => edge !== 0);
  const everywhere = mean(evidence.flatMap(({ edges }) => [...edges].filter((edge) => edge !== 0)));
  return seen.length >= CERTAINTY.minGrants && mean(seen) > CERTAINTY.minScore && everywhere < 0;
}

/** Scores every place in the plan at which the rows' frames could lie. They may overhang its ends. */
export function matchFrames(timetable: Timetable, rows: SymbolRows): FrameMatch {
  const { channel, repeats, frames } = timetable;
  const count = Math.floor(rows.cut.count / channel.frameSymbols);
  const evidence = range(0, count - 1).map((frame) => evidenceOf(channel, rows, frame));
  const overhang = repeats ? 0 : count;
  const scores = new Float32Array(frames + overhang);
  const addRun = (frame: number, first: number, last: number): void => {
    for (let n = 0; n < count; n++) {
      const { edges, links } = evidence[n];
      scores[modulo(frame - n + overhang, scores.length)] += edges[first] + links[last] - links[first];
    }
  };
  for (const allocation of timetable.allocations) forEachRun(channel, allocation, addRun);
  const place = scores.reduce((top, score, index) => (score > scores[top] ? index : top), 0);
  const frame = place - overhang;
  return { frame, score: scores[place], isCertain: isCertain(timetable, evidence, frame) };
}
