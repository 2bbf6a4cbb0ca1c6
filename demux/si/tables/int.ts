// The IP/MAC notification table, which says where an IP platform's streams are (EN 301 192 clause 8.4).
import { define } from "../descriptors/define.js";
import { componentTagField, NETWORK_FIRST } from "../descriptors/meanings.js";
import type { Field } from "../syntax/field.js";
import { group, list, loop, skip } from "../syntax/structure.js";
import { code, descriptorLoop, id, language, text } from "../syntax/values.js";
import type { TableSyntax } from "./define.js";

const descriptors = skip(4, descriptorLoop(12, "INT"));
const ipv4: Field<string> = { read: (reader) => reader.bytes(4).join(".") };
const ipv6: Field<string> = {
  read: (reader) => reader.list(() => reader.bits(16).toString(16), 8).join(":"),
};

export const INT: TableSyntax = {
  name: "INT",
  ids: { 0x4c: "" },
  extension: "actionAndHash",
  body: group({
    platformId: code(24),
    processingOrder: 8,
    descriptors,
    devices: loop({ targets: descriptors, operation: descriptors }),
  }),
};

export const INT_DESCRIPTORS = [
  define(0x09, "target IP address", { mask: ipv4, addresses: list(ipv4) }),
  define(0x0a, "target IPv6 address", { mask: ipv6, addresses: list(ipv6) }),
  define(0x0c, "platform name", { language, name: text() }),
  define(0x0d, "platform provider name", { language, name: text() }),
  define(0x0f, "target IP slash", { targets: loop({ address: ipv4, prefix: 8 }) }),
  define(0x10, "target IP source slash", {
    targets: loop({ source: ipv4, sourcePrefix: 8, address: ipv4, prefix: 8 }),
  }),
  define(0x11, "target IPv6 slash", { targets: loop({ address: ipv6, prefix: 8 }) }),
  define(0x13, "stream location", { networkId: id, ...NETWORK_FIRST, componentTag: componentTagField }),
];
