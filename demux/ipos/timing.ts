import { rounded } from "../../common/units.js";
import type { Sfnp } from "./messages.js";
import type { IposTiming } from "./summary.js";
import { SUPERFRAME_FRAMES } from "./tables.js";

/** The standard gives the times no unit. The hub's clock runs at 10 MHz. */
const TICKS_PER_MS = 1e4;
/** Lock needs this many consecutive SFNPs (clause 4.11.1). */
const LOCKING_RUN = 4;
/** Lock holds while, for each [run, window], the last `window` superframes contain `run` consecutive SFNPs. */
const HOLDING_RUNS = [
  [1, 3],
  [2, 5],
  [3, 7],
];
const HISTORY_LENGTH = 7;

/** Tracks the superframe numbering packets (SFNPs) of one timing source. */
export class TimingSource {
  private last?: Sfnp;
  /** One character for each recent superframe: "1" if its SFNP arrived, and "0" if not. */
  private history = "";
  private readonly state = { locked: false, lockLosses: 0, packets: 0, missed: 0 };
  private roundTripMs?: number;

  add(sfnp: Sfnp): void {
    const { last, state } = this;
    const steps = last ? ((sfnp.frame - last.frame) & 0xffff) / SUPERFRAME_FRAMES : 1;
    if (steps === 0) return;
    // A step backwards, or not of whole superframes, is a restart and counts no missed packets.
    const isOnward = Number.isInteger(steps) && steps < 0x8000 / SUPERFRAME_FRAMES;
    state.packets++;
    if (isOnward) state.missed += steps - 1;
    for (let missed = 1; missed < (isOnward ? Math.min(steps, HISTORY_LENGTH) : HISTORY_LENGTH); missed++)
      this.recordSuperframe("0");
    this.recordSuperframe("1");
    if (steps === 1 && last?.localDelay && sfnp.echoDelay)
      this.roundTripMs = (sfnp.echoDelay - last.localDelay) / TICKS_PER_MS;
    this.last = sfnp;
  }

  describe(): IposTiming[] {
    if (!this.last) return [];
    const { source, frame, interval, details: facts } = this.last;
    const intervalMs = interval > 0 ? rounded(interval / TICKS_PER_MS, 4) : undefined;
    return [{ source, ...this.state, frame, intervalMs, roundTripMs: this.roundTripMs, hub: facts }];
  }

  private recordSuperframe(arrival: string): void {
    const { state } = this;
    this.history = (this.history + arrival).slice(-HISTORY_LENGTH);
    const { history } = this;
    const holds = HOLDING_RUNS.every(([run, within]) => history.slice(-within).includes("1".repeat(run)));
    if (state.locked && !holds) state.lockLosses++;
    state.locked = state.locked ? holds : history.endsWith("1".repeat(LOCKING_RUN));
  }
}
