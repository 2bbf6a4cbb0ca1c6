// The application information table, by which HbbTV, MHP and Ginga announce applications (TS 102 809 clause 5.3).
import { define } from "../descriptors/define.js";
import { componentTagField, NETWORK_FIRST } from "../descriptors/meanings.js";
import { group, hidden, is, list, loop, sized, skip, when } from "../syntax/structure.js";
import { code, data, descriptorLoop, flag, id, language, letters, presence, text } from "../syntax/values.js";
import type { TableSyntax } from "./define.js";

const CONTROL_CODES = [
  undefined,
  "autostart",
  "present",
  "destroy",
  "kill",
  "prefetch",
  "remote",
  "disabled",
  "playback autostart",
];

const descriptors = skip(4, descriptorLoop(12, "AIT"));
const word = sized(8, letters());

export const AIT: TableSyntax = {
  name: "AIT",
  ids: { 0x74: "" },
  extension: "applicationType",
  body: group({
    descriptors,
    applications: skip(
      4,
      sized(12, loop({ organisationId: code(32), id, control: code(8, CONTROL_CODES), descriptors })),
    ),
  }),
};

// prettier-ignore
export const AIT_DESCRIPTORS = [
  define(0x00, "application", {
    profiles: sized(8, loop({ profile: id, major: 8, minor: 8, micro: 8 })), serviceBound: flag,
    visibility: code(2, ["to none", "to applications", undefined, "to all"]), priority: skip(5, 8), transportLabels: list(8),
  }),
  define(0x01, "application name", { names: loop({ language, name: text(8) }) }),
  define(0x02, "transport protocol", {
    protocol: code(16, [undefined, "object carousel", "IP in MPE", "HTTP"]), label: 8,
    carousel: when(is("protocol", 1), group({
      isRemote: presence, reserved: hidden(7), service: when("isRemote", group(NETWORK_FIRST)), componentTag: componentTagField,
    })),
    urls: when(is("protocol", 3), loop({ base: word, extensions: list(word, 8) })), selector: data(),
  }),
  define(0x03, "DVB-J application", { parameters: list(word) }),
  define(0x04, "DVB-J application location", { baseDirectory: word, classPathExtension: word, initialClass: letters() }),
  define(0x05, "external application authorisation", { applications: loop({ organisationId: code(32), id, priority: 8 }) }),
  define(0x0b, "application icons", { locator: word, flags: code(16) }),
  define(0x15, "simple application location", { initialPath: letters() }),
  define(0x16, "application usage", { usage: code(8, [undefined, "digital teletext"]) }),
  define(0x17, "simple application boundary", { prefixes: list(word, 8) }),
];
