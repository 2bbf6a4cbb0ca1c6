import type { AlarmKind, AlarmSettings } from "../../config/alarms.js";
import type { Reading } from "../reading.js";
import type { Alarm } from "./alarm.js";
import { CarrierAlarms } from "./carrier-alarms.js";
import { type AlarmActions, FaultAlarms } from "./fault-alarms.js";

const isForAllServices = ({ kind, serviceId, serviceName, serviceIds }: Alarm): boolean =>
  kind === "outage" && (serviceId ?? serviceName ?? serviceIds) === undefined;

/** The alarms of one channel. Its carrier and its stream each mask the other, so that one failure is one alarm. */
export class ChannelAlarms {
  private readonly carrier: CarrierAlarms;
  private readonly faults: FaultAlarms;

  constructor(
    private readonly settings: AlarmSettings,
    actions: AlarmActions,
  ) {
    this.carrier = new CarrierAlarms(settings, actions);
    this.faults = new FaultAlarms(settings, actions);
  }

  add(reading: Reading, ticks: number, active: Alarm[]): void {
    const masked: AlarmKind[] = [];
    this.faults.add(reading, ticks, active);
    if (this.faults.selector.masks.coversAll && this.settings.kinds.includes("lock"))
      masked.push("errors", "margin");
    // A radio or a thread that has failed is news even then.
    if (active.some(isForAllServices) && reading.state !== "failed") masked.push("lock");
    this.carrier.add(reading, ticks, active, masked);
  }
}
