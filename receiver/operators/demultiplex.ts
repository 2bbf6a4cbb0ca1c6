import type { OperatorFunction } from "rxjs";
import { z } from "zod";
import { Demultiplexer } from "../../demux/demultiplexer.js";
import { isPayload } from "../../demux/payload.js";
import { integer } from "../../frontends/option-types.js";
import type { ReceiverEvent } from "../events.js";
import { parseOptions } from "../parse-options.js";
import { stage } from "./stage.js";

export const demultiplexSchema = z.object({
  stream: integer(0, 255)
    .optional()
    .describe("the input stream (ISI) of a multistream carrier (default: the first)"),
});

export type DemultiplexOptions = Partial<z.output<typeof demultiplexSchema>>;

/**
 * Unwraps payloads into the chosen transport stream, and ends with a summary of what they held.
 * Baseband frames and all other events pass through.
 */
export function demultiplex(
  options: DemultiplexOptions = {},
): OperatorFunction<ReceiverEvent, ReceiverEvent> {
  return stage((emit) => {
    const demultiplexer = new Demultiplexer(parseOptions(demultiplexSchema, options), emit);
    return {
      push: (event) => {
        if (!isPayload(event) || event.type === "baseband") emit(event);
        if (isPayload(event)) demultiplexer.push(event);
      },
      flush: () => demultiplexer.flush(),
    };
  });
}
