import { Descriptors } from "../descriptors/loop.js";
import { table } from "../section.js";

/** The service description table (EN 300 468 clause 5.2.3). */
export const parseSdt = table((reader, { extension }) => ({
  transportStreamId: extension,
  originalNetworkId: reader.bits(16),
  services: reader.skip(8).list(() => ({
    id: reader.bits(16),
    /** The reserved bits, the EIT flags and the running status, unparsed. */
    status: reader.bits(11),
    conditionalAccess: reader.flag(),
    descriptors: new Descriptors(reader.counted(12)),
  })),
}));
