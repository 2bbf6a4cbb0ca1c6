import { z } from "zod";
import type { LinkOutput } from "../baseband/stream-selector.js";
import { FlowMeter } from "../ip/flow-meter.js";
import { TransportFlow } from "../ip/transport-flow.js";
import type { LinkContext, LinkLayerEntry, LinkReader, PidReader } from "../link-contract.js";
import type { Payload } from "../payload.js";
import { PacketAligner } from "../ts/aligner.js";
import { ContinuityChecker } from "../ts/continuity.js";
import { PACKET_BYTES } from "../ts/packet.js";
import { MpeDecapsulator } from "./decapsulator.js";
import { type TimeSlicing, timeSlicingSchema } from "./time-slicing.js";

const schema = z.array(timeSlicingSchema).optional().describe("of each PID whose MPE comes in bursts");

/** Reads the MPE on one named PID, with any transport stream in its UDP, and the MPE on every PID delivered. */
class MpeReader implements LinkReader<TimeSlicing[] | undefined> {
  private onePid?: { decapsulator: MpeDecapsulator; flush: () => void };
  private allPids?: { decapsulator: MpeDecapsulator; continuity: ContinuityChecker };

  constructor(private readonly context: LinkContext) {
    if (context.settings.mpe) this.readAllPids();
  }

  push(payload: Payload): void {
    if (payload.type === "transport" && payload.carriesMpe) this.readAllPids();
  }

  pushTransport(packets: Uint8Array): void {
    const { allPids } = this;
    for (let at = 0; allPids && at < packets.length; at += PACKET_BYTES)
      allPids.decapsulator.push(packets, at, allPids.continuity.check(packets, at));
  }

  readPid(output: LinkOutput): PidReader {
    const meter = new FlowMeter("capture");
    const flow = new TransportFlow(meter, this.context.settings.flow);
    const aligner = new PacketAligner();
    const deliver = (bytes: Uint8Array): void => {
      output.transport(aligner.push(bytes));
      // MPE has no times of arrival, but the meter keeps each datagram's entry until it is taken.
      meter.deliveryOf(aligner.offsets);
    };
    const decapsulator = new MpeDecapsulator(this.context.counters, (packet) => {
      output.datagrams([packet]);
      const bytes = flow.push(packet);
      if (bytes) deliver(bytes);
    });
    const flush = (): void => {
      decapsulator.flush();
      deliver(meter.drain());
      output.transport(aligner.flush());
    };
    this.onePid = { decapsulator, flush };
    return decapsulator;
  }

  flush(): void {
    this.onePid?.flush();
    this.allPids?.decapsulator.flush();
  }

  describe(): TimeSlicing[] | undefined {
    const pids = [this.onePid, this.allPids].flatMap((each) => each?.decapsulator.timeSlicing ?? []);
    return pids.length > 0 ? pids : undefined;
  }

  private readAllPids(): void {
    this.allPids ??= {
      decapsulator: new MpeDecapsulator(this.context.counters, (packet) => this.context.datagrams([packet])),
      continuity: new ContinuityChecker(),
    };
  }
}

function timeSlicingLine({ pid, burstMs, periodMs, powerSavingPercent }: TimeSlicing): string {
  return `PID ${pid} is time-sliced: ${burstMs} ms in every ${periodMs} ms, which saves a receiver ${powerSavingPercent} % of its power`;
}

export const mpe: LinkLayerEntry<"timeSlicing", typeof schema> = {
  name: "MPE",
  field: { key: "timeSlicing", schema, after: "alerts", lines: (pids) => pids.map(timeSlicingLine) },
  undecodable: { mpeEncryptedSections: ["Left out, as they are encrypted", "MPE section"] },
  create: (context) => new MpeReader(context),
};
