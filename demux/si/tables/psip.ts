// The PSIP tables of ATSC A/65 clause 6.
import { strings } from "../descriptors/atsc.js";
import { PID, TABLE } from "../section.js";
import type { Field } from "../syntax/field.js";
import { group, hidden, loop, optional, skip } from "../syntax/structure.js";
import { gpsTime, gpsToUtc } from "../syntax/time.js";
import { code, descriptorLoop, descriptors, flag, id, pid } from "../syntax/values.js";
import { decodeMultipleString } from "../text/atsc.js";
import { idRange, parserOf, type TableSyntax } from "./define.js";

const TABLE_TYPES = {
  ...["TVCT", "next TVCT", "CVCT", "next CVCT", "channel ETT", "DCCSCT"].reduce(
    (all, name, type) => ({ ...all, [type]: name }),
    {},
  ),
  ...idRange(0x100, 0x17f, "EIT"),
  ...idRange(0x200, 0x27f, "event ETT"),
  ...idRange(0x301, 0x3ff, "RRT"),
};
const MODULATIONS = [undefined, "analogue", "64QAM", "256QAM", "8-VSB", "16-VSB"];
const SERVICE_TYPES = [undefined, "analogue television", "television", "audio", "data", "software download"];

const shortName: Field<string> = {
  read: (reader) => new TextDecoder("utf-16be").decode(reader.bytes(14)).replace(/\0.*/s, "").trim(),
};
const textLocation = code(2, ["none", "in this stream", "in the channel's stream"]);
const channelDescriptors = skip(6, descriptorLoop(10));

const mgt = group({
  protocolVersion: 8,
  tables: loop({ tableType: code(16, TABLE_TYPES), pid, version: skip(3, 5), bytes: 32, descriptors }, 16),
  descriptors: optional(descriptors),
});

// prettier-ignore
const vct = group({
  protocolVersion: 8,
  channels: loop({
    name: shortName, major: skip(4, 10), minor: 10, modulation: code(8, MODULATIONS), carrierHz: 32, transportStreamId: id,
    serviceId: id, textLocation, conditionalAccess: flag, hidden: flag, cablePath: code(2), hideGuide: flag,
    serviceType: skip(3, code(6, SERVICE_TYPES)), sourceId: id, descriptors: channelDescriptors,
  }, 8),
  descriptors: optional(channelDescriptors),
});

// prettier-ignore
const rrt = group({
  protocolVersion: 8, regionName: strings(8),
  dimensions: loop({ name: strings(8), graduated: skip(3, flag), values: loop({ abbreviation: strings(8), text: strings(8) }, 4) }, 8),
  descriptors: channelDescriptors,
});

// prettier-ignore
const eit = group({
  protocolVersion: 8,
  events: loop({
    id: skip(2, code(14)), start: gpsTime, textLocation: skip(2, textLocation), durationSeconds: 20, title: strings(8), descriptors,
  }, 8),
});

const ett = group({
  protocolVersion: 8,
  sourceId: id,
  eventId: code(14),
  subject: code(2, ["channel", undefined, "event"]),
  text: strings(),
});

// prettier-ignore
const stt = group({
  protocolVersion: 8, time: gpsTime, leapSeconds: 8,
  daylightSaving: optional(group({ inForce: flag, reserved: hidden(2), changeDay: 5, changeHour: 8 })), descriptors: descriptorLoop(),
});

const owner: TableSyntax["owner"] = { system: "ATSC", pids: [PID.psip] };

export const PSIP_TABLES: TableSyntax[] = [
  { name: "MGT", ids: { [TABLE.mgt]: "" }, owner, body: mgt },
  {
    name: "VCT",
    ids: { [TABLE.terrestrialVct]: "terrestrial", [TABLE.cableVct]: "cable" },
    owner,
    extension: "transportStreamId",
    body: vct,
  },
  { name: "RRT", ids: { 0xca: "" }, owner, extension: "ratingRegion", body: rrt },
  { name: "EIT", ids: { [TABLE.atscEit]: "ATSC" }, owner, extension: "sourceId", body: eit },
  { name: "ETT", ids: { [TABLE.ett]: "" }, owner, body: ett },
  { name: "STT", ids: { [TABLE.stt]: "" }, owner, body: stt, nature: "event" },
  { name: "DCCT", ids: { 0xd3: "" }, owner },
  { name: "DCCSCT", ids: { 0xd4: "" }, owner },
  { name: "EAS", ids: { 0xd8: "" }, owner },
];

export const parseMgt = parserOf(mgt, ({ tables }) =>
  tables.map(({ tableType, pid, version, bytes }) => ({ tableType, pid, version, bytes })),
);

/** The virtual channel table, terrestrial or cable. */
export const parseVct = parserOf(vct, ({ channels }) => channels);

export const parseAtscEit = parserOf(eit, ({ events }, { extension }) =>
  events.map(({ title, ...event }) => ({
    ...event,
    sourceId: extension,
    title: decodeMultipleString(title),
  })),
);

/** The extended text table: the text of an event or, with `eventId` undefined, of a channel. */
export const parseEtt = parserOf(ett, ({ sourceId, eventId, subject, text }) => ({
  sourceId,
  eventId: subject === 0 ? undefined : eventId,
  text: decodeMultipleString(text)?.text,
}));

export const parseStt = parserOf(stt, ({ time, leapSeconds }) => ({
  time: gpsToUtc(time, leapSeconds),
  leapSeconds,
}));
