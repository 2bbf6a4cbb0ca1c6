// DVB's descriptors of the elementary streams in a PMT (EN 300 468 clauses 6.2 and 6.4, and annexes D, G and H).
import type { Field } from "../syntax/field.js";
import { group, hidden, is, list, loop, mapped, optional, sized, skip, when } from "../syntax/structure.js";
import { code, data, flag, id, language, presence } from "../syntax/values.js";
import { define, defineExtension } from "./define.js";
import { partOf } from "./loop.js";
import { broadcastId, componentTagField } from "./meanings.js";

const TELETEXT_TYPES = [
  undefined,
  "initial page",
  "subtitles",
  "additional information",
  "schedule",
  "subtitles for the hard of hearing",
];
// prettier-ignore
const SUBTITLE_TYPES = {
  0x10: "normal", 0x11: "4:3", 0x12: "16:9", 0x13: "2.21:1", 0x14: "HD", 0x15: "stereoscopic", 0x16: "UHD",
  0x20: "hard of hearing", 0x21: "hard of hearing, 4:3", 0x22: "hard of hearing, 16:9", 0x24: "hard of hearing, HD",
};
const VBI_SERVICES = {
  1: "teletext",
  2: "inverted teletext",
  4: "VPS",
  5: "WSS",
  6: "closed captions",
  7: "monochrome samples",
};
const SCRAMBLING_MODES = { 1: "CSA1", 2: "CSA2", 3: "CSA3", 0x10: "CISSA version 1" };
const AUDIO_PURPOSES = ["main audio", "audio description", "clean audio", "spoken subtitles"];

/** The magazine, where 0 stands for 8, and two hexadecimal digits. */
const teletextPage: Field<number> = {
  ...mapped(11, (page) => (page < 0x100 ? page + 0x800 : page)),
  show: (page) => page.toString(16).toUpperCase(),
};
const TELETEXT = { pages: loop({ language, type: code(5, TELETEXT_TYPES), page: teletextPage }) };

const streamIdentifier = define(0x52, "stream identifier", { componentTag: componentTagField });
const teletext = define(0x56, "teletext", TELETEXT);
const subtitling = define(0x59, "subtitling", {
  pages: loop({ language, type: code(8, SUBTITLE_TYPES), page: 16, ancillaryPage: 16 }),
});
const broadcast = define(0x66, "data broadcast id", { broadcastId, selector: data() });

export const componentTag = partOf(streamIdentifier, ({ componentTag }) => componentTag);

export const dataBroadcastId = partOf(broadcast, ({ broadcastId }) => broadcastId);

export const teletextPages = partOf(teletext, ({ pages }) =>
  pages.map(({ page, ...entry }) => ({
    ...entry,
    page: 100 * (page >> 8) + 10 * ((page >> 4) & 15) + (page & 15),
  })),
);

export const subtitlePages = partOf(subtitling, ({ pages }) =>
  pages.map(({ language, type, page }) => ({ language, type, page })),
);

const AC3_FLAGS = { hasType: presence, hasBsid: presence, hasMainId: presence, hasAsvc: presence };
const AC3_FIELDS = {
  componentType: when("hasType", code(8)),
  bsid: when("hasBsid", 8),
  mainId: when("hasMainId", 8),
  asvc: when("hasAsvc", code(8)),
};

// prettier-ignore
export const STREAM_DESCRIPTORS = [
  streamIdentifier, teletext, subtitling, broadcast,
  define(0x45, "VBI data", {
    services: loop({
      id: code(8, VBI_SERVICES),
      lines: sized(8, when(is("id", 1, 2, 4, 5, 6, 7), loop({ firstField: skip(2, flag), lineOffset: 5 }))),
    }),
  }),
  define(0x46, "VBI teletext", TELETEXT),
  define(0x65, "scrambling", { mode: code(8, SCRAMBLING_MODES) }),
  define(0x6a, "AC-3", { ...AC3_FLAGS, reserved: hidden(4), ...AC3_FIELDS, additionalInfo: data() }),
  define(0x6b, "ancillary data", { identifier: code(8) }),
  define(0x6f, "application signalling", { applications: loop({ type: skip(1, code(15)), aitVersion: skip(3, 5) }) }),
  define(0x70, "adaptation field data", { identifier: code(8) }),
  define(0x78, "ECM repetition rate", { systemId: id, intervalMs: 16, privateData: data() }),
  define(0x7a, "enhanced AC-3", {
    ...AC3_FLAGS, mixInfo: flag, has1: presence, has2: presence, has3: presence, ...AC3_FIELDS,
    substream1: when("has1", code(8)), substream2: when("has2", code(8)), substream3: when("has3", code(8)), additionalInfo: data(),
  }),
  define(0x7b, "DTS", {
    sampleRateCode: 4, bitRateCode: 6, blocks: 7, frameSize: 14, surroundMode: 6, lfe: flag, extendedSurround: 2, additionalInfo: data(),
  }),
  define(0x7c, "AAC", {
    profileAndLevel: code(8), hasType: hidden(optional(flag)), saocDe: when(is("hasType", true, false), flag),
    reserved: hidden(when(is("hasType", true, false), 6)), aacType: when("hasType", code(8)), additionalInfo: data(),
  }),
  defineExtension(0x02, "CP", { systemId: id, pid: skip(3, code(13)), privateData: data() }),
  defineExtension(0x06, "supplementary audio", {
    mix: code(1, ["supplementary", "complete"]), purpose: code(5, AUDIO_PURPOSES), hasLanguage: skip(1, presence),
    language: when("hasLanguage", language), privateData: data(),
  }),
  defineExtension(0x0e, "DTS-HD", { core: flag, substreams: code(4), reserved: hidden(3), substreamInfo: data() }),
  defineExtension(0x11, "T2-MI", { streamId: skip(5, 3), streams: skip(5, mapped(3, (last) => last + 1)), commonClock: skip(7, flag) }),
  defineExtension(0x15, "AC-4", {
    hasConfiguration: presence, hasToc: presence, reserved: hidden(6),
    configuration: when("hasConfiguration", group({
      dialogueEnhancement: flag, channels: code(2, ["mono", "stereo", "multichannel"]), reserved: hidden(5),
    })),
    toc: when("hasToc", data(8)), additionalInfo: data(),
  }),
  defineExtension(0x20, "TTML subtitling", {
    language, purpose: 6, ttsSuitability: 2, hasFonts: presence, hasQualifier: presence,
    profiles: skip(2, list(code(8), 4)), details: data(),
  }),
  defineExtension(0x21, "DTS-UHD", { decoderProfile: 6, frameDuration: 2, maxPayload: 3, streamIndex: skip(2, 3), selector: data() }),
];
