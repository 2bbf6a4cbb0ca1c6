import type { Reading } from "../reading.js";
import type { NetworkReading } from "../service-reading.js";
import { addNetwork } from "./interval-sum.js";

export interface ServiceTotals {
  id: number;
  name?: string;
  judgedSeconds: number;
  onAirSeconds: number;
  /** It never falls, as a counter must not, even when an outage is found to have ended earlier. */
  outageSeconds: number;
  erroredSeconds: number;
}

/** One channel's counters since the probe started. A service that is no longer listed is forgotten. */
export class ChannelTotals {
  services = new Map<number, ServiceTotals>();
  network?: NetworkReading;

  add({ services = [], network, state }: Reading): void {
    if (network) this.network = addNetwork(this.network, network);
    // A tuner that has just come back to the channel has not read its services yet.
    if (services.length === 0 && state !== "locked") return;
    const totals = services.map(({ id, name, ...added }): ServiceTotals => {
      const old = this.services.get(id);
      const judgedSeconds = (old?.judgedSeconds ?? 0) + added.judgedSeconds;
      const onAirSeconds = (old?.onAirSeconds ?? 0) + added.onAirSeconds;
      return {
        id,
        name: name ?? old?.name,
        judgedSeconds,
        onAirSeconds,
        outageSeconds: Math.max(old?.outageSeconds ?? 0, judgedSeconds - onAirSeconds),
        erroredSeconds: (old?.erroredSeconds ?? 0) + added.erroredSeconds,
      };
    });
    this.services = new Map(totals.map((each) => [each.id, each]));
  }
}
