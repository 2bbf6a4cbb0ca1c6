// Whether all that the page shows is current. Each poll reports here, so no page can show old figures as new ones.
import { useEffect, useState } from "preact/hooks";

export interface Staleness {
  /** When the oldest figures were fetched, in seconds since 1970. */
  since: number;
  cause: string;
}

const stale = new Map<Freshness, Staleness>();
const changes = new EventTarget();

/** The freshness of one poll's figures. A poll that has never had an answer has none that could be stale. */
export class Freshness {
  private answeredAt?: number;
  private timer = 0;

  expectWithin(seconds: number): void {
    clearTimeout(this.timer);
    this.timer = window.setTimeout(() => this.mark("The probe is slow to answer."), 1000 * seconds);
  }

  settle(failure: string | undefined): void {
    clearTimeout(this.timer);
    if (failure !== undefined) return this.mark(failure);
    this.answeredAt = Date.now() / 1000;
    this.close();
  }

  close(): void {
    clearTimeout(this.timer);
    if (stale.delete(this)) changes.dispatchEvent(new Event("change"));
  }

  private mark(cause: string): void {
    if (this.answeredAt === undefined) return;
    stale.set(this, { since: this.answeredAt, cause });
    changes.dispatchEvent(new Event("change"));
  }
}

/** Returns the staleness of the first poll that failed, while any is failing. */
export function useStaleness(): Staleness | undefined {
  const [staleness, setStaleness] = useState<Staleness>();
  useEffect(() => {
    const update = (): void => setStaleness([...stale.values()].at(0));
    changes.addEventListener("change", update);
    return () => changes.removeEventListener("change", update);
  }, []);
  return staleness;
}
