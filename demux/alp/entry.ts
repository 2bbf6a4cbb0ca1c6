import { z } from "zod";
import { Gateway } from "../atsc3/gateway.js";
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
  undecodable: {
    alpCompressedPackets: ["Left out, as their ROHC context was missing or their CRC wrong", "IP packet"],
    unknownCodecSamples: ["Left out, as settop does not know their codec", "sample"],
  },
  warnings: {
    routeIncompleteObjects: ["Received with holes", "ROUTE object"],
    incompleteMpus: ["Received with samples missing", "MPU"],
    unusableSegments: ["Left out, as no sample could be found in them", "DASH segment"],
    badSamples: ["Left out, as they are malformed or too long", "sample"],
  },
  create(context) {
    const gateway: Gateway = new Gateway(context, (destination) => layer.plpOf(destination));
    const layer = new AlpLinkLayer(context.counters, context, (ip, isWanted) => gateway.push(ip, isWanted));
    let hasTicks = false;
    let isUsed = false;
    return {
      push(payload) {
        if (payload.type !== "alp" && payload.type !== "ip") return;
        isUsed = true;
        if (payload.type === "alp") {
          context.isStreamChosen = true;
          layer.push(payload);
        }
        for (const { ip, seconds } of payload.type === "ip" ? payload.packets : []) {
          if (!hasTicks) gateway.setTime(seconds, "stored");
          gateway.push(ip);
        }
        gateway.noteInput();
      },
      tick({ kind, seconds }) {
        hasTicks = true;
        if (isUsed) gateway.setTime(seconds, kind);
      },
      flush: () => gateway.flush(),
      checkStream: () => gateway.checkChoices(),
      streams: () => layer.summaries,
      describe: () => gateway.services,
    };
  },
};
