// The test programme's tables (ETSI EN 300 468): all that a DVB stream must have.
import { uint16Bytes } from "../../common/bits/packing.js";
import {
  bcdTime,
  buildDescriptor,
  buildPat,
  buildSection,
  pidBytes,
  utcBytes,
  withLength12,
  withLength8,
} from "../../demux/si/build.js";
import { PID, TABLE } from "../../demux/si/section.js";
import { NULL_PID } from "../../demux/ts/packet.js";
import { type Feed, tableFeed } from "./feeds.js";

export const VIDEO_PID = 0x101;
export const AUDIO_PID = 0x102;
export const PMT_PID = 0x100;
export const SERVICE_ID = 1;
/** From the range kept for private use. */
export const NETWORK_ID = 0xff01;
/** The default start is fixed, so that a seed always gives the same signal. */
const DEFAULT_START = Date.UTC(2026, 0, 1) / 1000;
const RUNNING = 0x8;

export interface ProgrammeInfo {
  name?: string;
  /** In seconds since 1970. */
  startTime?: number;
}

export interface ElementaryStream {
  type: number;
  pid: number;
  descriptors?: number[];
}

/** Table A.3: the prefix that selects UTF-8. */
const UTF_8 = "\x15";

const text = (words: string): number[] =>
  withLength8(Buffer.from(/^[ -~]*$/.test(words) ? words : UTF_8 + words));
export const descriptor = buildDescriptor;
const english = [...Buffer.from("eng")];

const MEDIA_STREAMS = [
  { type: 0x02, pid: VIDEO_PID },
  { type: 0x03, pid: AUDIO_PID, descriptors: descriptor(0x0a, [...english, 0]) },
];

export function buildPmt(streams: ElementaryStream[], pcrPid = NULL_PID): Uint8Array {
  const body = [...pidBytes(pcrPid), ...withLength12([])];
  for (const { type, pid, descriptors = [] } of streams)
    body.push(type, ...pidBytes(pid), ...withLength12(descriptors));
  return buildSection({ tableId: TABLE.pmt, extension: SERVICE_ID }, body);
}

function sdt(streamId: number, firstName: string): Uint8Array {
  const name = streamId === 1 ? firstName : `${firstName} ${streamId}`;
  const names = descriptor(0x48, [0x01, ...text("settop"), ...text(name)]);
  const service = [...uint16Bytes(SERVICE_ID), 0xfd, ...withLength12(names, RUNNING)];
  return buildSection({ tableId: 0x42, extension: streamId }, [...uint16Bytes(NETWORK_ID), 0xff, ...service]);
}

/** The NIT, or a table of the same syntax, with the network's `own` descriptors and the `links` of its one stream. */
export function buildNit(tableId: number, streamId: number, own: number[], links: number[]): Uint8Array {
  const stream = [...uint16Bytes(streamId), ...uint16Bytes(NETWORK_ID), ...withLength12(links)];
  return buildSection({ tableId, extension: NETWORK_ID }, [...withLength12(own), ...withLength12(stream)]);
}

/** Section 0 is the present event, and section 1 the following. */
function eit(streamId: number, number: number, startTime: number): Uint8Array {
  const title = descriptor(0x4d, [
    ...english,
    ...text(["Colour bars", "More colour bars"][number]),
    ...text(""),
  ]);
  const times = [...utcBytes(3600 * (Math.floor(startTime / 3600) + number)), ...bcdTime(3600)];
  const event = [...uint16Bytes(1 + number), ...times, ...withLength12(title, number === 0 ? RUNNING : 0x2)];
  const body = [...uint16Bytes(streamId), ...uint16Bytes(NETWORK_ID), 1, 0x4e, ...event];
  return buildSection({ tableId: 0x4e, extension: SERVICE_ID, number, lastNumber: 1 }, body);
}

export function tableFeeds(streamId: number, withMedia: boolean, info: ProgrammeInfo): Feed[] {
  const { name = "Test Card", startTime = DEFAULT_START } = info;
  const programmes = [
    { id: 0, pmtPid: 0x10 },
    { id: SERVICE_ID, pmtPid: PMT_PID },
  ];
  const psiSeconds = withMedia ? 0.1 : 0.4;
  return [
    tableFeed(0x00, psiSeconds, () => buildPat(streamId, programmes)),
    tableFeed(PMT_PID, psiSeconds, () => (withMedia ? buildPmt(MEDIA_STREAMS, VIDEO_PID) : buildPmt([]))),
    tableFeed(PID.sdt, 1, () => sdt(streamId, name)),
    tableFeed(PID.nit, 5, () => buildNit(TABLE.nit, streamId, [0x40, ...text("settop")], [])),
    tableFeed(PID.eit, 0.8, (index) => eit(streamId, index % 2, startTime)),
    tableFeed(0x14, 5, (index) => Uint8Array.of(0x70, ...withLength12(utcBytes(startTime + 5 * index), 0x7))),
  ];
}
