import { SettopError } from "../../demux/failure.js";
import { withPrefix } from "../../demux/units.js";
import type { FrontEndHost } from "../contract.js";
import { inputUntil, type Process } from "../dsp/ofdm/pass.js";
import { ProcessFrontEnd, withArena } from "../dsp/ofdm/process-front-end.js";
import type { Arena } from "../kernels/arena.js";
import { BOOTSTRAP_SECONDS, nativeRateOf } from "./bootstrap.js";
import type { Sighting } from "./bootstrap-reader.js";
import { findBootstraps, SEARCH_MARGIN_SECONDS } from "./bootstrap-search.js";
import { choosePlps, refusalOf } from "./configuration.js";
import { FrameClock } from "./frame-clock.js";
import { carriersOf, codingName, FFT_SIZES, MOST_REDUCTION } from "./parameters.js";
import { Preamble } from "./preamble.js";
import { type Acquired, isKnown, Reception } from "./reception.js";
import { describe, leadingPlp, requiredSnrDb, wakeUpAlert } from "./signalling.js";

const HISTORY_SECONDS = 0.9;
const LOOK_SECONDS = 0.02;
/** Few frames last longer than the first. Once that has passed in vain, it is searched in each so many seconds. */
const [USUAL_FRAME_SECONDS, EAGER_SECONDS, IDLE_CYCLE_SECONDS] = [0.3, 5.1, 1.13];
const AMPLE_DB = 3;

export interface Atsc3Options {
  stream?: number;
  offset?: number;
}

/** Bootstrap ─▶ preamble ─▶ L1 ─▶ train ─▶ receive, from that frame's start. */
export class Atsc3FrontEnd extends ProcessFrontEnd {
  private obstacle = "The search for ATSC 3.0 found no bootstrap.";
  private hasDecoded = false;
  private wakeUp = 0;

  constructor(
    sampleRate: number,
    private readonly options: Atsc3Options,
    private readonly host: FrontEndHost,
    private readonly isNamed: boolean,
  ) {
    super(sampleRate, HISTORY_SECONDS);
  }

  explain(): string {
    return this.obstacle;
  }

  shortfall(): SettopError | undefined {
    return this.hasDecoded ? undefined : new SettopError("no-signal", this.obstacle);
  }

  protected *run(): Process<void> {
    for (let position = 0; ;) {
      const acquired = yield* this.findFrame(position);
      if (!acquired) return;
      const past = acquired.clock.placeAt(0).position + BOOTSTRAP_SECONDS * this.recording.sampleRate;
      position = Math.max(yield* this.receive(acquired), past);
    }
  }

  private *findFrame(from: number): Process<Acquired | undefined> {
    const { recording } = this;
    const { samples, sampleRate } = recording;
    const count = Math.ceil(LOOK_SECONDS * sampleRate);
    const first = Math.max(Math.floor(from), samples.start);
    for (let position = first; ; position += count) {
      samples.discardBefore(position - count);
      yield* inputUntil(recording, position + count + SEARCH_MARGIN_SECONDS * sampleRate);
      if (position >= samples.end) return undefined;
      if (this.isResting((position - first) / sampleRate)) continue;
      for (const sighting of findBootstraps(recording, position, count, this.options.offset ?? 0)) {
        const acquired = yield* withArena((arena) => this.open(arena, sighting));
        if (acquired) return acquired;
      }
    }
  }

  private isResting(waitedSeconds: number): boolean {
    const eagerSeconds = this.isNamed ? EAGER_SECONDS : IDLE_CYCLE_SECONDS;
    return waitedSeconds > eagerSeconds && waitedSeconds % IDLE_CYCLE_SECONDS > USUAL_FRAME_SECONDS;
  }

  private *open(arena: Arena, { fields: bootstrap, ...place }: Sighting): Process<Acquired | undefined> {
    const { recording } = this;
    const nativeRate = nativeRateOf(bootstrap);
    const widthHz = (nativeRate * carriersOf(FFT_SIZES[0], MOST_REDUCTION)) / FFT_SIZES[0];
    if (!isKnown(bootstrap))
      return this.fail(`its preamble structure, ${bootstrap.preambleStructure}, is of a later edition`);
    if (widthHz > recording.sampleRate)
      return this.fail(
        `its frames are ${withPrefix(widthHz, "Hz")} wide, which is more than the sample rate`,
      );
    const clock = new FrameClock(0, place, recording.sampleRate / nativeRate);
    const preamble = new Preamble(arena, recording, bootstrap, clock, 0);
    // A preamble that the input's end cuts short says nothing of the signal.
    if (!(yield* preamble.arrives(1))) return undefined;
    preamble.tune();
    const frame = yield* preamble.read();
    return typeof frame === "string"
      ? this.fail(`its ${frame} signalling could not be read: the signal is too weak`)
      : { clock, bootstrap, frame };
  }

  /** No other signal has a bootstrap, so the search for the others can stop. */
  private fail(reason: string): undefined {
    this.obstacle = `An ATSC 3.0 bootstrap was found, but ${reason}.`;
    this.host.emit({ type: "claim" });
  }

  /** Returns where to search again. */
  private *receive(acquired: Acquired): Process<number> {
    const { recording, host, options } = this;
    const { frame, bootstrap, clock } = acquired;
    const { position: start, inverted } = clock.placeAt(0);
    const chosen = choosePlps(frame, options.stream);
    host.emit({ type: "lock", locked: true, seconds: this.secondsAt(start) });
    const refusal = refusalOf(frame, options.stream);
    if (refusal) {
      host.emit(describe(frame, bootstrap, [], inverted));
      throw refusal;
    }
    const noteWakeUp = (wakeUp: number, position: number): void => {
      if (wakeUp !== this.wakeUp) host.emit(wakeUpAlert((this.wakeUp = wakeUp), this.secondsAt(position)));
    };
    const reception = new Reception({ recording, host, wanted: options.stream, noteWakeUp }, acquired);
    const position = yield* reception.run();
    host.emit({ type: "lock", locked: false, seconds: this.secondsAt(Math.max(start, position)) });
    this.hasDecoded ||= reception.hasDecoded;
    this.obstacle = shortfallOf(leadingPlp(frame, chosen), reception.merDb);
    return position;
  }

  private secondsAt(position: number): number {
    return Math.max(0, position / this.recording.sampleRate);
  }
}

function shortfallOf({ plp, subframe }: ReturnType<typeof leadingPlp>, merDb: number): string {
  const found = `ATSC 3.0${plp ? ` ${codingName(plp.coding)}` : ""} was found at ${merDb.toFixed(1)} dB`;
  const neededDb = plp ? requiredSnrDb(plp, subframe) : -Infinity;
  return merDb > neededDb + AMPLE_DB
    ? `${found}, but it ended before a whole block had come through the time de-interleaver.`
    : `${found}, and it needs ${neededDb.toFixed(1)} dB and a little margin.`;
}
