// Private descriptors, which have their meaning from a private data specifier or a registration.
import { loop, sized, skip } from "../syntax/structure.js";
import { code, country, data, flag, id, language, text } from "../syntax/values.js";
import { define } from "./define.js";
import { partOf } from "./loop.js";

const channels = loop({ serviceId: id, visible: flag, number: skip(5, 10) });

const channelNumbers = define(0x83, "logical channel", { channels });
const channelLists = define(0x87, "logical channel, version 2", {
  lists: loop({ id: 8, name: text(8), country, channels: sized(8, channels) }),
});

/** Logical channel numbers (LCN) in the form of IEC 62216, which nearly every network uses. */
export const logicalChannels = partOf(channelNumbers, ({ channels }) => channels);

/** NorDig's version 2, which has a list for each region. */
export const logicalChannelLists = partOf(channelLists, ({ lists }) =>
  lists.flatMap(({ channels }) => channels),
);

/** Many networks send this one with no private data specifier. */
export const UNSPECIFIED_DESCRIPTORS = [channelNumbers];

export const EACEM_DESCRIPTORS = [
  channelNumbers,
  define(0x84, "preferred name list", {
    languages: loop({ language, names: loop({ id: 8, name: text(8) }, 8) }),
  }),
  define(0x85, "preferred name identifier", { nameId: 8 }),
  define(0x86, "EACEM stream identifier", { version: 8 }),
  define(0x88, "HD simulcast logical channel", { channels }),
];

export const DTG_DESCRIPTORS = [
  ...EACEM_DESCRIPTORS.filter(({ tag }) => tag !== 0x86),
  define(0x86, "service attribute", {
    services: loop({ serviceId: id, numericSelection: skip(6, flag), visible: flag }),
  }),
  define(0x87, "short service name", { name: text() }),
];

export const NORDIG_DESCRIPTORS = [
  define(0x83, "logical channel", { channels: loop({ serviceId: id, visible: flag, number: skip(1, 14) }) }),
  channelLists,
];

export const CUEI_DESCRIPTORS = [
  define(0x8a, "cue identifier", {
    cueStreamType: code(8, [
      "insert, null and schedule",
      "all commands",
      "segmentation",
      "tiered splicing",
      "tiered segmentation",
    ]),
  }),
];

export const HDMV_DESCRIPTORS = [define(0x88, "DTCP copy control", { systemId: id, control: data() })];
