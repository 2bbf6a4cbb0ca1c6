import { rounded } from "../../../common/units.js";
import type { NoiseAnalyser, Stretch } from "../../../pnm/noise/analyser.js";
import { NoiseLog } from "../../../pnm/noise/log.js";
import { KEPT_IMPULSES, type NoisePeriod } from "./protocol.js";

/** Sums the stretches of one second or minute after another. */
export class PeriodMeter {
  private log?: NoiseLog;
  private droppedSeconds = 0;

  add(analyser: NoiseAnalyser, stretch: Stretch): void {
    (this.log ??= new NoiseLog(analyser, KEPT_IMPULSES)).add(stretch);
  }

  addGap(seconds: number): void {
    this.droppedSeconds += seconds;
  }

  get isSilent(): boolean {
    return this.log?.isSilent ?? false;
  }

  /** `origin` is the wall clock's time at the analyser's zero. Undefined if nothing was measured since the last call. */
  read(origin: number): NoisePeriod | undefined {
    const { log, droppedSeconds } = this;
    this.log = undefined;
    if (!log || log.isSilent) return undefined;
    this.droppedSeconds = 0;
    const report = log.report(droppedSeconds);
    for (const impulse of report.impulses) impulse.seconds += origin;
    for (const finding of report.findings) {
      if (finding.startSeconds !== undefined)
        finding.startSeconds = rounded(origin + finding.startSeconds, 3);
      if (finding.endSeconds !== undefined) finding.endSeconds = rounded(origin + finding.endSeconds, 3);
    }
    return { time: Date.now() / 1000, report, spectra: log.spectra("columns") };
  }
}
