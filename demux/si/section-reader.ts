import type { ContinuityStatus } from "../ts/continuity.js";
import { hasPayload, isScrambled, NULL_PID, PACKET_BYTES, pidOf, startsUnit } from "../ts/packet.js";
import { SECTIONS, UnitAssembler } from "../ts/unit-assembler.js";

const ADAPTATION_FIELD_FLAG = 0x20;

/** Finds the sections of chosen tables on any PID, so that a table is read even before the one that points to it. */
export class SectionReader {
  /** By PID. Every packet is looked up, and an array is faster than a map. */
  private readonly assemblers = new Array<UnitAssembler | undefined>(NULL_PID + 1).fill(undefined);

  /** A section's bytes are valid only during `deliver`, and their CRC has not been checked. */
  constructor(
    private readonly tableIds: readonly number[],
    private readonly deliver: (pid: number, bytes: Uint8Array) => void,
  ) {}

  /** Reads every section on this PID, whatever its table. */
  listenTo(pid: number): UnitAssembler {
    return (this.assemblers[pid] ??= new UnitAssembler(SECTIONS, (bytes) => this.deliver(pid, bytes)));
  }

  push(packets: Uint8Array, at: number, continuity: ContinuityStatus): void {
    const pid = pidOf(packets, at);
    const assembler = this.assemblers[pid];
    if (assembler) assembler.push(packets, at, continuity);
    else if (continuity !== "damaged" && this.startsWanted(packets, at))
      this.listenTo(pid).push(packets, at, continuity);
  }

  private startsWanted(packets: Uint8Array, at: number): boolean {
    if (!startsUnit(packets, at) || isScrambled(packets, at) || !hasPayload(packets, at)) return false;
    const pointerAt = packets[at + 3] & ADAPTATION_FIELD_FLAG ? 5 + packets[at + 4] : 4;
    const tableIdAt = pointerAt + 1 + packets[at + pointerAt];
    return tableIdAt < PACKET_BYTES && this.tableIds.includes(packets[at + tableIdAt]);
  }
}
