import { isAudioOrVideo } from "../si/codecs.js";
import { Descriptors } from "../si/descriptors/loop.js";
import { conditionalAccess } from "../si/descriptors/service.js";
import { languages } from "../si/descriptors/stream.js";
import type { Multiplex, Programme } from "../si/multiplex.js";
import { PID, type Section, TABLE } from "../si/section.js";
import type { ElementaryStream } from "../si/tables/pmt.js";
import { parseMgt } from "../si/tables/psip.js";
import type { ContinuityStatus } from "../ts/continuity.js";
import { hasDiscontinuity, hasPts, isScrambled, NULL_PID, pcrOf, pidOf } from "../ts/packet.js";
import type { NotMeasured } from "./fault.js";
import type { ServiceFields } from "./fields.js";
import type { IndicatorName, Indicators } from "./indicators.js";
import { PcrChecks } from "./pcr-checks.js";
import { Watchdog } from "./watchdog.js";

const MAX_PMT_INTERVAL_SECONDS = 0.5;
const MAX_SILENCE_SECONDS = 5;
const MAX_PTS_INTERVAL_SECONDS = 0.7;
const UNREFERENCED_SECONDS = 0.5;
const LAST_DVB_PID = 0x1f;
/** The PIDs of ISDB's own tables and its IIP, of ATSC PSIP, of DOCSIS and of null packets. */
const OTHER_FIXED_PIDS = [0x22, 0x23, 0x24, 0x25, 0x26, 0x27, 0x28, 0x29, 0x1ff0, PID.psip, 0x1ffe, NULL_PID];

/** A PID's packet counts, and the checks that its role in the tables calls for. */
export interface PidState {
  pid: number;
  packets: number;
  scrambledPackets: number;
  continuityErrors: number;
  pmt?: Watchdog;
  presence?: Watchdog;
  pts?: Watchdog;
  pcr?: PcrChecks & { figures?(): ServiceFields; notMeasured?(): NotMeasured[] };
  referenced: boolean;
  unreferenced?: Watchdog;
}

/** An audio track of a special type, such as audio description, may fall silent. */
function mayPause({ descriptors }: ElementaryStream): boolean {
  return descriptors.all(languages).some((list) => list.some(({ audioType }) => audioType > 0));
}

/** Checks the TR 101 290 indicators that concern single PIDs (clauses 5.2.1 to 5.2.3). */
export class PidChecks {
  readonly states = new Map<number, PidState>();
  private packets = 0;
  private programmes?: Programme[];
  private referenced = new Set(OTHER_FIXED_PIDS);

  constructor(
    private readonly indicators: Indicators,
    private readonly multiplex: Multiplex,
  ) {}

  onPacket(packets: Uint8Array, at: number, continuity: ContinuityStatus): void {
    this.packets++;
    if (continuity === "damaged") return;
    const state = this.stateOf(pidOf(packets, at));
    state.packets++;
    if (continuity === "break" || continuity === "surplus") this.onContinuityError(state);
    if (!state.referenced)
      (state.unreferenced ??= this.watchdog(UNREFERENCED_SECONDS, "Unreferenced_PID", state)).check();
    state.presence?.feed();
    if (isScrambled(packets, at)) this.onScrambled(state);
    else if (state.pts && hasPts(packets, at)) state.pts.feed();
    else state.pts?.check();
    const pcr = state.pcr && pcrOf(packets, at);
    if (pcr !== undefined) state.pcr?.push(pcr, this.packets, hasDiscontinuity(packets, at));
  }

  onSection({ pid, tableId }: Section, fresh: boolean): void {
    if (fresh && (tableId === TABLE.cat || tableId === TABLE.mgt)) this.programmes = undefined;
    if (tableId === TABLE.pmt) this.states.get(pid)?.pmt?.feed();
  }

  /** Applies any change in the tables, and checks the timeouts. */
  check(): void {
    if (this.programmes !== this.multiplex.programmes) this.assignRoles(this.multiplex.programmes);
    for (const { pmt, presence, pcr, packets } of this.states.values()) {
      pmt?.check();
      presence?.check();
      if (packets > 0) pcr?.repetition.check();
    }
  }

  /** Ends every PID's batch of PCRs, at the end of the stream or after packets were lost. */
  checkPcrAccuracy(): void {
    for (const { pcr } of this.states.values()) pcr?.checkAccuracy();
  }

  private stateOf(pid: number): PidState {
    let state = this.states.get(pid);
    if (state) return state;
    state = { pid, packets: 0, scrambledPackets: 0, continuityErrors: 0, referenced: this.isReferenced(pid) };
    this.states.set(pid, state);
    return state;
  }

  private isReferenced(pid: number): boolean {
    return pid <= LAST_DVB_PID || this.referenced.has(pid);
  }

  private watchdog(seconds: number, name: IndicatorName, { pid }: PidState): Watchdog {
    return new Watchdog(this.indicators, seconds, name, pid);
  }

  private onContinuityError(state: PidState): void {
    state.continuityErrors++;
    this.indicators.raise("Continuity_count_error", state.pid);
    this.checkPcrAccuracy();
  }

  private onScrambled(state: PidState): void {
    if (state.pid === NULL_PID) return;
    state.scrambledPackets++;
    state.pts?.restart();
    if (state.pid === PID.pat) this.indicators.raise("PAT_error_2", state.pid);
    if (state.pmt) this.indicators.raise("PMT_error_2", state.pid);
  }

  private assignRoles(programmes: Programme[]): void {
    const pmts = programmes.flatMap(({ pmt }) => pmt ?? []);
    const streams = pmts.flatMap((pmt) => pmt.streams);
    const pmtPids = new Set(programmes.map(({ pmtPid }) => pmtPid));
    const steadyPids = new Set(
      streams.filter((stream) => isAudioOrVideo(stream) && !mayPause(stream)).map(({ pid }) => pid),
    );
    const pcrPids = new Set(pmts.map(({ pcrPid }) => pcrPid).filter((pid) => pid !== NULL_PID));
    const loops = [...pmts, ...streams].map(({ descriptors }) => descriptors);
    this.programmes = programmes;
    this.referenced = new Set([
      ...OTHER_FIXED_PIDS,
      ...pmtPids,
      ...pcrPids,
      ...streams.map(({ pid }) => pid),
      ...this.accessAndGuidePids(loops),
    ]);
    for (const pid of [...pmtPids, ...steadyPids, ...pcrPids]) this.stateOf(pid);
    for (const state of this.states.values()) {
      const { pid } = state;
      const watch = (
        pids: Set<number>,
        old: Watchdog | undefined,
        seconds: number,
        name: IndicatorName,
      ): typeof old => (pids.has(pid) ? (old ?? this.watchdog(seconds, name, state)) : undefined);
      state.pmt = watch(pmtPids, state.pmt, MAX_PMT_INTERVAL_SECONDS, "PMT_error_2");
      state.presence = watch(steadyPids, state.presence, MAX_SILENCE_SECONDS, "PID_error");
      state.pts = watch(steadyPids, state.pts, MAX_PTS_INTERVAL_SECONDS, "PTS_error");
      state.pcr = pcrPids.has(pid) ? (state.pcr ?? new PcrChecks(this.indicators, pid)) : undefined;
      state.referenced = this.isReferenced(pid);
      if (state.referenced) state.unreferenced = undefined;
    }
  }

  /** The ECM and EMM PIDs of conditional access, and the PIDs of ATSC's guide. */
  private accessAndGuidePids(pmtLoops: Descriptors[]): number[] {
    const { store } = this.multiplex;
    const loops = [...pmtLoops, ...store.all(TABLE.cat).map(({ body }) => new Descriptors(body))];
    const guide = store.all(TABLE.mgt).flatMap((section) => parseMgt(section) ?? []);
    return [...loops.flatMap((loop) => loop.all(conditionalAccess)), ...guide].map(({ pid }) => pid);
  }
}
