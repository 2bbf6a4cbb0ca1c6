import { CLEAN_FRAMING, type Framing } from "../ts/aligner.js";
import type { MonitorContext } from "./contract.js";
import type { Fault } from "./fault.js";

/** Checks indicators 1.1, 1.2 and 2.1 of TR 101 290. The aligner finds its errors early, so they wait to be timed. */
export class SyncChecks {
  private framing = CLEAN_FRAMING;
  private packets = 0;
  /** The numbers of the packets before which sync was lost. */
  private readonly pendingLosses: number[] = [];
  /** Packets that the aligner marked as damaged for their sync byte. They must not count as transport errors too. */
  private pendingSyncByteErrors = 0;
  /** A stop of the input is a loss of sync too. */
  private stop?: { loss: Fault; syncLoss: Fault };

  constructor(private readonly context: MonitorContext) {}

  updateFraming(framing: Framing): void {
    const losses = framing.syncLosses - this.framing.syncLosses;
    const positions = losses > 0 ? (framing.lossPositions ?? []) : [];
    for (const position of positions) this.pendingLosses.push(position);
    this.context.indicators.raise("TS_sync_loss", undefined, losses - positions.length);
    this.pendingSyncByteErrors += framing.syncByteErrors - this.framing.syncByteErrors;
    this.framing = framing;
  }

  countPacket(): void {
    while (this.pendingLosses.length > 0 && this.pendingLosses[0] <= this.packets) {
      this.pendingLosses.shift();
      this.context.indicators.raise("TS_sync_loss");
    }
    this.packets++;
  }

  /** The PID of a damaged packet may be wrong, so it is believed only if it is one that the stream has. */
  addDamaged(pid: number): void {
    const { indicators, traffic } = this.context;
    if (this.pendingSyncByteErrors === 0)
      return indicators.raise("Transport_error", traffic.packets[pid] > 0 ? pid : undefined);
    this.pendingSyncByteErrors--;
    indicators.raise("Sync_byte_error");
  }

  check(): void {
    const { indicators, input, traffic } = this.context;
    const { loss } = input;
    if (loss === this.stop?.loss) return;
    if (this.stop) indicators.end(this.stop.syncLoss, this.stop.loss.endSeconds);
    const hadSync = loss !== undefined && traffic.pids.length > 0;
    this.stop = hadSync
      ? { loss, syncLoss: indicators.begin("TS_sync_loss", undefined, loss.startSeconds) }
      : undefined;
  }

  flush(): void {
    this.context.indicators.raise("TS_sync_loss", undefined, this.pendingLosses.splice(0).length);
  }
}
