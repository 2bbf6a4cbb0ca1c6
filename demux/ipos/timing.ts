import { rounded } from "../../common/units.js";
import type { Sfnp } from "./messages.js";
import type { IposTiming } from "./summary.js";
import { SUPERFRAME_FRAMES } from "./tables.js";

/** The standard gives the times no unit. The hub's clock runs at 10 MHz. */
const TICKS_PER_MS = 1e4;
/** Lock takes so many in a row. It is lost without a run of so many within so many superframes (clause 4.11.1). */
const LOCKING_RUN = 4;
const HOLDING_RUNS = [
  [1, 3],
  [2, 5],
  [3, 7],
];
const MEMORY = 7;

/** One timing source's superframe numbering. */
export class TimingSource {
  private last?: Sfnp;
  /** For the last superframes, "1" where a packet came. */
  private history = "";
  private readonly state = { locked: false, lockLosses: 0, packets: 0, missed: 0 };
  private roundTripMs?: number;

  add(sfnp: Sfnp): void {
    const { last, state } = this;
    const steps = last ? ((sfnp.frame - last.frame) & 0xffff) / SUPERFRAME_FRAMES : 1;
    if (steps === 0) return;
    // A step backwards, or off the grid, is a new start and tells no count.
    const isOnward = Number.isInteger(steps) && steps < 0x8000 / SUPERFRAME_FRAMES;
    state.packets++;
    if (isOnward) state.missed += steps - 1;
    for (let missed = 1; missed < (isOnward ? Math.min(steps, MEMORY) : MEMORY); missed++) this.mark("0");
    this.mark("1");
    if (steps === 1 && last?.localDelay && sfnp.echoDelay)
      this.roundTripMs = (sfnp.echoDelay - last.localDelay) / TICKS_PER_MS;
    this.last = sfnp;
  }

  describe(): IposTiming[] {
    if (!this.last) return [];
    const { source, frame, interval, facts } = this.last;
    const intervalMs = interval > 0 ? rounded(interval / TICKS_PER_MS, 4) : undefined;
    return [{ source, ...this.state, frame, intervalMs, roundTripMs: this.roundTripMs, hub: facts }];
  }

  private mark(came: string): void {
    const { state } = this;
    const history = (this.history = (this.history + came).slice(-MEMORY));
    const holds = HOLDING_RUNS.every(([run, within]) => history.slice(-within).includes("1".repeat(run)));
    if (state.locked && !holds) state.lockLosses++;
    state.locked = state.locked ? holds : history.endsWith("1".repeat(LOCKING_RUN));
  }
}
