// From a window of samples to a clock: the symbols, the subcarriers, the plan's frame, and then the fine estimates.
import { best } from "../../../../common/maths.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { Arena } from "../../../kernels/arena.js";
import { readBursts } from "../decoding/burst-reader.js";
import { type GrantOutcome, hasDecoded } from "../decoding/grant-decoder.js";
import { isInView } from "../layout/visibility.js";
import type { Channel } from "../plan/channel.js";
import type { Allocation, Timetable } from "../plan/timetable.js";
import { matchFrames } from "./frame-search.js";
import { cutSymbols, SymbolRows, timingAt, tunedOf, type View } from "./symbol-rows.js";
import { type Alignment, findAlignments, findSymbols } from "./symbol-search.js";
import { UpstreamClock } from "./upstream-clock.js";

const MIN_WINDOW = { frames: 16, symbols: 256 };
const TRAINING_PASSES = 3;
const TRAINING_ITERATIONS = 10;
/** A grant decodes at a wrong place in the plan only if one like it happens to be there. */
const MIN_DECODED_SHARE = 1 / 3;

/** How far a search that failed got. */
export const STAGES = ["nothing", "symbols", "pilots"] as const;
export type Stage = (typeof STAGES)[number];

export interface Acquired {
  view: View;
  /** It numbers the symbols as the plan does. */
  clock: UpstreamClock;
}

export function windowSymbols({ frameSymbols }: Channel): number {
  return frameSymbols * Math.max(MIN_WINDOW.frames, Math.ceil(MIN_WINDOW.symbols / frameSymbols));
}

function grantsWithin(timetable: Timetable, view: View, firstFrame: number, frames: number): Allocation[] {
  const grants: Allocation[] = [];
  for (let index = timetable.indexFrom(firstFrame); ; index++) {
    const allocation = timetable.at(index);
    if (!allocation || allocation.frame >= firstFrame + frames) return grants;
    const fits = allocation.frame + allocation.frames <= firstFrame + frames;
    if (allocation.kind === "data" && fits && isInView(timetable.channel, view, allocation))
      grants.push(allocation);
  }
}

/** Reads the window's grants a few times, each time with the clock that the last gave. */
function train(
  recording: Recording,
  timetable: Timetable,
  { view, timing: coarse }: Alignment,
  count: number,
): [UpstreamClock, GrantOutcome[]] {
  const { channel } = timetable;
  const allocations = grantsWithin(
    timetable,
    view,
    coarse.symbol / channel.frameSymbols,
    count / channel.frameSymbols,
  );
  for (let pass = 1, timing = coarse; ; pass++) {
    const clock = new UpstreamClock(channel, recording.sampleRate, tunedOf(view), timing);
    const grants = Arena.scoped((arena) => {
      const cut = cutSymbols(arena, recording, channel, { view, timing, count });
      const maxIterations = pass === 1 ? 0 : TRAINING_ITERATIONS;
      return readBursts({ channel, cut, allocations, maxIterations }).filter(
        (outcome) => outcome.kind === "data",
      );
    });
    for (const grant of grants) for (const reading of grant.clockReadings) clock.add(reading, timing);
    if (pass === TRAINING_PASSES) return [clock, grants];
    timing = timingAt(clock.timing, coarse.symbol);
  }
}

/** Searches `count` symbols from `position` on. */
export function acquire(
  recording: Recording,
  timetable: Timetable,
  position: number,
  count: number,
): Acquired | Stage {
  const { channel } = timetable;
  const symbols = findSymbols(recording, channel, { position, symbols: count });
  if (!symbols) return "nothing";
  const matches = findAlignments(recording, channel, symbols, count).map((alignment) =>
    Arena.scoped((arena) => {
      const rows = new SymbolRows(
        arena,
        channel,
        cutSymbols(arena, recording, channel, { ...alignment, count }),
      );
      return { ...alignment, ...matchFrames(timetable, rows) };
    }),
  );
  const match = matches.length > 0 ? best(matches, ({ score }) => score) : undefined;
  if (!match || match.score <= 0) return "symbols";
  const { view, timing, frame, isCertain } = match;
  const [clock, grants] = train(
    recording,
    timetable,
    { view, timing: { ...timing, symbol: frame * channel.frameSymbols } },
    count,
  );
  const sent = grants.filter((grant) => grant.isCoherent || hasDecoded(grant));
  const decoded = grants.filter(hasDecoded).length;
  if (isCertain || (decoded > 0 && decoded >= MIN_DECODED_SHARE * sent.length)) return { view, clock };
  return sent.length > grants.length / 2 ? "pilots" : "symbols";
}
