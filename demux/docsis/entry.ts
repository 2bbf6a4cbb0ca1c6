import { DOCSIS_LINK } from "../ip/capture-writer.js";
import type { LinkLayerEntry } from "../link-contract.js";
import { MacLayer } from "./mac-layer.js";
import { plantSchema } from "./plant.js";
import { upstreamLines } from "./upstream-text.js";

const schema = plantSchema.optional().describe("what the MAC management messages told of the cable plant");

export const docsisMac: LinkLayerEntry<"docsis", typeof schema> = {
  name: "DOCSIS MAC",
  field: { key: "docsis", schema, after: "channels", datagramName: "MAC frame", lines: upstreamLines },
  warnings: {
    macEncryptedFrames: ["Encrypted, and left as they are", "MAC frame"],
    macCrcFailures: ["Left out, as their CRC failed", "MAC frame"],
  },
  create(context) {
    const mac = new MacLayer(context.counters, (frames) => context.datagrams(frames, DOCSIS_LINK));
    return {
      push(payload) {
        if (payload.type !== "mac") return;
        context.isStreamChosen = true;
        mac.push(payload);
      },
      pushTransport: (packets) => mac.pushTransport(packets),
      describe: () => mac.plant,
    };
  },
};
