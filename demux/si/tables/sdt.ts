import { Descriptors } from "../descriptors/loop.js";
import { table } from "../section.js";

/** EN 300 468, clause 5.2.3. */
export const parseSdt = table((reader, { extension }) => ({
  transportStreamId: extension,
  originalNetworkId: reader.bits(16),
  services: reader.skip(8).list(() => ({
    id: reader.bits(16),
    /** The guide's flags and the running status, as they are. */
    status: reader.bits(11),
    conditionalAccess: reader.flag(),
    descriptors: new Descriptors(reader.counted(12)),
  })),
}));
