import { LruTable } from "../../../common/lru-table.js";
import { type Alert, subjectOf } from "../../dashboard/browser/alerts.js";

const MAX_SUBJECTS = 256;
/** An alert may end while its channel is not received, so the same words count as a new one after this long. */
const MEMORY_SECONDS = 600;

/** A channel's lasting alerts are found anew whenever its input restarts or its tuner comes back to it. */
export class AlertRepeats {
  private readonly latest = new LruTable(MAX_SUBJECTS, (): { content?: string; time: number } => ({
    time: 0,
  }));

  /** Notes an alert, and returns whether it says anything new. */
  add(alert: Alert, time: number): boolean {
    const known = this.latest.touch(subjectOf(alert));
    const content = JSON.stringify([alert.active, alert.text, alert.details]);
    const isNew = content !== known.content || time - known.time > MEMORY_SECONDS;
    Object.assign(known, { content, time });
    return isNew;
  }
}
