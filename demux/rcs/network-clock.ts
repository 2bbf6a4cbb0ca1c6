import { PCR_HZ, pcrSeconds } from "../ts/packet.js";
import { rounded } from "../../common/units.js";
import type { RcsSummary } from "./summary.js";

/** The longest interval between NCR updates (EN 301 790 clause 8.3.5). */
const MAX_INTERVAL_SECONDS = 0.1;

/** Tracks the network clock reference (NCR), which is sent as the signalling service's PCR. */
export class NetworkClock {
  private packets = 0;
  private ticks = 0;
  private longestGap = 0;
  private lateUpdates = 0;

  constructor(readonly pid: number) {}

  add(ticks: number): void {
    const gap = this.packets++ > 0 ? pcrSeconds(this.ticks, ticks) : 0;
    this.ticks = ticks;
    this.longestGap = Math.max(this.longestGap, gap);
    if (gap > MAX_INTERVAL_SECONDS + 1 / PCR_HZ) this.lateUpdates++;
  }

  describe(): RcsSummary["clock"] {
    const { pid, packets, ticks, lateUpdates } = this;
    return { pid, packets, ticks, longestGapMs: rounded(1e3 * this.longestGap, 2), lateUpdates };
  }
}
