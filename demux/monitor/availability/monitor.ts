import { rounded } from "../../../common/units.js";
import { type Section, TABLE } from "../../si/section.js";
import type { MonitorContext, Observer } from "../contract.js";
import type { Declaration } from "../declarations.js";
import { type Fault, FAULT_KIND, NO_CLOCK, type NotMeasured } from "../fault.js";
import type { ServiceFields } from "../fields.js";
import { MAX_START_SECONDS, ServiceWatch } from "./service-watch.js";
import { StreamWatch } from "./stream-watch.js";

const AVAILABILITY = "availability";
const MAX_ACQUISITION_SECONDS = 1;
const FILTERED = "the input has no null packets, so it may hold only some PIDs";

/** Finds the outages, the scrambling and the missing tracks of every service, and sums its time on air. */
export class AvailabilityMonitor implements Observer {
  private readonly stream: StreamWatch;
  private readonly watches = new Map<number, ServiceWatch>();
  /** The outages of expected services whose names no table has, and whose ids are therefore unknown. */
  private readonly unnamed = new Map<Declaration, Fault>();
  private revision = 0;
  private hadPat = false;

  constructor(private readonly context: MonitorContext) {
    this.stream = new StreamWatch(context);
  }

  addSection({ pid, tableId, extension }: Section): void {
    const { seconds } = this.context.time;
    if (tableId === TABLE.pat && pid === 0) this.stream.pat.add(seconds);
    const watch = tableId === TABLE.pmt ? this.watches.get(extension) : undefined;
    if (watch?.entry.programme?.pmtPid === pid) watch.presence.pmt.add(seconds);
  }

  check(): void {
    if (!this.context.time.isTimed) return;
    if (this.revision !== this.context.roster.revision) this.followRoster();
    this.stream.check();
    for (const watch of this.watches.values()) watch.check();
    this.checkUnnamed();
  }

  flush(): void {
    for (const watch of this.watches.values()) watch.flush();
  }

  serviceFields({ id }: { id: number }): ServiceFields {
    return this.watches.get(id)?.describe() ?? { state: "not-measured" };
  }

  notMeasured(): NotMeasured[] {
    const { time, multiplex, outageSeconds } = this.context;
    if (!time.isTimed) return [{ what: `${AVAILABILITY}, and the times of faults`, cause: NO_CLOCK }];
    if (time.seconds - time.startSeconds < outageSeconds)
      return [{ what: AVAILABILITY, cause: `the stream lasts less than ${outageSeconds} s` }];
    const lacksPat = multiplex.transportStreamId === undefined;
    const lead = `the first ${rounded(time.startSeconds, 1)} s`;
    return [
      ...(time.startSeconds > MAX_ACQUISITION_SECONDS
        ? [{ what: lead, cause: "the receiver had yet to lock" }]
        : []),
      ...(lacksPat ? [{ what: AVAILABILITY, cause: "the stream has no PAT" }] : []),
      ...[...this.watches.values()].flatMap((watch) => this.unjudgedOf(watch)),
      ...this.unmatched(),
    ];
  }

  private followRoster(): void {
    const { roster, time, multiplex } = this.context;
    this.revision = roster.revision;
    for (const [id, watch] of this.watches) {
      if (roster.entries.get(id) === watch.entry) continue;
      watch.stop();
      this.watches.delete(id);
    }
    for (const entry of roster.entries.values()) {
      // The services of the first PAT were there before it came, unless the input itself was not.
      const isFromStart = !this.hadPat && !this.stream.isDown && time.resumedSeconds === time.startSeconds;
      const isExpected = entry.roles.has("expected") && !entry.isListed && this.unnamed.size === 0;
      const listedSeconds = isFromStart || isExpected ? time.startSeconds : time.seconds;
      const watch =
        this.watches.get(entry.id) ?? new ServiceWatch(this.context, entry, this.stream, listedSeconds);
      this.watches.set(entry.id, watch);
      watch.tracks.list(entry.steady);
    }
    this.hadPat = multiplex.transportStreamId !== undefined;
  }

  private checkUnnamed(): void {
    const { roster, time, faults, multiplex } = this.context;
    // Services that come without names may be the expected ones.
    const canTell = roster.hasNames || multiplex.programmes.length === 0;
    for (const declaration of roster.declared.all) {
      const isAbsent = canTell && declaration.role === "expected" && declaration.ids.length === 0;
      if (!isAbsent) {
        faults.end(this.unnamed.get(declaration));
        this.unnamed.delete(declaration);
      } else if (!this.unnamed.has(declaration) && time.seconds - time.startSeconds > MAX_START_SECONDS) {
        const detail = `No service is called "${declaration.text}".`;
        const subject = { kind: FAULT_KIND.outage, serviceName: declaration.text, detail };
        this.unnamed.set(declaration, faults.begin(subject, time.startSeconds));
      }
    }
  }

  private unjudgedOf(watch: ServiceWatch): NotMeasured[] {
    const { id: serviceId, programme } = watch.entry;
    const cause = (absent: string): string =>
      `${absent}, and ${watch.judgesUnseen ? "it has been listed too briefly to tell" : FILTERED}`;
    if (watch.state === "not-measured")
      return [
        {
          what: AVAILABILITY,
          serviceId,
          cause: cause(programme?.pmt ? "no video or audio came" : "no PMT came"),
        },
      ];
    const pids = watch.state === "on-air" ? watch.tracks.unjudged() : [];
    if (pids.length === 0) return [];
    return [
      { what: FAULT_KIND.missingTrack, serviceId, cause: cause(`nothing came on PID ${pids.join(", ")}`) },
    ];
  }

  /** A declaration that fits no service is likely a typing mistake. */
  private unmatched(): NotMeasured[] {
    const { declared, entries, hasNames } = this.context.roster;
    const cause = hasNames ? "no listed service has that id or name" : "the stream names no services";
    return declared.all
      .filter((each) => !this.unnamed.has(each) && !each.ids.some((id) => entries.has(id)))
      .map(({ text }) => ({ what: `the declared service "${text}"`, cause }));
  }
}
