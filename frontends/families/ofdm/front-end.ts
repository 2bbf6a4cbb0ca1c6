import { SettopError } from "../../../common/failure.js";
import type { FrontEnd, FrontEndHost, SearchProgress } from "../../contract.js";
import { Arena } from "../../kernels/arena.js";
import { MAX_HISTORY_SAMPLES, Recording } from "../../dsp/samples/recording.js";
import { WEAK_SIGNAL_REMEDY } from "../../remedies.js";
import { type OfdmContext, type Process, withArena } from "./process.js";

/** With this margin over the SNR that a mode needs, noise cannot be why nothing was decoded. */
const AMPLE_DB = 3;

/** How one lock on a signal ended. */
export interface LockOutcome {
  /** The sample at which to search again. */
  position: number;
  hasDecoded: boolean;
  /** What to tell the user if nothing is ever delivered. */
  obstacle?: string;
}

/** The front end of every OFDM standard. It finds a signal, receives it for as long as it lasts, and searches again. */
export abstract class OfdmFrontEnd<Detection> implements FrontEnd {
  protected readonly recording: Recording;
  protected readonly context: OfdmContext;
  /** Why the last signal that was found gave nothing. */
  protected obstacle?: string;
  /** What to tell the user if no signal is ever found. */
  protected abstract readonly notFound: string;
  private hasDecoded = false;
  private readonly process = this.run();

  /** The last `historySeconds` of input are kept, so that reception can start from before what acquisition has read. */
  constructor(
    protected readonly host: FrontEndHost,
    sampleRate: number,
    historySeconds: number,
    maxHistorySamples = MAX_HISTORY_SAMPLES,
  ) {
    const capacity = Math.min(maxHistorySamples, Math.ceil(historySeconds * sampleRate));
    this.recording = new Recording(new Arena(), host.input, capacity);
    this.context = { recording: this.recording, host };
  }

  read(): void {
    this.process.next();
  }

  flush(): void {
    this.process.next();
  }

  explain(): string {
    return this.obstacle ?? this.notFound;
  }

  progress(): SearchProgress {
    return this.obstacle === undefined ? "nothing" : "recognised";
  }

  shortfall(): SettopError | undefined {
    return this.hasDecoded ? undefined : new SettopError("no-signal", this.explain());
  }

  /** Searches from a sample on. Returns undefined at the end of the input. */
  protected abstract find(from: number): Process<Detection | undefined>;

  /** Receives what was found. Returns the sample at which to search again, which must be past the detection. */
  protected abstract receive(detection: Detection): Process<number>;

  /** Reports lock from sample `start` for as long as `work` runs. Returns the sample at which that ended. */
  protected *whileLocked(start: number, work: (arena: Arena) => Process<LockOutcome>): Process<number> {
    this.host.emit({ type: "lock", locked: true, seconds: this.recording.secondsAt(start) });
    const { position, hasDecoded, obstacle } = yield* withArena(work);
    const end = Math.max(start, position);
    this.host.emit({ type: "lock", locked: false, seconds: this.recording.secondsAt(end) });
    this.hasDecoded ||= hasDecoded;
    this.obstacle = obstacle ?? this.obstacle;
    return end;
  }

  private *run(): Process<void> {
    for (let from = 0; ;) {
      const detection = yield* this.find(from);
      if (detection === undefined) return;
      from = yield* this.receive(detection);
    }
  }
}

/** Why a stream gave nothing, though its signalling was read. `awaited` is what a short signal ends before. */
export function shortfallText(
  name: string,
  merDb: number,
  neededDb: number,
  awaited = "a whole block had come through the time de-interleaver",
): string {
  const found = `${name} was found at ${merDb.toFixed(1)} dB`;
  if (merDb > neededDb + AMPLE_DB) return `${found}, but it ended before ${awaited}. Record for longer.`;
  return `${found}, and it needs ${neededDb.toFixed(1)} dB and a little margin. ${WEAK_SIGNAL_REMEDY}`;
}
