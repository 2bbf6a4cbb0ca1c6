// DVB's descriptors of services (EN 300 468 clauses 6.2 and 6.4).
import { group, hidden, is, list, loop, sized, skip, when } from "../syntax/structure.js";
import { code, country, data, flag, id, language, letters, text } from "../syntax/values.js";
import { define, defineExtension } from "./define.js";
import { broadcastId, componentTagField, NETWORK_FIRST, serviceType, STREAM_FIRST } from "./meanings.js";

// prettier-ignore
const ANNOUNCEMENTS = ["emergency", "road traffic", "public transport", "warning", "news", "weather", "event", "personal call"];

export const service = define(0x48, "service", { type: serviceType, provider: text(8), name: text(8) });

// prettier-ignore
export const SERVICE_DESCRIPTORS = [
  service,
  define(0x49, "country availability", { available: flag, countries: skip(7, list(country)) }),
  define(0x4b, "NVOD reference", { services: loop(STREAM_FIRST) }),
  define(0x4c, "time shifted service", { referenceServiceId: id }),
  define(0x51, "mosaic", {
    entryPoint: flag, lastColumn: 3, lastRow: skip(1, 3),
    cells: loop({
      id: 6, presentation: skip(7, code(3, [undefined, "video", "still picture", "graphics or text"])),
      elementaryCells: sized(8, list(skip(2, 6))), linkage: code(8, ["undefined", "bouquet", "service", "mosaic", "event"]),
      bouquetId: when(is("linkage", 1), id), service: when(is("linkage", 2, 3, 4), group(NETWORK_FIRST)),
      eventId: when(is("linkage", 4), id),
    }),
  }),
  define(0x53, "CA identifier", { systemIds: list(id) }),
  define(0x57, "telephone", {
    foreignAvailability: skip(2, flag), connectionType: 5, countryLength: hidden(skip(1, 2)), internationalLength: hidden(3),
    operatorLength: hidden(2), nationalLength: hidden(skip(1, 3)), numberLength: hidden(4), countryPrefix: letters("countryLength"),
    internationalAreaCode: letters("internationalLength"), operatorCode: letters("operatorLength"),
    nationalAreaCode: letters("nationalLength"), number: letters("numberLength"),
  }),
  define(0x5d, "multilingual service name", { names: loop({ language, provider: text(8), name: text(8) }) }),
  define(0x60, "service move", NETWORK_FIRST),
  define(0x64, "data broadcast", { broadcastId, componentTag: componentTagField, selector: data(8), language, text: text(8) }),
  define(0x6e, "announcement support", {
    supported: code(16),
    announcements: loop({
      type: code(4, ANNOUNCEMENTS), reference: skip(1, code(3, ["usual audio", "separate audio", "another service", "another stream"])),
      source: when(is("reference", 1, 2, 3), group({ ...NETWORK_FIRST, componentTag: componentTagField })),
    }),
  }),
  define(0x71, "service identifier", { identifier: letters() }),
  define(0x72, "service availability", { available: flag, cellIds: skip(7, list(id)) }),
  define(0x73, "default authority", { authority: letters() }),
  define(0x74, "related content", {}),
  define(0x7e, "FTA content management", {
    userDefined: flag, doNotScramble: skip(3, flag), remoteAccess: 2, doNotApplyRevocation: flag,
  }),
  defineExtension(0x03, "CP identifier", { systemIds: list(id) }),
  defineExtension(0x08, "message", { messageId: 8, language, text: text() }),
  defineExtension(0x0b, "service relocated", NETWORK_FIRST),
  defineExtension(0x13, "URI linkage", {
    type: code(8), uri: sized(8, letters()), pollingInterval: when(is("type", 0, 1), 16), privateData: data(),
  }),
];
