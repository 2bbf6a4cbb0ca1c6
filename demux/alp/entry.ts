import { z } from "zod";
import type { LinkLayerEntry } from "../link-contract.js";
import { AlpLinkLayer } from "./link-layer.js";
import { sltServiceSchema } from "./service-list.js";

const schema = z.array(sltServiceSchema).optional().describe("from ATSC 3.0's low-level signalling");

export const alp: LinkLayerEntry<"serviceList", typeof schema> = {
  name: "ALP",
  field: {
    key: "serviceList",
    schema,
    after: "alerts",
    isSignalling: true,
    services: (list) => list.map((service) => ({ ...service, scrambled: service.protected })),
  },
  undecodable: { alpCompressedPackets: ["Left out, as their headers are compressed by ROHC", "IP packet"] },
  create(context) {
    const layer = new AlpLinkLayer(context.counters, context);
    return {
      push(payload) {
        if (payload.type !== "alp") return;
        context.isStreamChosen = true;
        layer.push(payload);
      },
      streams: () => layer.summaries,
      describe: () => layer.lister.services,
    };
  },
};
