import { dialectOf } from "../si/dialect.js";
import type { Multiplex, Programme } from "../si/multiplex.js";
import { NAMING_TABLES, type ServiceName, serviceNames } from "../si/service-names.js";
import { NULL_PID } from "../ts/packet.js";
import { type Declarations, type DeclaredRole, DeclaredServices } from "./declarations.js";
import { pidsOf, type Track } from "./tracks.js";

/** Beyond this many services that have left the PAT, the oldest are forgotten. */
const MAX_DEPARTED = 1000;
/** The running statuses "not running", "starts in a few seconds", "pausing" and "off air" (EN 300 468 table 6). */
const NOT_RUNNING = [1, 2, 3, 5];
/** The service types of radio, whose pictures are stills (EN 300 468 clause 6.2.33). */
const RADIO_TYPES = [0x02, 0x07, 0x0a];

/** A service that the PAT lists or has listed, or that the user expects. */
export interface RosterEntry {
  readonly id: number;
  isListed: boolean;
  /** As it was last listed, with the last PMT that it had. */
  programme?: Programme;
  /** What the SDT or the VCT last said of it. */
  named?: ServiceName;
  roles: ReadonlySet<DeclaredRole>;
  /** It is ignored or part-time, or the SDT says that it is not running. */
  mayBeOff: boolean;
  steady: Track[];
  /** Those of its PMT, its PCR and its streams. */
  pids: number[];
}

/** The services that are watched, with what the tables and the user say of each. */
export class Roster {
  readonly entries = new Map<number, RosterEntry>();
  readonly declared: DeclaredServices;
  /** Goes up whenever the entries may have changed. */
  revision = 0;
  /** Whether an SDT or a VCT has named any service of this stream. */
  hasNames = false;
  private byPid = new Map<number, RosterEntry[]>();
  private programmes?: Programme[];
  private namesRevision?: number;

  constructor(
    private readonly multiplex: Multiplex,
    declarations: Declarations,
    private readonly charset?: string,
  ) {
    this.declared = new DeclaredServices(declarations);
  }

  /** The listed services that use a PID. */
  usersOf(pid: number): readonly RosterEntry[] {
    return this.byPid.get(pid) ?? [];
  }

  isIgnored(serviceId: number): boolean {
    return this.entries.get(serviceId)?.roles.has("ignored") ?? false;
  }

  /** Applies any change in the tables. */
  update(): void {
    const { programmes, store } = this.multiplex;
    const namesRevision = store.revisionOf(NAMING_TABLES);
    if (programmes === this.programmes && namesRevision === this.namesRevision) return;
    this.programmes = programmes;
    this.namesRevision = namesRevision;
    this.revision++;
    const own = serviceNames(this.multiplex, dialectOf(store, this.charset)).filter(({ actual }) => actual);
    const names = new Map(own.map((name) => [name.id, name]));
    this.hasNames ||= own.some(({ name }) => name);
    this.list(programmes);
    this.declared.resolve(own, (id) => names.has(id) || this.entries.get(id)?.programme !== undefined);
    for (const id of this.declared.idsOf("expected")) this.entryOf(id);
    for (const entry of this.entries.values()) this.complete(entry, names.get(entry.id));
    this.forget();
    this.indexPids();
  }

  private list(programmes: Programme[]): void {
    for (const entry of this.entries.values()) entry.isListed = false;
    for (const programme of programmes)
      Object.assign(this.entryOf(programme.id), { isListed: true, programme });
  }

  private entryOf(id: number): RosterEntry {
    const entry = this.entries.get(id) ?? {
      id,
      isListed: false,
      roles: new Set(),
      mayBeOff: false,
      steady: [],
      pids: [],
    };
    this.entries.set(id, entry);
    return entry;
  }

  private complete(entry: RosterEntry, named = entry.named): void {
    const roles = this.declared.rolesOf(entry.id);
    const isStopped = NOT_RUNNING.includes(named?.runningStatus ?? 0) && !roles.has("expected");
    const { pmt, pmtPid = NULL_PID } = entry.programme ?? {};
    const { steady = [], streams = [] } = pmt ? pidsOf(pmt) : {};
    const isRadio = RADIO_TYPES.includes(named?.type ?? 0);
    entry.named = named;
    entry.roles = roles;
    entry.mayBeOff = isStopped || roles.has("partTime") || roles.has("ignored");
    entry.steady = isRadio ? steady.filter(({ kind }) => kind === "audio") : steady;
    entry.pids = [...new Set([pmtPid, pmt?.pcrPid ?? NULL_PID, ...streams])].filter(
      (pid) => pid !== NULL_PID,
    );
  }

  private forget(): void {
    const unwanted = [...this.entries.values()].filter(
      ({ isListed, roles }) => !isListed && !roles.has("expected"),
    );
    for (const [index, { id, programme }] of unwanted.entries())
      if (!programme || index < unwanted.length - MAX_DEPARTED) this.entries.delete(id);
  }

  private indexPids(): void {
    this.byPid = new Map();
    for (const entry of this.entries.values()) {
      for (const pid of entry.isListed ? entry.pids : []) {
        const users = this.byPid.get(pid);
        if (users) users.push(entry);
        else this.byPid.set(pid, [entry]);
      }
    }
  }
}
