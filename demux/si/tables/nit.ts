import { Reader } from "../../../common/bits/reader.js";
import { Descriptors } from "../descriptors/loop.js";
import { table } from "../section.js";

/** The NIT, and the BAT, which has the same form (EN 300 468, clauses 5.2.1 and 5.2.2). */
export const parseNit = table((reader, { extension }) => ({
  id: extension,
  descriptors: new Descriptors(reader.skip(4).counted(12)),
  streams: new Reader(reader.skip(4).counted(12)).list((entry) => ({
    transportStreamId: entry.bits(16),
    originalNetworkId: entry.bits(16),
    descriptors: new Descriptors(entry.skip(4).counted(12)),
  })),
}));
