// The test programme's tables (ETSI EN 300 468): all that a DVB stream must have.
import { uint16Bytes } from "../../common/bits/packing.js";
import { buildPat, buildSection, pidBytes, withLength12, withLength8 } from "../../demux/si/build.js";

export const VIDEO_PID = 0x101;
export const AUDIO_PID = 0x102;
export const PMT_PID = 0x100;
export const NO_PCR_PID = 0x1fff;
export const SERVICE_ID = 1;
/** From the range kept for private use. */
export const NETWORK_ID = 0xff01;
/** The modified Julian date of 1970-01-01. */
const MODIFIED_JULIAN_DATE = 40587;
/** The default start is fixed, so that a seed always gives the same signal. */
const DEFAULT_START = Date.UTC(2026, 0, 1) / 1000;
const RUNNING = 0x8;

export interface ProgrammeInfo {
  name?: string;
  /** In seconds since 1970. */
  startTime?: number;
}

export interface Carousel {
  pid: number;
  everySeconds: number;
  section: (seconds: number) => Uint8Array;
}

/** Table A.3: the prefix that selects UTF-8. */
const UTF_8 = "\x15";

const text = (words: string): number[] =>
  withLength8(Buffer.from(/^[ -~]*$/.test(words) ? words : UTF_8 + words));
export const descriptor = (tag: number, body: number[]): number[] => [tag, ...withLength8(body)];
const english = [...Buffer.from("eng")];

function timeOfDay(seconds: number): number[] {
  const fields = [Math.floor(seconds / 3600) % 24, Math.floor(seconds / 60) % 60, Math.floor(seconds) % 60];
  return fields.map((field) => 16 * Math.floor(field / 10) + (field % 10));
}

const utc = (seconds: number): number[] => [
  ...uint16Bytes(MODIFIED_JULIAN_DATE + Math.floor(seconds / 86400)),
  ...timeOfDay(seconds),
];

function pmt(withMedia: boolean): Uint8Array {
  const video = [0x02, ...pidBytes(VIDEO_PID), ...withLength12([])];
  const audio = [0x03, ...pidBytes(AUDIO_PID), ...withLength12(descriptor(0x0a, [...english, 0]))];
  const streams = withMedia ? [...video, ...audio] : [];
  const body = [...pidBytes(withMedia ? VIDEO_PID : NO_PCR_PID), ...withLength12([]), ...streams];
  return buildSection({ tableId: 0x02, extension: SERVICE_ID }, body);
}

function sdt(streamId: number, firstName: string): Uint8Array {
  const name = streamId === 1 ? firstName : `${firstName} ${streamId}`;
  const names = descriptor(0x48, [0x01, ...text("settop"), ...text(name)]);
  const service = [...uint16Bytes(SERVICE_ID), 0xfd, ...withLength12(names, RUNNING)];
  return buildSection({ tableId: 0x42, extension: streamId }, [...uint16Bytes(NETWORK_ID), 0xff, ...service]);
}

function nit(streamId: number): Uint8Array {
  const stream = [...uint16Bytes(streamId), ...uint16Bytes(NETWORK_ID), ...withLength12([])];
  const body = [...withLength12([0x40, ...text("settop")]), ...withLength12(stream)];
  return buildSection({ tableId: 0x40, extension: NETWORK_ID }, body);
}

/** Section 0 is the present event, and section 1 the following. */
function eit(streamId: number, number: number, startTime: number): Uint8Array {
  const title = descriptor(0x4d, [
    ...english,
    ...text(["Colour bars", "More colour bars"][number]),
    ...text(""),
  ]);
  const times = [...utc(3600 * (Math.floor(startTime / 3600) + number)), ...timeOfDay(3600)];
  const event = [...uint16Bytes(1 + number), ...times, ...withLength12(title, number === 0 ? RUNNING : 0x2)];
  const body = [...uint16Bytes(streamId), ...uint16Bytes(NETWORK_ID), 1, 0x4e, ...event];
  return buildSection({ tableId: 0x4e, extension: SERVICE_ID, number, lastNumber: 1 }, body);
}

export function carousels(streamId: number, withMedia: boolean, info: ProgrammeInfo): Carousel[] {
  const { name = "Test Card", startTime = DEFAULT_START } = info;
  const programmes = [
    { id: 0, pmtPid: 0x10 },
    { id: SERVICE_ID, pmtPid: PMT_PID },
  ];
  const psiSeconds = withMedia ? 0.1 : 0.4;
  let eitSections = 0;
  return [
    { pid: 0x00, everySeconds: psiSeconds, section: () => buildPat(streamId, programmes) },
    { pid: PMT_PID, everySeconds: psiSeconds, section: () => pmt(withMedia) },
    { pid: 0x11, everySeconds: 1, section: () => sdt(streamId, name) },
    { pid: 0x10, everySeconds: 5, section: () => nit(streamId) },
    { pid: 0x12, everySeconds: 0.8, section: () => eit(streamId, eitSections++ % 2, startTime) },
    {
      pid: 0x14,
      everySeconds: 5,
      section: (seconds) => Uint8Array.of(0x70, ...withLength12(utc(startTime + seconds), 0x7)),
    },
  ];
}
