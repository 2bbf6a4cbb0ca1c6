import type { Counters } from "../../common/counters.js";
import { ServiceLister, type SltService } from "../alp/service-list.js";
import type { UdpDatagram } from "../ip/datagram.js";
import { MmtpSession } from "../mmtp/session.js";
import { Backlog } from "../remux/backlog.js";
import type { ServiceSession } from "../remux/media.js";
import { RouteSession, type RouteSinks } from "../route/session.js";
import { LLS_DESTINATION, LLS_TABLE, type LlsTable, llsTables } from "./lls.js";

/** The categories that have video or audio. A service that names none is tried too. */
const LINEAR_CATEGORIES = [undefined, "television", "radio"];

export const isLinear = ({ id, category, protocol, destination }: SltService): boolean =>
  LINEAR_CATEGORIES.includes(category) &&
  protocol !== undefined &&
  destination !== undefined &&
  id > 0 &&
  id <= 0xffff;

export interface SessionOwner {
  /** Called before the sessions follow a new service list. */
  onServices?(services: SltService[], bsid: number): void;
  /** Takes the tables of the LLS other than the service list. */
  onTable?(table: LlsTable): void;
  /** With no sinks, a session follows only the signalling. */
  sinksOf?(service: SltService): RouteSinks;
}

/** Follows the service list, and passes each datagram to the services whose signalling names its destination. */
export class ServiceSessions {
  readonly lister: ServiceLister;
  private sessions = new Map<number, { key: string; session: ServiceSession }>();
  private readonly unclaimed = new Backlog<UdpDatagram>();
  private readers = new Map<string, ServiceSession[]>();

  constructor(
    private readonly counters: Counters,
    private readonly owner: SessionOwner = {},
  ) {
    this.lister = new ServiceLister(counters);
  }

  /** The addresses and ports that the services need, as far as their signalling has come. */
  get destinations(): string[] {
    return [...this.readers.keys()];
  }

  sessionOf(serviceId: number): ServiceSession | undefined {
    return this.sessions.get(serviceId)?.session;
  }

  push(datagram: UdpDatagram, seconds: number): void {
    const { destination, payload } = datagram;
    if (destination === LLS_DESTINATION) return this.pushLls(payload, seconds);
    const readers = this.readers.get(destination);
    if (!readers) return this.unclaimed.add(datagram, payload.length, seconds);
    for (const session of readers) {
      const { destinations } = session;
      session.push(destination, payload, seconds);
      if (session.destinations !== destinations) this.updateReaders(seconds);
    }
  }

  expire(seconds: number): void {
    for (const { session } of this.sessions.values()) session.expire(seconds);
  }

  private pushLls(payload: Uint8Array, seconds: number): void {
    this.counters.add("llsTables");
    for (const table of llsTables(payload)) {
      if (table.id !== LLS_TABLE.serviceList) this.owner.onTable?.(table);
      else if (this.lister.push(table)) this.follow(this.lister.services ?? [], seconds);
    }
  }

  /** Of two services with one id, the first is received. */
  private follow(listed: SltService[], seconds: number): void {
    const services = listed.filter((service) => service === listed.find(({ id }) => id === service.id));
    const earlier = this.sessions;
    this.owner.onServices?.(services, this.lister.bsid);
    this.sessions = new Map();
    for (const service of services.filter((each) => isLinear(each) || each.category === "guide")) {
      const key = [service.category, service.protocol, service.destination].join();
      const known = earlier.get(service.id);
      const session = known?.key === key ? known.session : this.open(service);
      if (session) this.sessions.set(service.id, { key, session });
    }
    this.updateReaders(seconds);
  }

  private open(service: SltService): ServiceSession | undefined {
    const { id, protocol, destination } = service;
    if (destination === undefined) return undefined;
    const sinks = this.owner.sinksOf?.(service) ?? {};
    if (protocol !== "MMTP") return new RouteSession(destination, this.counters, sinks);
    const isShared = (): boolean =>
      (this.lister.services ?? []).some(
        (other) => other.id !== id && other.protocol === protocol && other.destination === destination,
      );
    return new MmtpSession({ id, destination, isShared }, this.counters, sinks.media);
  }

  private updateReaders(seconds: number): void {
    const readers = new Map<string, ServiceSession[]>();
    for (const { session } of this.sessions.values())
      for (const destination of session.destinations)
        readers.set(destination, [...(readers.get(destination) ?? []), session]);
    this.readers = readers;
    for (const datagram of this.unclaimed.take(({ destination }) => readers.has(destination)))
      this.push(datagram, seconds);
  }
}
