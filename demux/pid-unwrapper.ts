import { StreamSelector, type Unwrapped } from "./baseband/stream-selector.js";
import type { Counters } from "../common/counters.js";
import { TransportFlow } from "./ip/transport-flow.js";
import { MpeDecapsulator } from "./mpe/decapsulator.js";
import { T2miDecapsulator } from "./t2mi/decapsulator.js";
import { PacketAligner } from "./ts/aligner.js";
import { Continuity } from "./ts/continuity.js";
import { PACKET_BYTES, pidOf } from "./ts/packet.js";

/** Unwraps one PID, which a CRC shows to be T2-MI or MPE. In MPE, a transport stream over UDP is unwrapped too. */
export class PidUnwrapper {
  readonly plps: StreamSelector;
  readonly mpe: MpeDecapsulator;
  private readonly continuity = new Continuity();
  private readonly t2mi: T2miDecapsulator;
  private readonly aligner = new PacketAligner();

  constructor(
    private readonly pid: number,
    { plp, flow }: { plp?: number; flow?: string },
    counters: Counters,
    private readonly output: Unwrapped,
  ) {
    const udp = new TransportFlow(flow);
    this.plps = new StreamSelector(plp, counters, output);
    this.t2mi = new T2miDecapsulator(counters, (frame) => this.plps.push(frame));
    this.mpe = new MpeDecapsulator(counters, (packet) => {
      output.datagrams([packet]);
      const bytes = udp.take(packet);
      if (bytes) output.transport(this.aligner.push(bytes));
    });
  }

  get found(): boolean {
    return this.t2mi.found || this.mpe.found;
  }

  push(packets: Uint8Array): void {
    for (let at = 0; at < packets.length; at += PACKET_BYTES) {
      if (pidOf(packets, at) !== this.pid) continue;
      const succession = this.continuity.check(packets, at);
      if (!this.mpe.found) this.t2mi.push(packets, at, succession);
      if (!this.t2mi.found) this.mpe.push(packets, at, succession);
    }
  }

  flush(): void {
    this.mpe.flush();
    this.plps.flush();
    this.output.transport(this.aligner.flush());
  }
}
