import { fromDb } from "../../../common/maths.js";

/** The errors of this many updates are averaged before two paces are compared. */
const WINDOW_UPDATES = 32;
/** At the slow pace, only one in this many updates is made. */
const SLOW_STRIDE = 3;
/** The slow pace is left after this many windows, to renew the reference. */
const SLOW_WINDOWS = 6;
/** The full pace is kept for this many windows at the start, and after the slow pace has done worse. */
const HOLD_WINDOWS = { first: 3, afterWorse: 16 };
/** The errors may rise by these factors over the reference: in a window's mean, and in one update. */
const MAX_RISE = { window: 1.03, update: 1.25 };
const MIN_MARGIN_DB = 2.5;

/** Spaces an equaliser's LMS updates out while the signal has margin and that costs no MER, as on a channel that stands still. */
export class UpdatePacer {
  /** One in this many updates is to be made. */
  stride = 1;
  /** The mean error ratio of the last window at the full pace. */
  private reference = 0;
  private windowsLeft = HOLD_WINDOWS.first;
  private total = 0;
  private updates = 0;

  /** Takes the error-to-signal ratio at an update. */
  add(errorRatio: number, requiredSnrDb: number): void {
    if (this.stride > 1 && !(errorRatio < MAX_RISE.update * this.reference)) {
      this.setPace(1, HOLD_WINDOWS.afterWorse);
      return;
    }
    this.total += errorRatio;
    if (++this.updates === WINDOW_UPDATES) this.endWindow(this.total / WINDOW_UPDATES, requiredSnrDb);
  }

  private endWindow(mean: number, requiredSnrDb: number): void {
    const isSlow = this.stride > 1;
    const hasMargin = mean < fromDb(-requiredSnrDb - MIN_MARGIN_DB);
    if (!isSlow) this.reference = mean;
    if (mean > MAX_RISE.window * this.reference) this.setPace(1, HOLD_WINDOWS.afterWorse);
    else if (this.windowsLeft > 1) this.setPace(this.stride, this.windowsLeft - 1);
    else if (!isSlow && hasMargin) this.setPace(SLOW_STRIDE, SLOW_WINDOWS);
    else this.setPace(1, 1);
  }

  private setPace(stride: number, windows: number): void {
    this.stride = stride;
    this.windowsLeft = windows;
    this.total = 0;
    this.updates = 0;
  }
}
