// DVB's descriptors of events (EN 300 468 clauses 6.2 and 6.4).
import { group, hidden, is, loop, sized, skip, when } from "../syntax/structure.js";
import { code, country, data, id, language, letters, presence, text } from "../syntax/values.js";
import { define, defineExtension } from "./define.js";
import { type DescriptorType, partOf } from "./loop.js";
import { componentTagField } from "./meanings.js";

/** ABNT NBR 15603-2 codes Brazil's ages in the low four bits. Code 1 is for all ages. */
const BRAZILIAN_AGES = [undefined, undefined, 10, 12, 14, 16, 18];

export const shortEvent = define(0x4d, "short event", { language, title: text(8), text: text(8) });

/** A long text comes in numbered parts. An item with no name continues the previous one. */
export const extendedEvent = define(0x4e, "extended event", {
  number: 4,
  lastNumber: 4,
  language,
  items: sized(8, loop({ name: text(8), text: text(8) })),
  text: text(8),
});

export const component = define(0x50, "component", {
  contentExtension: code(4),
  content: code(4),
  type: code(8),
  tag: componentTagField,
  language,
  text: text(),
});

const content = define(0x54, "content", {
  genres: loop({ level1: code(4), level2: code(4), user: code(8) }),
});
const parentalRating = define(0x55, "parental rating", { ratings: loop({ country, rating: code(8) }) });

/** The top level of each genre. */
export const genres = partOf(content, ({ genres }) => genres.map(({ level1 }) => level1));

/** Ratings 1 to 15 mean an age of rating + 3, and the others are private. Japan's go on to 17. */
function ageOf({ country, rating }: { country: string; rating: number }): number | undefined {
  if (country === "BRA") return BRAZILIAN_AGES.at(rating & 15);
  return rating >= 1 && rating <= (country === "JPN" ? 17 : 15) ? rating + 3 : undefined;
}

export const minimumAge = partOf(parentalRating, ({ ratings }) => ratings.map(ageOf).find(Boolean));

/** ETSI TS 102 323 clause 12.1. A CRID stands in the descriptor, or is a reference to a table that is seldom sent. */
const contentIdentifier = define(0x76, "content identifier", {
  crids: loop({
    type: code(6),
    location: hidden(2),
    crid: when(is("location", 0), sized(8, letters())),
    reference: when(is("location", 1), id),
  }),
});

/** CRIDs are compared without letter case. */
const cridsOf = (...types: number[]): DescriptorType<string[]> =>
  partOf(contentIdentifier, ({ crids }) =>
    crids.flatMap(({ type, crid }) =>
      types.includes(type) && crid?.trim() ? [crid.trim().toLowerCase()] : [],
    ),
  );

/** Types 1 and 2 are the standard's. British networks send 0x31 and 0x32 for the same. */
export const episodeCrids = cridsOf(0x01, 0x31);
export const seriesCrids = cridsOf(0x02, 0x32);

// prettier-ignore
export const EVENT_DESCRIPTORS = [
  shortEvent, extendedEvent, component, content, parentalRating, contentIdentifier,
  define(0x4f, "time shifted event", { referenceServiceId: id, referenceEventId: id }),
  define(0x5e, "multilingual component", { componentTag: componentTagField, texts: loop({ language, text: text(8) }) }),
  define(0x61, "short smoothing buffer", { size: code(2, [undefined, "1536 bytes"]), leakRateCode: 6, reserved: hidden(data()) }),
  define(0x69, "PDC", { day: skip(4, 5), month: 4, hour: 5, minute: 6 }),
  define(0x75, "TVA id", { events: loop({ id, runningStatus: skip(5, 3) }) }),
  defineExtension(0x00, "image icon", {
    number: 4, lastNumber: 4, iconId: skip(5, 3),
    first: when(is("number", 0), group({
      transport: code(2, ["in the descriptor", "at a URL"]), hasPosition: presence,
      position: when("hasPosition", group({ coordinateSystem: 3, x: skip(2, 12), y: 12 })),
      reserved: hidden(when(is("hasPosition", false), 5)), type: sized(8, letters()),
      icon: when(is("transport", 0), data(8)), url: when(is("transport", 1), sized(8, letters())),
    })),
    icon: when(is("first", undefined), data(8)),
  }),
];
