import type { Analysis } from "../../../../demux/monitor/analysis.js";
import { rounded } from "../../../../common/units.js";
import type { LiveCue } from "../../service-reading.js";

/** A stream that sends more than this in a second would flood the history. */
const MAX_CUES_AT_ONCE = 50;

/** Picks the new SCTE-35 cues out of each analysis, which lists the earlier ones too. */
export class CueFinder {
  private readonly sent = new WeakSet<object>();

  /** `time` is the wall clock's at the end of the analysis. */
  find({ cues, services, seconds: now = 0 }: Analysis, time: number): LiveCue[] {
    const fresh = cues.filter((cue) => !this.sent.has(cue));
    for (const cue of fresh) this.sent.add(cue);
    return fresh.slice(-MAX_CUES_AT_ONCE).map(({ seconds = now, ...cue }) => {
      const service = services.find(({ pids }) => pids.includes(cue.pid));
      return {
        time: rounded(time - now + seconds, 3),
        serviceId: service?.id,
        serviceName: service?.name,
        ...cue,
      };
    });
  }
}
