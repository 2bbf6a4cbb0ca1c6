import type { LiveFault } from "../service-reading.js";

/** A fault that lasts is stored again this often, so that it stays among the latest records. */
const REPEAT_SECONDS = 900;
const MAX_KNOWN_FAULTS = 20_000;

/** Picks out the faults that have begun or ended, from readings that repeat every open one. */
export class FaultChanges {
  private readonly known = new Map<string, { interval: string; storedAt: number }>();

  pick(channel: string | undefined, faults: LiveFault[], time: number): LiveFault[] {
    const changed = faults.filter(({ id, startedAt, endedAt }) => {
      const key = `${id}/${channel}`;
      const interval = `${startedAt}-${endedAt}`;
      const known = this.known.get(key);
      if (known?.interval === interval && time - known.storedAt < REPEAT_SECONDS) return false;
      this.known.delete(key);
      this.known.set(key, { interval, storedAt: time });
      return true;
    });
    for (const key of this.known.keys()) {
      if (this.known.size <= MAX_KNOWN_FAULTS) break;
      this.known.delete(key);
    }
    return changed;
  }
}
