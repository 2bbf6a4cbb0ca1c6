import { type Frequency, frequencyOf } from "./frequency.js";
import { fitLine, type Point, residualOf } from "./line-fit.js";

/** The frequency is fitted to the least delay of each half second, which queues disturb least, over ten minutes. */
const BIN_SECONDS = 0.5;
const MAX_BINS = 1200;
/** Jitter is what is left about the line through this long: much like the profile MGF2 of 100 mHz (clause 5.3.2.2). */
const JITTER_WINDOW_SECONDS = 10;
const JITTER_STEP_SECONDS = 1;
const MIN_JITTER_PCRS = 8;
const MAX_JITTER_PCRS = 2048;
/** A PCR that steps further than this, while its arrival does not, has a new time base. */
const MAX_STEP_SECONDS = 0.1;
/** Beyond this ratio of the two clocks, the arrival times are not those of a stream in real time. */
const MAX_RATE_ERROR = 0.1;

/** Compares one PID's PCRs with an outside clock (TR 101 290 annex I). `x` is the PCR, and `y` its delay, in seconds. */
export class ClockComparison {
  /** The overall jitter (PCR_OJ, clause 5.3.2.5): the peak since the start, and that of the last second. */
  worstJitterSeconds?: number;
  recentJitterSeconds?: number;
  private window: Point[] = [];
  private unjudged = 0;
  private bins: Point[] = [];
  private leastInBin?: Point;
  private binEnd = 0;
  private seenRounding = 0;
  /** That of the whole bins. The last frame of a recording is often cut short. */
  private resolutionSeconds = 0;
  private seconds = 0;
  private firstArrival = NaN;
  private rateError = 0;
  /** What the last time base showed, until the present one shows as much. */
  private earlier: Frequency = {};
  private fitted?: Frequency;

  get isRealTime(): boolean {
    return Math.abs(this.bins.length > 2 ? fitLine(this.bins).slope : this.rateError) < MAX_RATE_ERROR;
  }

  get frequency(): Frequency {
    this.fitted ??= frequencyOf(this.bins, this.resolutionSeconds);
    return this.fitted.offsetHz ? this.fitted : this.earlier;
  }

  /** `step` is the time since the last PCR, by their values. `arrival` may have been rounded to `resolutionSeconds`. */
  push(step: number, arrival: number, resolutionSeconds: number): void {
    this.seconds += step;
    if (Number.isNaN(arrival)) return;
    const last = this.window.at(-1);
    const delayStep = arrival - this.firstArrival - this.seconds - (last?.y ?? 0);
    if (Math.abs(step) > MAX_STEP_SECONDS && Math.abs(delayStep) > MAX_STEP_SECONDS) this.restart();
    if (this.window.length === 0) this.start(arrival);
    const point = { x: this.seconds, y: arrival - this.firstArrival - this.seconds };
    // The rounding is seen in the steps of the delay, and is none where the packets keep time with the frames.
    const seenRounding = Math.min(resolutionSeconds, Math.abs(point.y - (this.window.at(-1) ?? point).y));
    this.addToBin(point);
    this.seenRounding = Math.max(this.seenRounding, seenRounding);
    this.window.push(point);
    const oldest = this.window[this.window.length - ++this.unjudged];
    if (point.x - oldest.x >= JITTER_STEP_SECONDS || this.unjudged >= MAX_JITTER_PCRS) this.measureJitter();
  }

  /** The time base has changed. */
  restart(): void {
    this.measureJitter();
    this.earlier = this.frequency;
    this.window = [];
    this.unjudged = 0;
    this.bins = [];
    this.fitted = undefined;
  }

  measureJitter(): void {
    if (this.unjudged === 0 || this.window.length < MIN_JITTER_PCRS) return;
    const line = fitLine(this.window);
    const errors = this.window.slice(-this.unjudged).map((point) => Math.abs(residualOf(point, line)));
    this.recentJitterSeconds = Math.max(...errors);
    this.worstJitterSeconds = Math.max(this.worstJitterSeconds ?? 0, this.recentJitterSeconds);
    this.rateError = line.slope;
    this.unjudged = 0;
    const kept = ({ x }: Point, i: number): boolean =>
      x > this.seconds - JITTER_WINDOW_SECONDS || i >= this.window.length - MIN_JITTER_PCRS;
    this.window = this.window.filter(kept).slice(-MAX_JITTER_PCRS);
  }

  private start(arrival: number): void {
    this.seconds = 0;
    this.firstArrival = arrival;
    this.seenRounding = 0;
    this.leastInBin = undefined;
    this.binEnd = BIN_SECONDS;
  }

  private addToBin(point: Point): void {
    if (this.leastInBin && point.x >= this.binEnd) {
      if (this.bins.push(this.leastInBin) > MAX_BINS) this.bins.shift();
      this.resolutionSeconds = this.seenRounding;
      this.leastInBin = undefined;
      this.binEnd = BIN_SECONDS * (1 + Math.floor(point.x / BIN_SECONDS));
      this.fitted = undefined;
    }
    if (point.y < (this.leastInBin?.y ?? Infinity)) this.leastInBin = point;
  }
}
