import { z } from "zod";
import { StreamSelector } from "../baseband/stream-selector.js";
import type { LinkLayerEntry } from "../link-contract.js";
import { missingStream, streamChoiceLines, streamSchema } from "../stream-choice.js";
import { T2miDecapsulator } from "./decapsulator.js";

const schema = z.array(streamSchema).describe("of the T2-MI that was unwrapped");

export const t2mi: LinkLayerEntry<"plps", typeof schema> = {
  name: "T2-MI",
  field: {
    key: "plps",
    schema,
    after: "streams",
    initial: [],
    lines: (plps) => streamChoiceLines(plps, "PLPs", "--plp"),
  },
  create(context) {
    const { settings, counters } = context;
    // `stream` chooses among the outermost streams: the carrier's if it has any, and otherwise the PLPs.
    const wantedPlp = (): number | undefined =>
      settings.plp ?? (context.isStreamChosen || context.hasStreams() ? undefined : settings.stream);
    let plps: StreamSelector | undefined;
    return {
      readPid(output) {
        plps = new StreamSelector(wantedPlp(), counters, output);
        return new T2miDecapsulator(counters, (frame) => plps?.push(frame));
      },
      flush: () => plps?.flush(),
      checkPid() {
        const plp = wantedPlp();
        if (plp !== undefined && plps && !plps.found) throw missingStream(`PLP ${plp}`, plps.summaries);
      },
      describe: () => plps?.summaries ?? [],
    };
  },
};
