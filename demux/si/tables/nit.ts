import { TABLE } from "../section.js";
import { group, loop, sized, skip } from "../syntax/structure.js";
import { descriptors, id } from "../syntax/values.js";
import { parserOf, type TableSyntax } from "./define.js";

/** The NIT, and the BAT, which has the same form (EN 300 468, clauses 5.2.1 and 5.2.2). */
const body = group({
  descriptors,
  streams: skip(4, sized(12, loop({ transportStreamId: id, originalNetworkId: id, descriptors }))),
});

export const NIT: TableSyntax = {
  name: "NIT",
  ids: { [TABLE.nit]: "actual", [TABLE.nitOther]: "other" },
  extension: "networkId",
  body,
};

export const BAT: TableSyntax = { name: "BAT", ids: { [TABLE.bat]: "" }, extension: "bouquetId", body };

export const parseNit = parserOf(body, (network, { extension }) => ({ id: extension, ...network }));
