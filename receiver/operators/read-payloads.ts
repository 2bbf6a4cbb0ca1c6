import type { OperatorFunction } from "rxjs";
import { SettopError } from "../../common/failure.js";
import type { Payload } from "../../demux/payload.js";
import { type PayloadFormat, type PayloadHints, PayloadReader } from "../../demux/payload-reader.js";
import { SAMPLE_FORMAT_NAMES } from "../../frontends/dsp/samples/sample-format.js";
import { stage } from "./stage.js";

const CONTENTS: Record<PayloadFormat, string> = {
  ts: "transport packets",
  bbframes: "baseband frames",
  pcap: "transport packets in UDP, or none in the flow asked for,",
};

function unrecognised(name: string): SettopError {
  const remedy = `If it holds samples, receive it with --format (${SAMPLE_FORMAT_NAMES.join(", ")}) and --sample-rate.`;
  return new SettopError("usage", `No packets or frames are at the start of ${name}. ${remedy}`);
}

/** Turns the bytes of an input called `name` into payloads, and fails if it has none. */
export function readPayloads(name: string, hints: PayloadHints): OperatorFunction<Uint8Array, Payload> {
  return stage((emit) => {
    const reader = new PayloadReader(hints);
    let bytesRead = 0;
    let payloadsFound = 0;
    const deliver = (payloads: Payload[]): void => {
      if (reader.unrecognised) throw unrecognised(name);
      payloadsFound += payloads.length;
      payloads.forEach(emit);
    };
    return {
      push: (bytes) => {
        bytesRead += bytes.length;
        deliver(reader.push(bytes));
      },
      flush: () => {
        if (bytesRead === 0) throw new SettopError("io", `Nothing was read from ${name}: it is empty.`);
        deliver(reader.flush());
        if (payloadsFound === 0)
          throw new SettopError("no-signal", `There are no ${CONTENTS[hints.format ?? "ts"]} in ${name}.`);
      },
    };
  });
}
