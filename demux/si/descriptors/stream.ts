// Descriptors of the elementary streams in a PMT.
import { descriptor, extensionDescriptor } from "./loop.js";

export const registration = descriptor(0x05, (reader) => reader.letters(4));

/** The ISO 639 language descriptor. An audio type above zero may fall silent, as audio description does. */
export const languages = descriptor(0x0a, (reader) =>
  reader.list(() => ({ language: reader.letters(3), audioType: reader.bits(8) })),
);

export const componentTag = descriptor(0x52, (reader) => reader.bits(8));

export const teletextPages = descriptor(0x56, (reader) =>
  reader.list(() => ({
    language: reader.letters(3),
    type: reader.bits(5),
    page: 100 * (reader.bits(3) || 8) + reader.bcd(2),
  })),
);

export const subtitlePages = descriptor(0x59, (reader) =>
  reader.list(() => {
    const subtitles = { language: reader.letters(3), type: reader.bits(8), page: reader.bits(16) };
    reader.skip(16);
    return subtitles;
  }),
);

export const dataBroadcastId = descriptor(0x66, (reader) => reader.bits(16));

export const t2mi = extensionDescriptor(0x11, () => true);

export const ac4 = extensionDescriptor(0x15, () => true);

export const ttml = extensionDescriptor(0x20, () => true);

/** ISDB's data component descriptor (ARIB STD-B10 clause 6.2.20). */
export const dataComponent = descriptor(0xfd, (reader) => reader.bits(16));
