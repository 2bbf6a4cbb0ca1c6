import type { LinkLayerEntry } from "../link-contract.js";
import { missingStream } from "../stream-choice.js";
import { StreamSelector } from "./stream-selector.js";

/** DVB's baseband frames, which carry transport packets or GSE. */
export const baseband: LinkLayerEntry<never> = {
  name: "baseband frames",
  create(context) {
    const { stream, pid } = context.settings;
    const selector = new StreamSelector(stream, context.counters, context);
    return {
      push(payload) {
        if (payload.type !== "baseband") return;
        context.forward(payload);
        selector.push(payload);
      },
      flush: () => selector.flush(),
      checkStream() {
        // On a carrier with no streams, `stream` chooses among those inside the PID.
        const isOwnChoice = !context.isStreamChosen && (pid === undefined || context.hasStreams());
        if (stream !== undefined && isOwnChoice && !selector.found)
          throw missingStream(`stream ${stream}`, selector.summaries);
      },
      streams: () => selector.summaries,
    };
  },
};
