import { clamp } from "../../../common/maths.js";

/** Both in seconds. The monotonic clock has any origin, and is never set. */
export interface Clock {
  wall(): number;
  monotonic(): number;
}

export const SYSTEM_CLOCK: Clock = {
  wall: () => Date.now() / 1000,
  monotonic: () => performance.now() / 1000,
};

/** Packets are only ever late, so the least delay within this long is taken for the true one. */
const WINDOW_SECONDS = 10;
/** A broadcaster's clock is within 30 ppm (ISO/IEC 13818-1, clause 2.4.2.1). The rest mends the error of the start. */
const MAX_SLEW = 0.005;
/** The system clock has been set if it has moved this far against the monotonic one. */
const MIN_STEP_SECONDS = 2;
/** A stream that has fallen this far behind the wall clock is not caught up by slewing. */
const MAX_LAG_SECONDS = 30;

/** Maps a live stream's time to the wall clock's, without the jitter of the arrivals. */
export class WallMapping {
  private epoch: number;
  private lag: number;
  private window = { start: 0, lag: Infinity };
  private seconds: number;

  /** `seconds` is the stream's time now. */
  constructor(
    private readonly clock: Clock,
    seconds: number,
  ) {
    this.epoch = clock.wall() - clock.monotonic();
    this.lag = clock.monotonic() - seconds;
    this.offset = this.epoch + this.lag;
    this.window.start = this.seconds = seconds;
  }

  /** The wall clock less the stream's time. */
  offset: number;

  /** The step by which the offset has to be changed, if slewing will not do. */
  get dueStep(): number | undefined {
    const error = this.epoch + this.lag - this.offset;
    const set = this.clock.wall() - this.clock.monotonic() - this.epoch;
    if (error > MAX_LAG_SECONDS) return error + set;
    return Math.abs(set) > MIN_STEP_SECONDS ? set : undefined;
  }

  step(seconds: number): void {
    this.offset += seconds;
    this.epoch = this.clock.wall() - this.clock.monotonic();
  }

  /** Call it when a block has arrived that moved the stream's time to `seconds`. */
  update(seconds: number): void {
    const { clock, window } = this;
    const epoch = clock.wall() - clock.monotonic();
    if (Math.abs(epoch - this.epoch) <= MIN_STEP_SECONDS) this.epoch = epoch;
    window.lag = Math.min(window.lag, clock.monotonic() - seconds);
    this.lag = Math.min(this.lag, window.lag);
    if (seconds - window.start > WINDOW_SECONDS) {
      this.lag = window.lag;
      this.window = { start: seconds, lag: clock.monotonic() - seconds };
    }
    const maxChange = MAX_SLEW * Math.min(WINDOW_SECONDS, seconds - this.seconds);
    this.offset += clamp(this.epoch + this.lag - this.offset, -maxChange, maxChange);
    this.seconds = seconds;
  }
}

const DAY_SECONDS = 86400;

/** How far this machine's time zone is ahead of UTC. */
export const zoneOffsetAt = (time: number): number => -60 * new Date(1000 * time).getTimezoneOffset();

export const dividesDay = (seconds: number): boolean => Number.isInteger(DAY_SECONDS / seconds);

/** The next time at which the local clock shows a multiple of `seconds`. */
export function nextOnTheClock(time: number, seconds: number): number {
  const offset = zoneOffsetAt(time);
  const next = (Math.floor((time + offset) / seconds) + 1) * seconds - offset;
  // A day on which the clocks change is longer or shorter.
  const corrected = next + ((offset - zoneOffsetAt(next)) % seconds);
  return corrected > time ? corrected : next;
}
