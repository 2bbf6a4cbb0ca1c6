import { SettopError } from "../../common/failure.js";
import { COMMON_ENCRYPTION } from "../remux/private-descriptors.js";
import { isAudioOrVideo } from "../si/codecs.js";
import { conditionalAccess } from "../si/descriptors/mpeg.js";
import { dialectOf } from "../si/dialect.js";
import { Multiplex, type Programme } from "../si/multiplex.js";
import { type Section, TABLE } from "../si/section.js";
import { NAMING_TABLES, serviceNames } from "../si/service-names.js";
import { hasPayload, isScrambled, PACKET_BYTES, pidOf } from "../ts/packet.js";

/** The search ends after this many bytes or this many PATs, which is at least five seconds of stream. */
const MAX_HELD_BYTES = 48 << 20;
const MAX_PATS = 200;
/** An unnamed service waits this many PATs for its name. The SDT repeats every two seconds. */
const PATS_TO_WAIT_FOR_NAME = 30;
/** A track that has had this many clear packets in a row is worth delivering, even if it is scrambled afterwards. */
const MIN_CLEAR_RUN = 32;

/** An id, a name or an ATSC channel such as 13.1. Null selects the stream's only service. */
export type ServiceChoice = string | number | null;

export interface FoundService extends Programme {
  name?: string;
  transportStreamId: number;
}

const normaliseName = (name: string): string => name.normalize("NFKC").trim().toLowerCase();

export function chosenService<Service extends { id: number; name?: string; channel?: string }>(
  services: Service[],
  choice: ServiceChoice,
): Service | undefined {
  if (choice === null) return services.length === 1 ? services[0] : undefined;
  const wanted = normaliseName(String(choice));
  const isId = /^(\d+|0x[\da-f]+)$/.test(wanted);
  const byId = services.find(({ id }) => isId && id === Number(wanted));
  return (
    byId ?? services.find(({ name = "", channel }) => normaliseName(name) === wanted || channel === wanted)
  );
}

export function scrambledService(service: { id: number; name?: string }, isUnderDrm: boolean): SettopError {
  const state = isUnderDrm ? "is encrypted under DRM" : "is scrambled";
  return new SettopError("io", `${labelOf(service)} ${state}, and settop does not decrypt.`);
}

/** Holds a stream back until its tables show which service is meant, so that none of that service is lost. */
export class ServiceFinder {
  readonly held: Uint8Array[] = [];
  private readonly multiplex = new Multiplex({
    section: (section, fresh) => this.onSection(section, fresh),
  });
  /** The number of clear packets in a row on each PID, which is zero if the last was scrambled. */
  private readonly clearRuns = new Map<number, number>();
  private services?: (FoundService & { channel?: string })[];
  private heldBytes = 0;
  private pats = 0;

  constructor(
    private readonly choice: ServiceChoice,
    private readonly charset?: string,
  ) {}

  /** Returns the service once it is identified and seen to be clear. Throws if it is absent or scrambled. */
  push(packets: Uint8Array, ended: boolean): FoundService | undefined {
    this.hold(packets);
    const mustDecide = ended || this.heldBytes > MAX_HELD_BYTES || this.pats > MAX_PATS;
    const service = this.match();
    if (!service?.pmt) {
      if (mustDecide) throw this.notFound(service);
      return undefined;
    }
    const scrambledFlags = service.pmt.streams
      .filter(isAudioOrVideo)
      .flatMap(({ pid }) => this.clearRuns.get(pid) ?? [])
      .map((run) => run === 0);
    const hasConditionalAccess = [service.pmt, ...service.pmt.streams].some(({ descriptors }) =>
      descriptors.first(conditionalAccess),
    );
    if (
      scrambledFlags.includes(true) ||
      (mustDecide && scrambledFlags.length === 0 && hasConditionalAccess)
    ) {
      throw scrambledService(
        service,
        service.pmt.descriptors.first(conditionalAccess)?.systemId === COMMON_ENCRYPTION,
      );
    }
    const isNamed = service.name !== undefined || this.pats > PATS_TO_WAIT_FOR_NAME;
    return mustDecide || (scrambledFlags.length > 0 && isNamed) ? service : undefined;
  }

  private hold(packets: Uint8Array): void {
    this.held.push(packets);
    this.heldBytes += packets.length;
    for (let at = 0; at < packets.length; at += PACKET_BYTES) {
      if (this.multiplex.push(packets, at) === "damaged" || !hasPayload(packets, at)) continue;
      const pid = pidOf(packets, at);
      const run = this.clearRuns.get(pid) ?? 0;
      if (run < MIN_CLEAR_RUN) this.clearRuns.set(pid, isScrambled(packets, at) ? 0 : run + 1);
    }
  }

  private onSection({ tableId }: Section, fresh: boolean): void {
    if (tableId === TABLE.pat) this.pats++;
    if (fresh && [TABLE.pmt, TABLE.nit, ...NAMING_TABLES].includes(tableId)) {
      this.services = undefined;
    }
  }

  private list(): (FoundService & { channel?: string })[] {
    const { multiplex } = this;
    const names = serviceNames(multiplex, dialectOf(multiplex.store, this.charset)).filter(
      ({ actual }) => actual,
    );
    const byId = new Map(names.map((name) => [name.id, name]));
    return multiplex.programmes.map((programme) => {
      const { name, channel } = byId.get(programme.id) ?? {};
      return { ...programme, name, channel, transportStreamId: multiplex.transportStreamId ?? 0 };
    });
  }

  private match(): FoundService | undefined {
    const services = (this.services ??= this.list());
    return chosenService(services, this.choice);
  }

  private notFound(match: FoundService | undefined): SettopError {
    if (match) return new SettopError("no-signal", `${labelOf(match)} is listed, but its PMT never came.`);
    const services = this.services ?? [];
    if (services.length === 0)
      return new SettopError("no-signal", "The stream lists no services: it has no PAT, or an empty one.");
    const list = services.map(({ id, name }) => (name ? `${id} (${name})` : id)).join(", ");
    const problem =
      this.choice === null ? "The stream has several services" : `The stream has no service "${this.choice}"`;
    return new SettopError("usage", `${problem}. Give --service one of ${list}.`);
  }
}

export function labelOf({ id, name }: { id: number; name?: string }): string {
  return name ? `Service ${id} (${name})` : `Service ${id}`;
}
