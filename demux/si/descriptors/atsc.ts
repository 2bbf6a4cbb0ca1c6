// ATSC's descriptors (A/65 clause 6.9, and A/52 annexes A and G).
import type { Field } from "../syntax/field.js";
import { hidden, is, list, loop, type Size, skip, when } from "../syntax/structure.js";
import { code, data, flag, language, oneOf, pid } from "../syntax/values.js";
import { decodeStrings } from "../text/atsc.js";
import { define } from "./define.js";

// prettier-ignore
const AC3_KILOBITS = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384, 448, 512, 576, 640];
// prettier-ignore
const AC3_CHANNELS = ["1+1", "1/0", "2/0", "3/0", "2/1", "3/1", "2/2", "3/2", "1", "up to 2", "up to 3", "up to 4", "up to 5", "up to 6"];
// prettier-ignore
const AUDIO_SERVICES = [
  "complete main", "music and effects", "visually impaired", "hearing impaired",
  "dialogue", "commentary", "emergency", "voice-over",
];

/** A multiple string structure (clause 6.10), which stays in bytes until it is shown. */
export function strings(length?: Size): Field<Uint8Array> {
  return { ...data(length), show: decodeStrings };
}

// prettier-ignore
export const ATSC_DESCRIPTORS = [
  define(0x80, "stuffing", { stuffing: hidden(data()) }),
  define(0x81, "AC-3 audio stream", {
    sampleRate: code(3, ["48 kHz", "44.1 kHz", "32 kHz"]), bsid: 5, bitRateIsLimit: flag,
    bitRate: oneOf(5, AC3_KILOBITS.map((rate) => 1000 * rate)), surroundMode: 2, service: code(3, AUDIO_SERVICES),
    channels: code(4, AC3_CHANNELS), fullService: flag, details: data(),
  }),
  define(0x86, "caption service", {
    services: skip(3, loop({
      language, digital: flag, number: when("digital", skip(1, 6)), line21Field: when(is("digital", false), skip(6, 1)),
      easyReader: flag, wide: flag, reserved: hidden(14),
    }, 5)),
  }),
  define(0x87, "content advisory", {
    regions: skip(2, loop({ region: 8, ratings: loop({ dimension: 8, value: skip(4, 4) }, 8), description: strings(8) }, 6)),
  }),
  define(0xa0, "extended channel name", { name: strings() }),
  define(0xa1, "service location", { pcrPid: pid, streams: loop({ streamType: code(8), pid, language }, 8) }),
  define(0xa2, "time-shifted service", { services: skip(3, loop({ shiftMinutes: skip(6, 10), major: skip(4, 10), minor: 10 }, 5)) }),
  define(0xa3, "component name", { name: strings() }),
  define(0xaa, "redistribution control", { information: data() }),
  define(0xab, "genre", { genres: skip(3, list(code(8), 5)) }),
  define(0xcc, "E-AC-3 audio stream", {
    flags: skip(1, code(7)), fullService: skip(1, flag), service: code(3, AUDIO_SERVICES),
    channels: code(3, ["mono", "1+1", "stereo", "stereo, surround encoded", "more than 2", "more than 5.1", "several programmes"]),
    details: data(),
  }),
];
