import { SettopError } from "../../../common/failure.js";
import type { FrontEnd, FrontEndHost } from "../../contract.js";
import { Arena } from "../../kernels/arena.js";
import { MAX_HISTORY_SAMPLES, Recording } from "../../dsp/samples/recording.js";
import { inputUntil, type Process } from "./pass.js";

/** After so many looks in a row have found nothing, only one in so many is taken, and after as many again, fewer still. */
const EAGER_LOOKS = 8;
const STRIDES = [1, 5, 12];

/** A search for the preamble of a frame, which may begin anywhere. */
export interface Sweep<Detection, Found> {
  /** The samples of one look, and those that it reads past its end. */
  count: number;
  margin: number;
  isResting: (waitedSeconds: number) => boolean;
  look: (position: number) => Detection[];
  open: (sighting: Detection) => Process<Found | undefined>;
}

/** A front end whose work reads from top to bottom, as a generator that yields for input. */
export abstract class ProcessFrontEnd implements FrontEnd {
  protected readonly recording: Recording;
  protected hasDecoded = false;
  private process?: Process<void>;

  constructor(
    protected readonly host: FrontEndHost,
    sampleRate: number,
    historySeconds: number,
  ) {
    this.recording = new Recording(
      new Arena(),
      host.input,
      Math.min(MAX_HISTORY_SAMPLES, Math.ceil(historySeconds * sampleRate)),
    );
  }

  read(): void {
    (this.process ??= this.run()).next();
  }

  flush(): void {
    this.process?.next();
  }

  shortfall(): SettopError | undefined {
    return this.hasDecoded ? undefined : new SettopError("no-signal", this.explain());
  }

  abstract explain(): string;

  protected abstract run(): Process<void>;

  protected secondsAt(position: number): number {
    return Math.max(0, position / this.recording.sampleRate);
  }

  protected announce(locked: boolean, position: number): void {
    this.host.emit({ type: "lock", locked, seconds: this.secondsAt(position) });
  }

  /** Looks at one stretch of `span` samples after another, `stride` apart, until `look` finds something or the input ends. */
  protected *search<Found>(
    from: number,
    stride: number,
    span: number,
    look: (position: number) => Found | undefined,
  ): Process<Found | undefined> {
    const { samples } = this.recording;
    for (let looks = 0, position = Math.max(Math.floor(from), samples.start); ; looks++) {
      samples.discardBefore(position - span);
      if (!(yield* inputUntil(this.recording, position + span))) return undefined;
      const found = look(position);
      if (found !== undefined) return found;
      position += stride * STRIDES[Math.min(STRIDES.length - 1, Math.floor(looks / EAGER_LOOKS))];
    }
  }

  /** Looks at every stretch but those in which it rests, until a sighting opens or the input ends. */
  protected *sweep<Detection, Found>(
    from: number,
    { count, margin, isResting, look, open }: Sweep<Detection, Found>,
  ): Process<Found | undefined> {
    const { samples, sampleRate } = this.recording;
    const first = Math.max(Math.floor(from), samples.start);
    for (let position = first; ; position += count) {
      samples.discardBefore(position - count);
      yield* inputUntil(this.recording, position + count + margin);
      if (position >= samples.end) return undefined;
      if (isResting((position - first) / sampleRate)) continue;
      for (const sighting of look(position)) {
        const found = yield* open(sighting);
        if (found !== undefined) return found;
      }
    }
  }
}

/** Runs a process with memory that lasts as long as it does. */
export function* withArena<Result>(work: (arena: Arena) => Process<Result>): Process<Result> {
  const arena = new Arena();
  try {
    return yield* work(arena);
  } finally {
    arena.release();
  }
}
