// The splice descriptors of ANSI/SCTE 35 clause 10. Another identifier than "CUEI" makes one private.
import { Malformed } from "../../../common/bits/reader.js";
import { define } from "../descriptors/define.js";
import { componentTagField } from "../descriptors/meanings.js";
import type { Field } from "../syntax/field.js";
import { group, hidden, is, loop, mapped, optional, skip, when } from "../syntax/structure.js";
import { code, data, flag, invertedFlag, language, letters, presence } from "../syntax/values.js";

export const PTS_HZ = 90_000;

/** Each has a start, and an end whose code is one more. */
// prettier-ignore
const PAIRED_TYPES = {
  0x10: "programme", 0x20: "chapter", 0x22: "break", 0x24: "opening credit", 0x26: "closing credit", 0x30: "provider advertisement",
  0x32: "distributor advertisement", 0x34: "provider placement opportunity", 0x36: "distributor placement opportunity",
  0x38: "provider overlay opportunity", 0x3a: "distributor overlay opportunity", 0x3c: "provider promo", 0x3e: "distributor promo",
  0x40: "unscheduled event", 0x42: "alternate content opportunity", 0x44: "provider ad block", 0x46: "distributor ad block",
  0x50: "network",
};
// prettier-ignore
const SEGMENTATION_TYPES = {
  0x00: "not indicated", 0x01: "content identification", 0x12: "programme early termination", 0x13: "programme breakaway",
  0x14: "programme resumption", 0x15: "planned programme runover", 0x16: "unplanned programme runover", 0x17: "programme overlap start",
  ...Object.fromEntries(
    Object.entries(PAIRED_TYPES).flatMap(([type, name]): [number, string][] => [
      [Number(type), `${name} start`],
      [Number(type) + 1, `${name} end`],
    ]),
  ),
};
// prettier-ignore
const UPID_TYPES = [
  "none", "user defined", "ISCI", "Ad-ID", "UMID", "ISAN, deprecated", "ISAN", "TID", "airing id", "ADI", "EIDR", "ATSC",
  "MPU", "MID", "ADS", "URI", "UUID",
];

export function ticksAsSeconds(bits: number): Field<number> {
  return mapped(bits, (ticks) => ticks / PTS_HZ);
}

const identifier = hidden(
  mapped(letters(4), (owner) => {
    if (owner !== "CUEI") throw new Malformed();
  }),
);

// prettier-ignore
export const segmentation = define(0x02, "segmentation", {
  identifier, eventId: code(32), cancelled: flag, reserved: hidden(7),
  segment: when(is("cancelled", false), group({
    wholeProgramme: flag, hasDuration: presence, isRestricted: hidden(invertedFlag),
    restrictions: when("isRestricted", group({ webDelivery: flag, noRegionalBlackout: flag, archive: flag, devices: 2 })),
    reserved: hidden(when(is("isRestricted", false), 5)),
    components: when(is("wholeProgramme", false), loop({ componentTag: componentTagField, offsetSeconds: skip(7, ticksAsSeconds(33)) }, 8)),
    durationSeconds: when("hasDuration", ticksAsSeconds(40)), upidType: code(8, UPID_TYPES), upid: data(8),
    typeId: code(8, SEGMENTATION_TYPES), number: optional(8), expected: optional(8), subNumber: optional(8), subExpected: optional(8),
  })),
});

// prettier-ignore
export const SPLICE_DESCRIPTORS = [
  segmentation,
  define(0x00, "avail", { identifier, providerAvailId: code(32) }),
  define(0x01, "DTMF", {
    identifier, prerollSeconds: mapped(8, (tenths) => tenths / 10), count: hidden(3), tones: skip(5, letters("count")),
  }),
  define(0x03, "time", { identifier, taiSeconds: 48, taiNanoseconds: 32, utcOffsetSeconds: 16 }),
  define(0x04, "audio", {
    identifier, count: hidden(4),
    components: skip(4, loop({ componentTag: componentTagField, language, mode: 3, channels: 4, fullService: flag }, "count")),
  }),
];
