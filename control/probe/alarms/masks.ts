import { FAULT_KIND } from "../../../demux/monitor/fault.js";
import { isOpen, isTotal } from "../fault-kinds.js";
import type { LiveFault } from "../service-reading.js";

/** What comes back brings errors of continuity and of FEC with it, so a mask outlasts its fault by this many readings. */
const RECOVERY_TICKS = 3;

const ALL = "all";
const SCRAMBLING = "CAT_error";
const serviceKey = (id?: number): string => `service ${id}`;
const pidKey = (pid?: number): string => `PID ${pid}`;

function keysMaskedBy(fault: LiveFault): string[] {
  const { kind, serviceId, pid } = fault;
  if (isTotal(fault)) return [ALL];
  if (kind === FAULT_KIND.outage && serviceId !== undefined) return [serviceKey(serviceId)];
  if (kind === FAULT_KIND.scrambled) return [SCRAMBLING];
  return kind === FAULT_KIND.missingTrack ? [pidKey(pid)] : [];
}

/** Which of a channel's faults follow from a greater one, and so need no alarm of their own. */
export class Masks {
  /** The readings for which each mask still holds. */
  private readonly ticksLeft = new Map<string, number>();

  /** The carrier or every service is lost, or has only just come back. */
  get coversAll(): boolean {
    return this.ticksLeft.has(ALL);
  }

  /** `faults` are those that have an alarm to stand for what they mask. `isLost` holds for the carrier likewise. */
  update(faults: LiveFault[], isLost: boolean): void {
    for (const [key, left] of this.ticksLeft) {
      if (left > 0) this.ticksLeft.set(key, left - 1);
      else this.ticksLeft.delete(key);
    }
    if (isLost) this.ticksLeft.set(ALL, RECOVERY_TICKS);
    for (const fault of faults) {
      const ticks = isOpen(fault) ? RECOVERY_TICKS : RECOVERY_TICKS - 1;
      for (const key of keysMaskedBy(fault))
        this.ticksLeft.set(key, Math.max(ticks, this.ticksLeft.get(key) ?? 0));
    }
  }

  covers(fault: LiveFault): boolean {
    const { kind, serviceId, serviceIds = [serviceId], pid, cause } = fault;
    if (cause !== undefined) return true;
    if (isTotal(fault)) return false;
    if (this.coversAll) return true;
    if (kind === FAULT_KIND.outage) return false;
    const keys = [kind, ...serviceIds.map(serviceKey)];
    if (kind !== FAULT_KIND.missingTrack) keys.push(pidKey(pid));
    return keys.some((key) => this.ticksLeft.has(key));
  }
}
