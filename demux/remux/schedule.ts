// A service's guide as the sections of an EIT schedule (EN 300 468 clause 5.2.4).
import { uint16Bytes } from "../../common/bits/packing.js";
import { bcdTime, buildDescriptor, utcBytes, utf8Text, withLength12, withLength8 } from "../si/build.js";
import { inGroups, languageBytes, NETWORK_ID } from "./tables.js";

export const SCHEDULE_TABLE = 0x50;
const MAX_EVENT_BYTES = 4000;
const MAX_SECTIONS = 128;
const MAX_TEXT_BYTES = 240;
const MAX_DESCRIPTION_PARTS = 4;
/** The longest that the duration's field can say, as its hours are those of a time of day here. */
const MAX_DURATION_SECONDS = 86_399;

export interface ScheduledEvent {
  /** In seconds since 1970. */
  start: number;
  durationSeconds: number;
  title: string;
  description?: string;
  language?: string;
}

function descriptionParts(description: string): number[][] {
  const parts: number[][] = [];
  for (let rest = description; rest && parts.length < MAX_DESCRIPTION_PARTS;) {
    const part = utf8Text(rest, MAX_TEXT_BYTES);
    parts.push(part);
    rest = Buffer.from(rest)
      .subarray(part.length - 1)
      .toString();
  }
  return parts;
}

/** An event's id is the minute of its start, so it stays the same from one edition of the guide to the next. */
function eventEntry({ start, durationSeconds, title, description = "", language }: ScheduledEvent): number[] {
  const code = languageBytes(language);
  const short = buildDescriptor(0x4d, [...code, ...withLength8(utf8Text(title, MAX_TEXT_BYTES)), 0]);
  const extended = descriptionParts(description).flatMap((part, number, { length }) =>
    buildDescriptor(0x4e, [(number << 4) | (length - 1), ...code, 0, ...withLength8(part)]),
  );
  return [
    ...uint16Bytes(Math.floor(start / 60) % 0x10000),
    ...utcBytes(start),
    ...bcdTime(Math.min(durationSeconds, MAX_DURATION_SECONDS)),
    ...withLength12([...short, ...extended], 0),
  ];
}

export function scheduleBodies(events: ScheduledEvent[], streamId: number): number[][] {
  const groups = inGroups(events.map(eventEntry), MAX_EVENT_BYTES).slice(0, MAX_SECTIONS);
  const head = [...uint16Bytes(streamId), ...uint16Bytes(NETWORK_ID), groups.length - 1, SCHEDULE_TABLE];
  return groups.map((group) => [...head, ...group.flat()]);
}
