// Chooses the carriers to decode, when there is not the time for them all.
import { clamp } from "../../common/maths.js";
import type { BandSettings } from "./options.js";

/** The receiver is behind when it has overspent by this many seconds. A radio's backlog holds up to the maximum. */
const BEHIND_SECONDS = 0.5;
const MAX_DEBT_SECONDS = 3;
/** While the receiver keeps up, a running carrier may overfill the budget by this much, so that none starts and stops. */
const TOLERANCE = 1.1;

export interface Claim {
  /** Those above zero never give way to those of the same rank. */
  priority: number;
  /** The share of real time that it takes. Undefined until that is measured. */
  cost?: number;
  isRunning: boolean;
  /** How long it has been running, or waiting. */
  seconds: number;
}

export class CpuBudget {
  private debtSeconds = 0;

  constructor(private readonly settings: Pick<BandSettings, "cpu" | "decoders" | "turn">) {}

  get isBehind(): boolean {
    return this.debtSeconds > BEHIND_SECONDS;
  }

  /** So many seconds of signal took so long. */
  spend(busySeconds: number, signalSeconds: number): void {
    const { cpu = Infinity } = this.settings;
    this.debtSeconds = clamp(this.debtSeconds + busySeconds / cpu - signalSeconds, 0, MAX_DEBT_SECONDS);
  }

  /** The claims that are to run. `overhead` is the channeliser's share of the time. At least one always runs. */
  choose<Each extends Claim>(claims: Each[], overhead: number): Each[] {
    const { cpu = Infinity, decoders = Infinity } = this.settings;
    const isComfortable = !this.isBehind && claims.every(({ isRunning }) => isRunning);
    const capacity = isComfortable ? Infinity : cpu - overhead;
    const chosen: Each[] = [];
    let spent = 0;
    let spentOnPriority = 0;
    let isQueueStopped = false;
    for (const claim of this.ranked(claims)) {
      const { cost = 0, isRunning, priority } = claim;
      const fits = spent + cost <= (isRunning && !this.isBehind ? TOLERANCE : 1) * capacity;
      const isQueuing = priority === 0 && !this.isInTurn(claim);
      if (
        chosen.length === 0 ||
        (fits && chosen.length < decoders && (isRunning || !isQueuing || !isQueueStopped))
      ) {
        chosen.push(claim);
        spent += cost;
        if (priority > 0) spentOnPriority = spent;
      } else if (isQueuing && (spentOnPriority === 0 || spentOnPriority + cost <= capacity)) {
        // It will fit when the others' turns are over, so nobody may pass it.
        isQueueStopped = true;
      }
    }
    return chosen;
  }

  private isInTurn({ isRunning, priority, seconds }: Claim): boolean {
    return isRunning && (priority > 0 || seconds < this.settings.turn);
  }

  /** By priority. Then come those in their turn, those that have waited longest, and those whose turn is over. */
  private ranked<Each extends Claim>(claims: Each[]): Each[] {
    const groupOf = (claim: Claim): number => (this.isInTurn(claim) ? 0 : claim.isRunning ? 2 : 1);
    const ageOf = (claim: Claim): number => (groupOf(claim) === 2 ? -claim.seconds : claim.seconds);
    return claims.toSorted(
      (a, b) => b.priority - a.priority || groupOf(a) - groupOf(b) || ageOf(b) - ageOf(a),
    );
  }
}
