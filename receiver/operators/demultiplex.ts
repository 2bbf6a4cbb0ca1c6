import type { OperatorFunction } from "rxjs";
import { z } from "zod";
import { Demultiplexer, type DemuxStatus } from "../../demux/demultiplexer.js";
import { declarationsSchema } from "../../demux/monitor/declarations.js";
import { isPayload } from "../../demux/payload.js";
import { CHARSETS } from "../../demux/si/text/dvb.js";
import { choice, integer, streamChoice } from "../../common/options/option-types.js";
import type { ReceiverEvent } from "../events.js";
import { parseOptions } from "../../common/options/parse-options.js";
import { type LiveFeed, SampleTicks, WallTicks } from "./input-ticks.js";
import { stage } from "./stage.js";

export const demultiplexSchema = z.object({
  stream: streamChoice()
    .optional()
    .describe(
      "the input stream (ISI) or the PLP (default: the first), DVB-T's hp or lp, or the ISDB-T layer or DOCSIS profile (default: all)",
    ),
  pid: integer(0, 0x1ffe).optional().describe("unwrap the T2-MI or MPE on this PID"),
  plp: integer(0, 255)
    .optional()
    .describe("the PLP of that T2-MI, where --stream has chosen a carrier's stream"),
  flow: z
    .string()
    .optional()
    .describe("in a pcap or MPE, the UDP flow to this ADDRESS, PORT or both (default: the first)"),
  service: z
    .array(z.union([z.string().min(1), z.number(), z.null()]))
    .optional()
    .describe("cut out the service with this id or name; repeat it for several"),
  charset: choice(CHARSETS)
    .optional()
    .describe(`read text as this, whatever it claims: ${CHARSETS.join(", ")}`),
  mpe: z.boolean().optional().describe("look for MPE on every PID"),
  ...declarationsSchema.shape,
});

export type DemultiplexOptions = Partial<z.output<typeof demultiplexSchema>>;

/**
 * Unwraps payloads into the chosen transport stream, services and IP packets, and ends with a summary and analysis.
 * Baseband frames and all other events pass through. The later parameters are settop's own, for a live view and a live feed.
 */
export function demultiplex(
  options: DemultiplexOptions = {},
  onStart?: (status: DemuxStatus) => void,
  feed?: LiveFeed,
): OperatorFunction<ReceiverEvent, ReceiverEvent> {
  return stage((emit) => {
    const demultiplexer = new Demultiplexer(parseOptions(demultiplexSchema, options), emit);
    onStart?.(demultiplexer);
    const sampleTicks = new SampleTicks((tick) => demultiplexer.tick(tick));
    const wallTicks = feed && new WallTicks(feed, (tick) => demultiplexer.tick(tick));
    return {
      push: (event) => {
        wallTicks?.noteArrival();
        if (isPayload(event)) return demultiplexer.push(event);
        if (event.type === "measurement") demultiplexer.analyser?.setSampleTime(event.seconds);
        sampleTicks.push(event);
        emit(event);
      },
      flush: () => {
        wallTicks?.close();
        sampleTicks.flush();
        demultiplexer.flush();
      },
      close: () => wallTicks?.close(),
    };
  });
}
