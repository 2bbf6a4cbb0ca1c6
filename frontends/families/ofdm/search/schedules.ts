// Which parts of a recording are searched. Both schedules search less once they have found nothing for a while.
import type { Recording } from "../../../dsp/samples/recording.js";
import { inputUntil, type Process } from "../process.js";

/** The distance from one window to the next, in windows. */
const STRIDES = [1, 5, 12];
/** The next stride is taken after this many windows have shown nothing. */
const WINDOWS_PER_STRIDE = 8;

/** A search's window: `count` samples, and the `margin` that is read past them. */
export interface SearchWindow {
  count: number;
  margin: number;
}

interface PreambleSearch<Detection, Acquired> extends SearchWindow {
  /** After `continuous` seconds with no preamble, only `searched` seconds of each `cycle` are searched. */
  idle: { continuous: number; cycle: number; searched: number };
  detect: (position: number) => Detection[];
  acquire: (detection: Detection) => Process<Acquired | undefined>;
}

/** Searches for a signal that shows in any window, until `detect` finds it or the input ends. */
export function* searchForSymbols<Detection>(
  recording: Recording,
  from: number,
  { count, margin }: SearchWindow,
  detect: (position: number) => Detection | undefined,
): Process<Detection | undefined> {
  const { samples } = recording;
  const span = count + margin;
  for (let windows = 0, position = Math.max(Math.floor(from), samples.start); ; windows++) {
    samples.discardBefore(position - span);
    if (!(yield* inputUntil(recording, position + span))) return undefined;
    const detection = detect(position);
    if (detection !== undefined) return detection;
    position += count * STRIDES[Math.min(STRIDES.length - 1, Math.floor(windows / WINDOWS_PER_STRIDE))];
  }
}

/** Searches for a preamble that comes once a frame, in adjoining windows, until one is acquired or the input ends. */
export function* searchForPreamble<Detection, Acquired>(
  recording: Recording,
  from: number,
  { count, margin, idle, detect, acquire }: PreambleSearch<Detection, Acquired>,
): Process<Acquired | undefined> {
  const { samples, sampleRate } = recording;
  const first = Math.max(Math.floor(from), samples.start);
  for (let position = first; ; position += count) {
    samples.discardBefore(position - count);
    yield* inputUntil(recording, position + count + margin);
    if (position >= samples.end) return undefined;
    const waitedSeconds = (position - first) / sampleRate;
    if (waitedSeconds > idle.continuous && waitedSeconds % idle.cycle > idle.searched) continue;
    for (const detection of detect(position)) {
      const acquired = yield* acquire(detection);
      if (acquired !== undefined) return acquired;
    }
  }
}
