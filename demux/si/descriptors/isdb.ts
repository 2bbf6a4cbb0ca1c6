// ISDB's descriptors (ARIB STD-B10 part 2 clause 6.2, and STD-B21 for partial streams), which Brazil's follow.
import { group, hidden, is, list, loop, sized, skip, when } from "../syntax/structure.js";
import { dateAndTime, duration } from "../syntax/time.js";
import {
  code,
  country,
  data,
  flag,
  id,
  language,
  letters,
  oneOf,
  pid,
  presence,
  scaled,
  text,
} from "../syntax/values.js";
import { define } from "./define.js";
import { partOf } from "./loop.js";
import { componentTagField } from "./meanings.js";

const dataComponentId = code(16, {
  0x07: "BML",
  0x08: "captions",
  0x0c: "BML, A profile",
  0x0d: "BML, C profile",
  0x12: "one-segment captions",
});
const recording = code(2, ["copy freely", "as the broadcaster defines", "copy once", "copy never"]);
const maxBitRate = when("hasBitRate", scaled(8, 250_000));

const dataComponentSyntax = define(0xfd, "data component", { dataComponentId, additionalInfo: data() });

export const dataComponent = partOf(dataComponentSyntax, ({ dataComponentId }) => dataComponentId);

export const networkIdentification = define(0xc2, "network identification", {
  country,
  medium: letters(2),
  networkId: id,
  privateData: data(),
});

export const broadcastIdentity = define(0x85, "broadcast id", {
  originalNetworkId: id,
  transportStreamId: id,
  eventId: id,
  broadcasterId: code(8),
});

export const partialStreamTime = define(0xc3, "partial transport stream time", {
  eventVersion: 8,
  start: dateAndTime,
  durationSeconds: duration,
  offsetSeconds: duration,
  offsetIsSubtracted: skip(5, flag),
  otherDescriptorsChanged: flag,
  hasTime: presence,
  time: when("hasTime", dateAndTime),
});

export const streamInformation = define(0xcd, "TS information", {
  remoteControlKey: 8,
  nameLength: hidden(6),
  count: hidden(2),
  name: text("nameLength"),
  transmissions: loop({ type: code(8), serviceIds: list(id, 8) }, "count"),
});

// prettier-ignore
export const ISDB_DESCRIPTORS = [
  dataComponentSyntax, networkIdentification, broadcastIdentity, partialStreamTime, streamInformation,
  define(0xc0, "hierarchical transmission", { highQuality: skip(7, flag), referencePid: pid }),
  define(0xc1, "digital copy control", {
    recording, hasBitRate: presence, hasComponents: presence, userDefined: code(4), maxBitRate,
    components: when("hasComponents", sized(8, loop({
      componentTag: componentTagField, recording, hasBitRate: presence, userDefined: skip(1, code(4)), maxBitRate,
    }))),
  }),
  define(0xc4, "audio component", {
    content: skip(4, code(4)), type: code(8), componentTag: componentTagField, streamType: code(8), simulcastGroup: code(8),
    isBilingual: presence, main: flag, quality: 2,
    sampleRateHz: oneOf(3, [undefined, 16_000, 22_050, 24_000, undefined, 32_000, 44_100, 48_000]),
    language: skip(1, language), secondLanguage: when("isBilingual", language), text: text(),
  }),
  define(0xc7, "data content", {
    dataComponentId, entryComponent: componentTagField, selector: data(8), components: list(componentTagField, 8), language, text: text(8),
  }),
  define(0xc8, "video decode control", { stillPictures: flag, sequenceEndCode: flag, format: code(4), reserved: hidden(2) }),
  define(0xce, "extended broadcaster", {
    type: code(4, [undefined, "terrestrial television", "terrestrial sound"]), reserved: hidden(4),
    terrestrial: when(is("type", 1, 2), group({
      broadcasterId: id, affiliationCount: hidden(4), count: hidden(4), affiliations: list(code(8), "affiliationCount"),
      broadcasters: loop({ originalNetworkId: id, id: code(8) }, "count"),
    })),
    privateData: data(),
  }),
  define(0xcf, "logo transmission", {
    type: code(8, [undefined, "CDT", "CDT, by reference", "text"]), logoId: when(is("type", 1, 2), skip(7, 9)),
    logoVersion: when(is("type", 1), skip(4, 12)), downloadDataId: when(is("type", 1), id), text: when(is("type", 3), text()),
  }),
  define(0xd5, "series", {
    seriesId: id, repeatLabel: 4, pattern: 3, expires: flag, expiryMjd: 16, episode: 12, lastEpisode: 12, name: text(),
  }),
  define(0xd6, "event group", {
    type: code(4, [undefined, "common", "relay", "movement", "relay to another network", "movement from another network"]),
    events: loop({ serviceId: id, eventId: id }, 4),
    elsewhere: when(is("type", 4, 5), loop({ originalNetworkId: id, transportStreamId: id, serviceId: id, eventId: id })),
    privateData: data(),
  }),
  define(0xd7, "SI parameter", { version: 8, updateMjd: 16, tables: loop({ id: code(8), description: data(8) }) }),
  define(0xd8, "broadcaster name", { name: text() }),
  define(0xde, "content availability", {
    copyRestrictionMode: skip(1, 1), imageConstraintToken: 1, retentionMode: 1, retentionState: 3, encryptionMode: 1,
  }),
  define(0xf6, "access control", { systemId: id, transmissionType: 3, pid: code(13), privateData: data() }),
  define(0xfb, "partial reception", { serviceIds: list(id) }),
  define(0xfc, "emergency information", {
    services: loop({
      serviceId: id, started: flag, signalLevel: 1,
      areas: skip(6, sized(8, loop({ code: code(12), reserved: hidden(4) }))),
    }),
  }),
  define(0xfe, "system management", {
    broadcasting: code(2, ["broadcast"]), standard: code(6, { 1: "CS", 2: "BS", 3: "terrestrial television", 4: "wideband CS" }),
    additionalId: code(8), additionalInfo: data(),
  }),
];
