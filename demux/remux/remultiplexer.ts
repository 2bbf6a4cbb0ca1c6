// Makes one transport stream of services that came as MP4, so that all that settop does with a stream applies to them.
import { concatenate } from "../../common/bits/packing.js";
import type { Counters } from "../../common/counters.js";
import { range } from "../../common/maths.js";
import { NULL_PACKET } from "../ts/packet.js";
import { adaptationPacket } from "../ts/packetiser.js";
import { pcrField } from "../ts/pes.js";
import { MAX_START_SECONDS, Programme, type ProgrammeInfo } from "./programme.js";
import type { ScheduledEvent } from "./schedule.js";
import { MultiplexSignalling } from "./signalling.js";
import { PCR_PID, RUNNING_STATUS } from "./tables.js";

export const MAX_PROGRAMMES = 100;
/** A PCR is sent at each step, and sections of one table must be 25 ms apart. */
const STEP_SECONDS = 0.03;
/** Past this, the input's clock is too slow to be believed, as in a capture with no time stamps. */
const MAX_BUFFERED_SECONDS = 20;
/** The stream goes on through a silence of the input for this long. */
const MAX_SILENCE_SECONDS = 1;
const GUIDE_STEPS = 16;

export class Remultiplexer {
  /** Its own clock, which starts at zero and is the PCR. */
  seconds = 0;
  /** The transport_stream_id. */
  streamId = 0;
  readonly programmes = new Map<number, Programme>();
  private readonly signalling = new MultiplexSignalling();
  private steps = 0;
  /** How far the input's clock is ahead of the last step. */
  private owedSeconds = 0;
  private inputSeconds = 0;
  private hasStarted = false;
  private tablesKey = "";
  /** Once the input has ended: the programmes that were on the air then. */
  private ending?: Set<Programme>;

  constructor(
    private readonly counters: Counters,
    private readonly eventsOf: (serviceId: number) => ScheduledEvent[],
    private readonly output: (packets: Uint8Array) => void,
  ) {}

  /** Sets the services. One that is still listed keeps its PIDs. */
  list(services: ProgrammeInfo[]): void {
    const { programmes } = this;
    for (const id of programmes.keys()) if (!services.some((each) => each.id === id)) programmes.delete(id);
    for (const info of services.slice(0, MAX_PROGRAMMES)) {
      const taken = [...programmes.values()].map(({ slot }) => slot);
      const slot = range(0, MAX_PROGRAMMES - 1).find((each) => !taken.includes(each));
      const known = programmes.get(info.id);
      if (known) known.info = info;
      else if (slot !== undefined) programmes.set(info.id, new Programme(info, slot, this, this.counters));
    }
    this.tablesKey = "";
  }

  /** The input is alive now. */
  noteInput(): void {
    this.inputSeconds = this.seconds;
  }

  /** Lets time pass. Unless `fillsSilence`, the stream stops with the input, so that the input's loss is seen. */
  advance(seconds: number, fillsSilence: boolean): void {
    const packets: Uint8Array[] = [];
    for (this.owedSeconds += seconds; this.owedSeconds >= STEP_SECONDS; this.owedSeconds -= STEP_SECONDS) {
      if (fillsSilence) this.noteInput();
      this.step(packets);
    }
    this.send(packets);
  }

  /** Sends what the buffers cannot hold. */
  relieve(): void {
    this.advance(Math.max(0, this.lastSeconds - this.seconds - MAX_BUFFERED_SECONDS), false);
  }

  /** Sends all that waits. Services have different delays, so each is marked as stopped when it has run out. */
  flush(): void {
    const packets: Uint8Array[] = [];
    this.ending = new Set([...this.programmes.values()].filter(({ playout }) => !playout.isEmpty));
    if (this.ending.size === 0) return;
    while (this.lastSeconds > -Infinity) this.step(packets);
    this.signalling.updateGuide(this.streamId, this.eventsOf);
    packets.push(...this.signalling.packetsAt(this.seconds));
    this.send(packets);
  }

  private get lastSeconds(): number {
    return Math.max(...[...this.programmes.values()].map(({ playout }) => playout.lastSeconds));
  }

  private step(packets: Uint8Array[]): void {
    this.seconds = ++this.steps * STEP_SECONDS;
    const programmes = [...this.programmes.values()];
    const media = programmes.flatMap((programme) => programme.release());
    const isOverdue = this.seconds > MAX_START_SECONDS && programmes.some(({ isStarting }) => !isStarting);
    if (!this.hasStarted && (media.length > 0 || isOverdue)) {
      this.hasStarted = true;
      // One null packet shows the monitors that nothing has been filtered out. More would claim a constant rate.
      packets.push(NULL_PACKET);
    }
    const isSilent = this.seconds - this.inputSeconds > MAX_SILENCE_SECONDS && this.lastSeconds === -Infinity;
    if (!this.hasStarted || (isSilent && media.length === 0)) return;
    this.updateTables(programmes);
    packets.push(
      ...this.signalling.packetsAt(this.seconds),
      adaptationPacket(PCR_PID, 0, pcrField(this.seconds)),
    );
    packets.push(...media);
  }

  private statusOf(programme: Programme): number {
    const hasEnded = this.ending?.has(programme) && programme.playout.isEmpty;
    if (hasEnded || (!programme.playout.hasStarted && !programme.info.isExpected()))
      return RUNNING_STATUS.stopped;
    const isStarting = programme.isStarting || (programme.isNew && programme.playout.hasLateStarter);
    return isStarting ? RUNNING_STATUS.starting : RUNNING_STATUS.running;
  }

  private updateTables(programmes: Programme[]): void {
    const statuses = new Map(programmes.map((programme) => [programme, this.statusOf(programme)]));
    const key = [this.streamId, ...statuses.values(), ...programmes.map(({ revision }) => revision)].join();
    const isChanged = key !== this.tablesKey;
    if (isChanged) this.signalling.update(this.streamId, statuses);
    if (isChanged || this.steps % GUIDE_STEPS === 0)
      this.signalling.updateGuide(this.streamId, this.eventsOf);
    this.tablesKey = key;
  }

  private send(packets: Uint8Array[]): void {
    if (packets.length > 0) this.output(concatenate(packets));
  }
}
