import { derived } from "../si/derived.js";
import { Descriptors } from "../si/descriptors/loop.js";
import { conditionalAccess } from "../si/descriptors/mpeg.js";
import { PID, type Section, TABLE } from "../si/section.js";
import { parseMgt } from "../si/tables/psip.js";
import type { ContinuityStatus } from "../ts/continuity.js";
import { DOCSIS_PID, PID_COUNT } from "../ts/packet.js";
import type { MonitorContext } from "./contract.js";
import { type PidRole, PidState } from "./pid-state.js";
import { pidsOf } from "./tracks.js";

const LAST_DVB_PID = 0x1f;
/** The PIDs of ISDB's own tables and its IIP, of ATSC PSIP and of DOCSIS. */
const OTHER_FIXED_PIDS = [0x22, 0x23, 0x24, 0x25, 0x26, 0x27, 0x28, 0x29, 0x1ff0, PID.psip, DOCSIS_PID];

/** The PIDs that the stream as a whole refers to: the fixed ones, those of EMMs, and those of ATSC's guide. */
const streamPidsOf = derived([TABLE.cat, TABLE.mgt], (store) => {
  const access = store.all(TABLE.cat).flatMap(({ body }) => new Descriptors(body).all(conditionalAccess));
  const guide = store.all(TABLE.mgt).flatMap((section) => parseMgt(section) ?? []);
  return new Set([...OTHER_FIXED_PIDS, ...[...access, ...guide].map(({ pid }) => pid)]);
});

/** Gives each PID the checks that its role in the tables calls for. */
export class PidChecks {
  readonly states: PidState[] = [];
  private readonly byPid = new Array<PidState | undefined>(PID_COUNT).fill(undefined);
  private streamPids: ReadonlySet<number> = new Set(OTHER_FIXED_PIDS);
  private ecmPids = new Set<number>();
  private revision = 0;

  constructor(private readonly context: MonitorContext) {}

  /** Takes an undamaged packet that is not a null packet. */
  onPacket(pid: number, packets: Uint8Array, at: number, continuity: ContinuityStatus): void {
    (this.byPid[pid] ?? this.add(pid)).push(packets, at, continuity);
  }

  onSection({ pid, tableId }: Section): void {
    if (tableId === TABLE.pmt) this.byPid[pid]?.pmt?.feed();
  }

  isPmt(pid: number): boolean {
    return this.byPid[pid]?.role.isPmt ?? false;
  }

  /** Applies any change in the tables, and checks the timeouts. */
  check(): void {
    const { input, roster, multiplex } = this.context;
    const streamPids = streamPidsOf(multiplex.store);
    if (this.revision !== roster.revision || this.streamPids !== streamPids) {
      this.revision = roster.revision;
      this.streamPids = streamPids;
      this.assignRoles();
    }
    if (input.isSegmented) for (const state of this.states) state.pmt?.restart();
    for (const state of this.states) state.check();
  }

  private add(pid: number): PidState {
    const state = new PidState(this.context.indicators, pid, this.roleOf(pid));
    this.byPid[pid] = state;
    this.states.push(state);
    return state;
  }

  private assignRoles(): void {
    const listed = [...this.context.roster.entries.values()].filter(({ isListed }) => isListed);
    this.ecmPids = new Set(
      listed.flatMap(({ programme }) => (programme?.pmt ? pidsOf(programme.pmt).access : [])),
    );
    for (const state of this.states) state.assign(this.roleOf(state.pid));
    for (const { pids } of listed) for (const pid of pids) if (!this.byPid[pid]) this.add(pid);
  }

  private roleOf(pid: number): PidRole {
    const users = this.context.roster.usersOf(pid);
    const isUsed = users.length > 0;
    return {
      isReferenced: isUsed || pid <= LAST_DVB_PID || this.streamPids.has(pid) || this.ecmPids.has(pid),
      isPmt: users.some(({ programme }) => programme?.pmtPid === pid),
      isPcr: users.some(({ programme }) => programme?.pmt?.pcrPid === pid),
      isSteady: users.some(({ steady }) => steady.some((track) => track.pid === pid)),
      mayBeOff: isUsed && users.every(({ mayBeOff }) => mayBeOff),
      isIgnored: isUsed && users.every(({ roles }) => roles.has("ignored")),
    };
  }
}
