import { type Fault, FAULT_KIND } from "./fault.js";

/** A fault follows from another if it begins between this long before its start and this long after its end. */
const MARGIN_SECONDS = 2;
/** A fault that outlasts its cause by this long is a fault of its own. */
const MAX_RECOVERY_SECONDS = 5;

const INPUT = "input";
const STREAM = "stream";

/** What a fault takes away, if it is one that explains others. */
function scopeOf({ kind, serviceId, serviceName, pid }: Fault): string | undefined {
  if (kind === FAULT_KIND.carrierLost || kind === FAULT_KIND.inputLost) return INPUT;
  if (kind === FAULT_KIND.missingTrack) return `pid ${pid}`;
  if (kind !== FAULT_KIND.outage || serviceName !== undefined) return undefined;
  return serviceId === undefined ? STREAM : `service ${serviceId}`;
}

/** Ties each fault to the widest one that it follows from, so that one failure need raise only one alarm. */
export class FaultCauses {
  /** The latest fault of each scope. */
  private readonly latest = new Map<string, Fault>();

  /** Returns whether the fault can explain others. */
  add(fault: Fault): boolean {
    const scope = scopeOf(fault);
    if (scope !== undefined) this.latest.set(scope, fault);
    return scope !== undefined;
  }

  attribute(fault: Fault, seconds: number): void {
    const cause = this.causeOf(fault, seconds);
    if (cause) {
      fault.cause = cause.kind;
      fault.causeId = cause.id;
    } else if (fault.cause !== undefined) {
      delete fault.cause;
      delete fault.causeId;
    }
  }

  private causeOf(fault: Fault, seconds: number): Fault | undefined {
    const own = scopeOf(fault);
    const within = (scope: string): Fault | undefined => {
      const cause = this.latest.get(scope);
      if (!cause || fault.startSeconds < cause.startSeconds - MARGIN_SECONDS) return undefined;
      const { endSeconds = Infinity } = cause;
      const isRecent = seconds <= endSeconds + MAX_RECOVERY_SECONDS;
      return isRecent && fault.startSeconds <= endSeconds + MARGIN_SECONDS ? cause : undefined;
    };
    if (own === INPUT) return undefined;
    if (own === STREAM) return within(INPUT);
    const ofStream = within(INPUT) ?? within(STREAM);
    if (ofStream || own !== undefined) return ofStream;
    // A shared PID is explained only if all its services are out.
    const outages = (fault.serviceIds ?? [fault.serviceId]).map((id) => within(`service ${id}`));
    return outages.every(Boolean) ? outages[0] : within(`pid ${fault.pid}`);
  }
}
