// IP packets ─▶ LLS ─▶ a ROUTE or MMTP session for each service ─▶ samples ─▶ one transport stream
import { SettopError } from "../../common/failure.js";
import type { SltService } from "../alp/service-list.js";
import { udpDatagram } from "../ip/datagram.js";
import { IpReassembler } from "../ip/reassembler.js";
import type { LinkContext } from "../link-contract.js";
import type { InputKind } from "../monitor/input-watch.js";
import { MAX_START_SECONDS } from "../remux/programme.js";
import { Remultiplexer } from "../remux/remultiplexer.js";
import type { ScheduledEvent } from "../remux/schedule.js";
import type { RouteSinks } from "../route/session.js";
import { chosenService, labelOf, scrambledService } from "../service/finder.js";
import { AlertWatch } from "./alerts.js";
import { ServiceGuide } from "./guide.js";
import { LLS_DESTINATION, LLS_TABLE } from "./lls.js";
import { isLinear, ServiceSessions } from "./sessions.js";

/** The sessions are asked this often whether they have waited long enough. */
const STEP_SECONDS = 0.03;
/** A longer step of the input's clock is taken for this long. */
const MAX_GAP_SECONDS = 600;
/** A service that was asked for is given up after this long. */
const MAX_SEARCH_SECONDS = MAX_START_SECONDS + 5;
const NO_EVENTS: ScheduledEvent[] = [];

/** Makes an ATSC 3.0 broadcast's services into services like any other, and its alerts into events. */
export class Gateway {
  private readonly sessions: ServiceSessions;
  private readonly remultiplexer: Remultiplexer;
  private readonly guide = new ServiceGuide();
  private readonly reassembler = new IpReassembler();
  private readonly alerts: AlertWatch;
  /** From the start of the input. It never goes back. */
  private seconds = 0;
  private inputSeconds?: number;
  private isChoiceChecked = false;

  /** `plpOf` gives the PLP that the link mapping table names for an address and port. */
  constructor(
    private readonly context: LinkContext,
    private readonly plpOf: (destination: string) => number | undefined,
  ) {
    const { counters } = context;
    const eventsOf = (id: number): ScheduledEvent[] => {
      const service = this.sessions.lister.services?.find((each) => each.id === id);
      return service ? this.guide.eventsOf(service) : NO_EVENTS;
    };
    this.alerts = new AlertWatch(counters, (alert) => context.forward(alert));
    this.remultiplexer = new Remultiplexer(counters, eventsOf, (packets) => context.remultiplexed(packets));
    this.sessions = new ServiceSessions(counters, {
      onServices: (services, bsid) => this.list(services, bsid),
      onTable: (table) => (table.id === LLS_TABLE.alerts ? this.alerts.push(table, this.seconds) : undefined),
      sinksOf: (service) => this.sinksOf(service),
    });
  }

  /** The service list, with what the services' own signalling has added. Undefined until it has come. */
  get services(): SltService[] | undefined {
    return this.sessions.lister.services?.map((service) => {
      const plps = this.plpsOf(service);
      return { ...service, protected: this.isProtected(service), ...(plps.length > 0 && { plps }) };
    });
  }

  /** Of a PLP that is not wanted, only the low-level signalling is read. */
  push(ip: Uint8Array, isWanted = true): void {
    const whole = this.reassembler.push(ip);
    const datagram = whole && udpDatagram(whole);
    if (!datagram) return;
    const isUseful = isWanted && !this.context.hasOwnTransport();
    if (!isUseful && datagram.destination !== LLS_DESTINATION) return;
    this.remultiplexer.noteInput();
    // A datagram may be held for seconds, and must not keep the whole block that it came in.
    this.sessions.push({ ...datagram, payload: new Uint8Array(datagram.payload) }, this.seconds);
  }

  /** The input is alive, though it may have no packet. */
  noteInput(): void {
    this.remultiplexer.noteInput();
    this.remultiplexer.relieve();
  }

  /** Takes the input's clock. In a capture, a silence is the services' outage, as there is no input that could be lost. */
  setTime(inputSeconds: number, kind: InputKind): void {
    const isCapture = kind === "stored";
    if (!Number.isFinite(inputSeconds)) return;
    if (kind === "samples" && this.inputSeconds === undefined) this.seconds = inputSeconds;
    const step = inputSeconds - (this.inputSeconds ??= inputSeconds);
    // Where captures have been joined, the time stamps go back.
    const hasGoneBack = isCapture && step < -1;
    if (step < STEP_SECONDS && !hasGoneBack) return;
    this.inputSeconds = inputSeconds;
    for (let left = Math.min(step, MAX_GAP_SECONDS); left > 0; left -= STEP_SECONDS)
      this.advance(Math.min(left, STEP_SECONDS), isCapture);
    if (this.remultiplexer.seconds > MAX_SEARCH_SECONDS && this.remultiplexer.programmes.size > 0)
      this.checkChoices();
  }

  flush(): void {
    this.sessions.expire(Infinity);
    this.remultiplexer.flush();
  }

  /** Throws, with the reason, if a service that was asked for is listed and has had nothing to play. */
  checkChoices(): void {
    const { services = [], context } = this;
    if (this.isChoiceChecked || context.hasOwnTransport()) return;
    this.isChoiceChecked = true;
    for (const choice of context.settings.service ?? []) {
      const service = chosenService(choice === null ? services.filter(isLinear) : services, choice);
      const playout = service && this.remultiplexer.programmes.get(service.id)?.playout;
      if (!service || playout?.hasStarted || playout?.isEmpty === false) continue;
      if (service.protected) throw scrambledService(service, true);
      throw new SettopError("no-signal", `${labelOf(service)} is listed, but ${this.obstacleTo(service)}.`);
    }
  }

  private obstacleTo(service: SltService): string {
    const session = this.sessions.sessionOf(service.id);
    const tracks = this.remultiplexer.programmes.get(service.id)?.tracks ?? [];
    const unknown = tracks.flatMap(({ latest }) => (latest.format ? [] : latest.init.entry.type));
    if (!isLinear(service))
      return `it has no broadcast video or audio${service.category ? ` (its category is ${service.category})` : ""}`;
    if (this.isLeftOut(service))
      return `it is in PLP ${this.plpsOf(service).join(" and ")}. Leave --stream out`;
    if (!session?.hasSignalling) return `its signalling never came to ${service.destination ?? ""}`;
    if (session.isBroadbandOnly) return "it is sent over the internet, and not broadcast";
    if (tracks.length === 0) return "no initialisation segment or MPU metadata of its tracks came";
    if (unknown.length === tracks.length) return `settop does not know its codecs (${unknown.join(", ")})`;
    return "none of its segments came with a readable header and a whole sample";
  }

  private advance(seconds: number, isCapture: boolean): void {
    this.seconds += seconds;
    this.sessions.expire(this.seconds);
    this.alerts.expire(this.seconds);
    this.remultiplexer.advance(seconds, isCapture);
  }

  private list(services: SltService[], bsid: number): void {
    this.remultiplexer.streamId = bsid % 0x10000;
    this.remultiplexer.list(
      services.filter(isLinear).map((service) => ({
        ...service,
        isRadio: service.category === "radio",
        isProtected: () => this.isProtected(service),
        isExpected: () => !this.isLeftOut(service) && !this.sessions.sessionOf(service.id)?.isBroadbandOnly,
      })),
    );
  }

  private sinksOf({ id, category }: SltService): RouteSinks {
    if (category === "guide") return { file: (bytes) => this.guide.push(bytes, this.seconds) };
    return { media: this.remultiplexer.programmes.get(id) };
  }

  private plpsOf({ id, destination }: SltService): number[] {
    const destinations = this.sessions.sessionOf(id)?.destinations ?? (destination ? [destination] : []);
    return [...new Set(destinations.flatMap((each) => this.plpOf(each) ?? []))].sort((a, b) => a - b);
  }

  private isLeftOut(service: SltService): boolean {
    const { stream } = this.context.settings;
    return stream !== undefined && this.plpsOf(service).some((plp) => plp !== stream);
  }

  private isProtected({ id, protected: isFlagged }: SltService): boolean {
    const hasEncryptedTrack = this.remultiplexer.programmes.get(id)?.hasEncryptedTrack ?? false;
    return isFlagged || hasEncryptedTrack || (this.sessions.sessionOf(id)?.isProtected ?? false);
  }
}
