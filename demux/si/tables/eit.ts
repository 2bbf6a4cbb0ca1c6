import { runningStatus, STREAM_FIRST } from "../descriptors/meanings.js";
import { TABLE } from "../section.js";
import { group, loop, skip } from "../syntax/structure.js";
import { dateAndTime, duration } from "../syntax/time.js";
import { code, descriptorLoop, flag, id } from "../syntax/values.js";
import { idRange, parserOf, type TableSyntax } from "./define.js";

/** The event information table (EN 300 468 clause 5.2.4). */
const body = group({
  transportStreamId: id,
  originalNetworkId: id,
  segmentLastSection: 8,
  lastTableId: code(8),
  events: loop({
    id,
    start: dateAndTime,
    durationSeconds: duration,
    runningStatus,
    conditionalAccess: flag,
    descriptors: descriptorLoop(12),
  }),
});

/** The running status table (clause 5.2.7), which says at once that an event starts early or late. */
const statuses = group({ events: loop({ ...STREAM_FIRST, id, runningStatus: skip(5, runningStatus) }) });

export const EIT: TableSyntax = {
  name: "EIT",
  ids: {
    [TABLE.eit]: "present/following actual",
    [TABLE.eitOther]: "present/following other",
    ...idRange(0x50, 0x5f, "schedule actual"),
    ...idRange(0x60, TABLE.lastEit, "schedule other"),
  },
  extension: "serviceId",
  body,
};

export const RST: TableSyntax = { name: "RST", ids: { [TABLE.rst]: "" }, body: statuses, nature: "event" };

export const parseEit = parserOf(body, ({ transportStreamId, originalNetworkId, events }, { extension }) => ({
  serviceId: extension,
  transportStreamId,
  originalNetworkId,
  events,
}));

export const parseRst = parserOf(statuses, ({ events }) => events);
