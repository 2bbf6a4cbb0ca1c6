// Descriptors of events in the EIT (EN 300 468 V1.19.1 tables 25, 28, 53, 82 and 93).
import { Reader } from "../../../common/bits/reader.js";
import { descriptor } from "./loop.js";

export const shortEvent = descriptor(0x4d, (reader) => ({
  language: reader.letters(3),
  title: reader.counted(8),
  text: reader.counted(8),
}));

/** A long text comes in numbered parts. An item with no name continues the previous one. */
export const extendedEvent = descriptor(0x4e, (reader) => ({
  number: reader.bits(4),
  language: reader.skip(4).letters(3),
  items: new Reader(reader.counted(8)).list((item) => ({ name: item.counted(8), text: item.counted(8) })),
  text: reader.counted(8),
}));

export const component = descriptor(0x50, (reader) => ({
  content: reader.skip(4).bits(4),
  type: reader.bits(8),
  tag: reader.bits(8),
  language: reader.letters(3),
  text: reader.bytes(),
}));

/** The content descriptor, reduced to the top level of each genre. */
export const genres = descriptor(0x54, (reader) => reader.list(() => reader.bits(16) >> 12));

/** The parental rating descriptor. Ratings 1 to 15 mean an age of rating + 3, and the others are private. */
export const minimumAge = descriptor(0x55, (reader) => {
  const rating = reader.skip(24).bits(8);
  return rating >= 1 && rating <= 15 ? rating + 3 : undefined;
});
