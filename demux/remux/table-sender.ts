import { buildSection } from "../si/build.js";
import type { Packetiser } from "../ts/packetiser.js";

/** Repeats one table, a section at a time, and gives it a new version whenever it changes. */
export class TableSender {
  private sections: Uint8Array[] = [];
  private key?: string;
  private version = -1;
  private next = 0;
  private startedSeconds = -Infinity;

  constructor(
    private readonly packetiser: Packetiser,
    private readonly tableId: number,
    private readonly everySeconds: number,
  ) {}

  /** A changed table is due at once. */
  set(extension: number, bodies: number[][]): void {
    const { tableId } = this;
    const key = [extension, ...bodies].join(" ");
    if (key === this.key) return;
    const version = (this.version + 1) % 32;
    const lastNumber = bodies.length - 1;
    this.sections = bodies.map((body, number) =>
      buildSection({ tableId, extension, version, number, lastNumber }, body),
    );
    this.key = key;
    this.version = version;
    this.next = 0;
    this.startedSeconds = -Infinity;
  }

  /** The packets of the next section, if one is due. */
  packetsAt(seconds: number): Uint8Array[] {
    if (this.sections.length === 0) return [];
    if (this.next === 0 && seconds - this.startedSeconds < this.everySeconds) return [];
    if (this.next === 0) this.startedSeconds = seconds;
    const section = this.sections[this.next];
    this.next = (this.next + 1) % this.sections.length;
    return this.packetiser.section(section);
  }
}
