// The seismic motion warning in the AC carriers of the middle segment: ARIB STD-B31 clause 3.16.6.
import type { AlertEvent } from "../../contract.js";
import { fieldOf, syncBits } from "../../families/ofdm/terrestrial/word-reader.js";
import { ShortCyclicCode } from "../../fec/block/short-cyclic-code.js";
import { bitsOf } from "../../fec/shift-register.js";
import { correctWord, DIFFERENCE_SET_CODE } from "./difference-set-code.js";

// Positions among a frame's 204 AC bits (table 3-34).
const FIRST_PROTECTED = 17;
const FIRST_CHECKED = 21;
const FIRST_AREA = 56;
const FIRST_PARITY = 122;
/** The CRC polynomial of figure 3-35 is unconfirmed. So a mismatch is reported, but never suppresses a warning. */
const CRC = new ShortCyclicCode([10, 9, 5, 4, 1, 0]);

/** The areas of page 0, in the order of their bits (table 3-39). */
// prettier-ignore
export const AREAS = [
  "Hokkaido Center", "Hokkaido South", "Hokkaido North", "Hokkaido East", "Aomori", "Iwate", "Miyagi",
  "Akita", "Yamagata", "Fukushima", "Ibaraki", "Tochigi", "Gunma", "Saitama", "Chiba", "Tokyo",
  "Izu Islands", "Ogasawara", "Kanagawa", "Niigata", "Toyama", "Ishikawa", "Fukui", "Yamanashi", "Nagano",
  "Gifu", "Shizuoka", "Aichi", "Mie", "Shiga", "Kyoto", "Osaka", "Hyogo", "Nara", "Wakayama", "Tottori",
  "Shimane", "Okayama", "Hiroshima", "Tokushima", "Kagawa", "Ehime", "Kochi", "Yamaguchi", "Fukuoka",
  "Saga", "Nagasaki", "Kumamoto", "Oita", "Miyazaki", "Kagoshima", "Amami Islands", "Okinawa main islands",
  "Daito Island", "Miyako Island", "Yaeyama",
];

type Details = NonNullable<AlertEvent["details"]>;

/** Parses page 1, the epicentre (table 3-40). */
function epicentreOf(bits: Uint8Array): Details {
  const degrees = (flag: number, count: number): number =>
    ((1 - 2 * bits[flag]) * fieldOf(bits, flag + 1, count)) / 10;
  const id = fieldOf(bits, 58, 9);
  if (bits[67] === 1) return { id, cancelled: true };
  const latitude = degrees(68, 10);
  const longitude = degrees(79, 11);
  return { id, cancelled: false, latitude, longitude, depthKm: fieldOf(bits, 91, 10) };
}

/** Combines a warning's two pages, and raises an alert when it starts, changes and ends. */
export class EarthquakeWarningDecoder {
  private details?: Details;
  private update = -1;

  /** Takes a frame's AC bits, or undefined if they did not begin with the sync word. */
  push(received: Uint8Array | undefined, seconds: number): AlertEvent[] {
    const bits = received?.slice();
    if (bits && !correctWord(bits.subarray(FIRST_PROTECTED))) return [];
    if (!bits || fieldOf(bits, 17, 2) !== 0 || bits[21] === 1) return this.end(seconds);
    const update = fieldOf(bits, 19, 2);
    const page =
      bits[55] === 0 ? { areas: AREAS.filter((_, i) => bits[FIRST_AREA + i] === 0) } : epicentreOf(bits);
    const head = {
      test: bits[22] === 1,
      inServiceArea: bits[23] === 0,
      crcMatches: CRC.isCodeword(bits.subarray(FIRST_CHECKED, FIRST_PARITY)),
    };
    const details: Details = { ...(update === this.update && this.details), ...head, ...page };
    const isNew = JSON.stringify(details) !== JSON.stringify(this.details);
    this.details = details;
    this.update = update;
    return isNew
      ? [{ type: "alert", seconds, kind: "earthquake", active: true, text: textOf(details), details }]
      : [];
  }

  private end(seconds: number): AlertEvent[] {
    if (!this.details) return [];
    this.details = undefined;
    const text = "The earthquake warning has ended.";
    return [{ type: "alert", seconds, kind: "earthquake", active: false, text }];
  }
}

function textOf({ test, cancelled, areas, latitude, longitude, depthKm }: Details): string {
  const parts = [
    `${test ? "Test of an earthquake" : "Earthquake"} warning${cancelled ? ", cancelled" : ""}`,
    Array.isArray(areas) && areas.length > 0 ? `for ${(areas as string[]).join(", ")}` : "",
    typeof latitude === "number"
      ? `with its epicentre at ${latitude}°, ${Number(longitude)}°, ${Number(depthKm)} km deep`
      : "",
  ];
  return `${parts.filter(Boolean).join(" ")}.`;
}

/** The AC bits of a test warning: its areas in even frames, and an epicentre in odd ones. */
export function buildTestWarning(areas: string[], frame: number): number[] {
  const epicentre = [
    [0, 0],
    bitsOf(1, 9),
    [0, 0],
    bitsOf(350, 10),
    [0],
    bitsOf(1390, 11),
    bitsOf(10, 10),
    bitsOf(0, 10),
    [1],
  ].flat();
  const page = frame % 2 === 0 ? AREAS.map((area) => Number(!areas.includes(area))) : epicentre;
  const checked = [0, 1, 0, ...bitsOf(0, 31), frame % 2, ...page];
  const message = [0, 0, 0, 0, ...checked, ...CRC.parityOf(checked)];
  return [0, ...syncBits(frame % 2 === 1), ...message, ...DIFFERENCE_SET_CODE.parityOf(message)];
}
