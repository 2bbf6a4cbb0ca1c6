// The PSIP tables of ATSC A/65 clause 6. Each body starts with a protocol version.
import { decodeMultipleString } from "../text/atsc.js";
import { table } from "../section.js";

const GPS_EPOCH_SECONDS = 315_964_800;
/** GPS time has been this far ahead of UTC since 2017. The value is used until an STT gives one. */
export const DEFAULT_LEAP_SECONDS = 18;

export function gpsToUtc(gpsSeconds: number, leapSeconds: number): number {
  return GPS_EPOCH_SECONDS + gpsSeconds - leapSeconds;
}

export const parseMgt = table((reader) =>
  reader.list(() => {
    const entry = {
      tableType: reader.bits(16),
      pid: reader.skip(3).bits(13),
      version: reader.skip(3).bits(5),
      bytes: reader.bits(32),
    };
    reader.skip(4).counted(12);
    return entry;
  }, reader.skip(8).bits(16)),
);

/** The virtual channel table, terrestrial or cable. */
export const parseVct = table((reader) =>
  reader.list(() => {
    const channel = {
      name: new TextDecoder("utf-16be").decode(reader.bytes(14)).replace(/\0.*/s, "").trim(),
      major: reader.skip(4).bits(10),
      minor: reader.bits(10),
      transportStreamId: reader.skip(40).bits(16),
      serviceId: reader.bits(16),
      conditionalAccess: reader.skip(2).flag(),
      sourceId: reader.skip(13).bits(16),
    };
    reader.skip(6).counted(10);
    return channel;
  }, reader.skip(8).bits(8)),
);

export const parseAtscEit = table((reader, { extension }) =>
  reader.list(() => {
    const event = {
      sourceId: extension,
      id: reader.skip(2).bits(14),
      gpsStart: reader.bits(32),
      durationSeconds: reader.skip(4).bits(20),
      title: decodeMultipleString(reader.counted(8)),
    };
    reader.skip(4).counted(12);
    return event;
  }, reader.skip(8).bits(8)),
);

/** The extended text table: the text of an event or, with `eventId` undefined, of a channel. */
export const parseEtt = table((reader) => {
  const sourceId = reader.skip(8).bits(16);
  const id = reader.bits(14);
  const isEvent = reader.bits(2) !== 0;
  return { sourceId, eventId: isEvent ? id : undefined, text: decodeMultipleString(reader.bytes())?.text };
});

export const parseStt = table((reader) => {
  const gpsSeconds = reader.skip(8).bits(32);
  const leapSeconds = reader.bits(8);
  return { time: gpsToUtc(gpsSeconds, leapSeconds), leapSeconds };
});
