import { rounded } from "../../common/units.js";
import type { Multiplex } from "../si/multiplex.js";
import type { MonitorContext } from "./contract.js";
import { type Declarations, DEFAULT_OUTAGE_SECONDS } from "./declarations.js";
import type { FaultSubject } from "./fault.js";
import { FaultLog } from "./fault-log.js";
import { Indicators } from "./indicators.js";
import { type InputKind, type InputListener, type InputTimeline, InputWatch } from "./input-watch.js";
import { PidTraffic } from "./pid-traffic.js";
import { Roster } from "./roster.js";

interface ContextSettings {
  declarations: Declarations;
  charset?: string;
  kind: InputKind;
}

/** The service whose PID a fault is on, or the services that share it. */
function servicesOf({ serviceId, pid }: FaultSubject, roster: Roster): Partial<FaultSubject> {
  if (serviceId !== undefined || pid === undefined) return {};
  const ids = roster.usersOf(pid).flatMap(({ id, roles }) => (roles.has("ignored") ? [] : id));
  if (ids.length === 0) return {};
  return ids.length === 1 ? { serviceId: ids[0] } : { serviceIds: ids };
}

/** Makes what the observers of one stream share. */
export function createContext(
  multiplex: Multiplex,
  time: InputTimeline,
  { declarations, charset, kind }: ContextSettings,
  listener: InputListener,
): MonitorContext {
  const { outageSeconds = DEFAULT_OUTAGE_SECONDS } = declarations;
  const roster = new Roster(multiplex, declarations, charset);
  const faults: FaultLog = new FaultLog(time, (subject, startSeconds) => {
    const merDb = input.merAt(startSeconds);
    return { ...subject, ...servicesOf(subject, roster), ...(merDb !== undefined && { merDb }) };
  });
  const input = new InputWatch(kind, outageSeconds, time, faults, listener);
  return {
    multiplex,
    time,
    now: () => (time.isTimed ? rounded(time.seconds, 3) : undefined),
    faults,
    indicators: new Indicators(time, faults),
    input,
    traffic: new PidTraffic(),
    roster,
    outageSeconds,
    isIgnored: (serviceId) => roster.isIgnored(serviceId),
  };
}
