import { Descriptors } from "../descriptors/loop.js";
import { table } from "../section.js";
import { readDuration, readUtc } from "./time.js";

/** The event information table (EN 300 468 clause 5.2.4). */
export const parseEit = table((reader, { extension }) => ({
  serviceId: extension,
  transportStreamId: reader.bits(16),
  originalNetworkId: reader.bits(16),
  events: reader.skip(16).list(() => ({
    id: reader.bits(16),
    start: readUtc(reader),
    durationSeconds: readDuration(reader),
    descriptors: new Descriptors(reader.skip(4).counted(12)),
  })),
}));
