import { withPrefix } from "../../../common/units.js";
import type { FrontEndHost } from "../../contract.js";
import { type LockOutcome, OfdmFrontEnd } from "../../families/ofdm/front-end.js";
import { type Process, withArena } from "../../families/ofdm/process.js";
import { searchForPreamble } from "../../families/ofdm/search/schedules.js";
import type { TerrestrialOptions } from "../../families/ofdm/terrestrial/options.js";
import type { Arena } from "../../kernels/arena.js";
import { carriersOf, FFT_SIZES, MAX_REDUCTION } from "./parameters.js";
import { type Atsc3Acquisition, isKnown, Atsc3Receiver } from "./receiver.js";
import { refusalOf } from "./signalling/configuration.js";
import { describe, wakeUpAlert } from "./signalling/description.js";
import { PreambleReader } from "./signalling/preamble.js";
import { BOOTSTRAP_SECONDS, type BootstrapFields, nativeRateOf } from "./sync/bootstrap.js";
import type { BootstrapDetection } from "./sync/bootstrap-reader.js";
import { findBootstraps, SEARCH_MARGIN_SECONDS } from "./sync/bootstrap-search.js";
import { FrameClock } from "./sync/frame-clock.js";

const HISTORY_SECONDS = 0.9;
const WINDOW_SECONDS = 0.02;
/** After the longest frame has passed with no bootstrap, a usual frame's time is searched in each idle cycle. */
const IDLE_SECONDS = { continuous: 5.1, cycle: 1.13, searched: 0.3 };

/** Bootstrap ─▶ preamble ─▶ L1 ─▶ train ─▶ receive, from that frame's start. */
export class Atsc3FrontEnd extends OfdmFrontEnd<Atsc3Acquisition> {
  protected readonly notFound = "The search for ATSC 3.0 found no bootstrap.";
  private wakeUp = 0;

  constructor(
    sampleRate: number,
    private readonly options: TerrestrialOptions,
    host: FrontEndHost,
    private readonly isNamed: boolean,
  ) {
    super(host, sampleRate, HISTORY_SECONDS);
  }

  protected find(from: number): Process<Atsc3Acquisition | undefined> {
    const { recording, options } = this;
    const count = Math.ceil(WINDOW_SECONDS * recording.sampleRate);
    return searchForPreamble<BootstrapDetection, Atsc3Acquisition>(recording, from, {
      count,
      margin: SEARCH_MARGIN_SECONDS * recording.sampleRate,
      idle: this.isNamed ? IDLE_SECONDS : { ...IDLE_SECONDS, continuous: IDLE_SECONDS.cycle },
      detect: (position) => findBootstraps(recording, position, count, options.offset ?? 0),
      acquire: (detection) => withArena((arena) => this.acquire(arena, detection)),
    });
  }

  protected *receive(acquired: Atsc3Acquisition): Process<number> {
    const start = acquired.clock.placeAt(0).position;
    const end = yield* this.whileLocked(start, (arena) => this.receiveFrames(arena, acquired));
    return Math.max(end, start + BOOTSTRAP_SECONDS * this.recording.sampleRate);
  }

  private *acquire(
    arena: Arena,
    { fields: bootstrap, ...place }: BootstrapDetection,
  ): Process<Atsc3Acquisition | undefined> {
    const { recording } = this;
    const obstacle = obstacleIn(bootstrap, recording.sampleRate);
    if (obstacle) {
      this.fail(obstacle);
      return undefined;
    }
    const clock = new FrameClock(place, recording.sampleRate / nativeRateOf(bootstrap));
    const preamble = new PreambleReader(arena, recording, bootstrap, clock, 0);
    // A preamble that the input's end cuts short is not reported as a weak signal.
    if (!(yield* preamble.arrives(1))) return undefined;
    preamble.tune();
    const frame = yield* preamble.read();
    if (typeof frame !== "string") return { clock, bootstrap, frame };
    this.fail(`its ${frame} signalling could not be read: the signal is too weak`);
    return undefined;
  }

  /** No other signal has a bootstrap, so the search for the others can stop. */
  private fail(reason: string): void {
    this.obstacle = `An ATSC 3.0 bootstrap was found, but ${reason}.`;
    this.host.emit({ type: "claim" });
  }

  private receiveFrames(arena: Arena, acquired: Atsc3Acquisition): Process<LockOutcome> {
    const { frame, bootstrap, clock } = acquired;
    const wanted = this.options.stream;
    const refusal = refusalOf(frame, wanted);
    if (refusal) {
      this.host.emit(describe(frame, bootstrap, [], clock.placeAt(0).inverted));
      throw refusal;
    }
    const noteWakeUp = (wakeUp: number, position: number): void => {
      if (wakeUp !== this.wakeUp) this.host.emit(wakeUpAlert(wakeUp, this.recording.secondsAt(position)));
      this.wakeUp = wakeUp;
    };
    return new Atsc3Receiver(arena, { ...this.context, wanted, noteWakeUp }, acquired).run();
  }
}

function obstacleIn(bootstrap: BootstrapFields, sampleRate: number): string | undefined {
  if (!isKnown(bootstrap))
    return `its preamble structure, ${bootstrap.preambleStructure}, is of a later edition`;
  const widthHz = (nativeRateOf(bootstrap) * carriersOf(FFT_SIZES[0], MAX_REDUCTION)) / FFT_SIZES[0];
  if (widthHz <= sampleRate) return undefined;
  return `its frames are ${withPrefix(widthHz, "Hz")} wide, which is more than the sample rate`;
}
