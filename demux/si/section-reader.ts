import type { ContinuityStatus } from "../ts/continuity.js";
import { isScrambled, payloadOf, pidOf, startsUnit } from "../ts/packet.js";
import { SECTIONS, UnitAssembler } from "../ts/unit-assembler.js";

/** Finds the sections of chosen tables on any PID, so that a table is read even before the one that points to it. */
export class SectionReader {
  private readonly assemblers = new Map<number, UnitAssembler>();

  /** A section's bytes are valid only during `deliver`, and their CRC has not been checked. */
  constructor(
    private readonly tableIds: readonly number[],
    private readonly deliver: (pid: number, bytes: Uint8Array) => void,
  ) {}

  /** Reads every section on this PID, whatever its table. */
  listenTo(pid: number): UnitAssembler {
    const assembler =
      this.assemblers.get(pid) ?? new UnitAssembler(SECTIONS, (bytes) => this.deliver(pid, bytes));
    this.assemblers.set(pid, assembler);
    return assembler;
  }

  push(packets: Uint8Array, at: number, continuity: ContinuityStatus): void {
    const pid = pidOf(packets, at);
    const assembler = this.assemblers.get(pid);
    if (assembler) assembler.push(packets, at, continuity);
    else if (continuity !== "damaged" && this.startsWanted(packets, at))
      this.listenTo(pid).push(packets, at, continuity);
  }

  private startsWanted(packets: Uint8Array, at: number): boolean {
    if (!startsUnit(packets, at) || isScrambled(packets, at)) return false;
    const payload = payloadOf(packets, at);
    return this.tableIds.includes(payload[1 + payload[0]]);
  }
}
