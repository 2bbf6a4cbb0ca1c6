import { runningStatus } from "../descriptors/meanings.js";
import { TABLE } from "../section.js";
import { group, loop, skip } from "../syntax/structure.js";
import { descriptorLoop, flag, id } from "../syntax/values.js";
import { parserOf, type TableSyntax } from "./define.js";

const services = loop({
  id,
  eitSchedule: skip(6, flag),
  eitPresentFollowing: flag,
  runningStatus,
  conditionalAccess: flag,
  descriptors: descriptorLoop(12),
});

/** The service description table (EN 300 468 clause 5.2.3). */
const body = group({ originalNetworkId: id, services: skip(8, services) });

export const SDT: TableSyntax = {
  name: "SDT",
  ids: { [TABLE.sdt]: "actual", [TABLE.sdtOther]: "other" },
  extension: "transportStreamId",
  body,
};

export const parseSdt = parserOf(body, (sdt, { extension }) => ({ transportStreamId: extension, ...sdt }));
