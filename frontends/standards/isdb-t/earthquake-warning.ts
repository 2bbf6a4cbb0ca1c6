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
/** On page 1: whether two warnings are being sent, and which of them this is (table 3-40). */
const IS_ONE_OF_TWO = 56;
const IS_SECOND = 57;
const MAX_WARNINGS = 2;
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

type Epicentre = Record<"id", number> &
  Record<"cancelled", boolean> &
  Partial<Record<"latitude" | "longitude" | "depthKm", number>>;

/** What has been heard since the update flag last changed. */
class Pages {
  private areaPages: string[][] = [];
  private epicentres: (Epicentre | undefined)[] = [];

  constructor(readonly update: number) {}

  /** Two warnings may each have a page of areas, which does not say whose it is. So the areas are those of both. */
  get areas(): string[] | undefined {
    const pages = this.epicentres.length === 1 ? this.areaPages.slice(-1) : this.areaPages;
    return pages.length > 0 ? AREAS.filter((area) => pages.some((page) => page.includes(area))) : undefined;
  }

  get warnings(): Epicentre[] {
    return this.epicentres.filter((epicentre) => epicentre !== undefined);
  }

  add(bits: Uint8Array): void {
    if (bits[55] === 0) {
      const areas = AREAS.filter((_, i) => bits[FIRST_AREA + i] === 0);
      const others = this.areaPages.filter((page) => page.join() !== areas.join());
      if (areas.length > 0 || others.length === 0) this.areaPages = [...others, areas].slice(-MAX_WARNINGS);
      return;
    }
    const [first, second] = this.epicentres;
    const epicentre = epicentreOf(bits);
    if (bits[IS_ONE_OF_TWO] === 0) this.epicentres = [epicentre];
    else this.epicentres = bits[IS_SECOND] === 0 ? [epicentre, second] : [first, epicentre];
  }
}

/** Parses page 1, the epicentre (table 3-40). */
function epicentreOf(bits: Uint8Array): Epicentre {
  const degrees = (flag: number, count: number): number =>
    ((1 - 2 * bits[flag]) * fieldOf(bits, flag + 1, count)) / 10;
  const id = fieldOf(bits, 58, 9);
  if (bits[67] === 1) return { id, cancelled: true };
  const latitude = degrees(68, 10);
  const longitude = degrees(79, 11);
  return { id, cancelled: false, latitude, longitude, depthKm: fieldOf(bits, 91, 10) };
}

/** Combines the pages of one or two warnings, and raises an alert when they start, change and end. */
export class EarthquakeWarningDecoder {
  private pages?: Pages;
  private announced?: string;

  /** Takes a frame's AC bits, or undefined if they did not begin with the sync word. */
  push(received: Uint8Array | undefined, seconds: number): AlertEvent[] {
    const bits = received?.slice();
    if (bits && !correctWord(bits.subarray(FIRST_PROTECTED))) return [];
    if (!bits || fieldOf(bits, 17, 2) !== 0 || bits[21] === 1) return this.end(seconds);
    const update = fieldOf(bits, 19, 2);
    if (this.pages?.update !== update) this.pages = new Pages(update);
    this.pages.add(bits);
    const { areas, warnings } = this.pages;
    const head = {
      test: bits[22] === 1,
      inServiceArea: bits[23] === 0,
      crcMatches: CRC.isCodeword(bits.subarray(FIRST_CHECKED, FIRST_PARITY)),
    };
    const details = { ...head, areas, ...warnings.at(0), warnings };
    const announcement = JSON.stringify(details);
    if (announcement === this.announced) return [];
    this.announced = announcement;
    return [
      {
        type: "alert",
        seconds,
        kind: "earthquake",
        active: true,
        text: textOf(head.test, areas, warnings),
        details,
      },
    ];
  }

  private end(seconds: number): AlertEvent[] {
    if (!this.pages) return [];
    this.pages = undefined;
    this.announced = undefined;
    const text = "The earthquake warning has ended.";
    return [{ type: "alert", seconds, kind: "earthquake", active: false, text }];
  }
}

function placeOf({ latitude = 0, longitude = 0, depthKm = 0 }: Epicentre): string {
  return `with its epicentre at ${latitude}°, ${longitude}°, ${depthKm} km deep`;
}

function textOf(isTest: boolean, areas: string[] | undefined, warnings: Epicentre[]): string {
  const where = areas?.length ? ` for ${areas.join(", ")}` : "";
  if (warnings.length === MAX_WARNINGS) {
    const [first, second] = warnings.map((warning) => (warning.cancelled ? "cancelled" : placeOf(warning)));
    return `${isTest ? "Test of two" : "Two"} earthquake warnings${where}: the first ${first}; the second ${second}.`;
  }
  const only = warnings.at(0);
  const subject = `${isTest ? "Test of an earthquake" : "Earthquake"} warning`;
  if (only?.cancelled) return `${subject}, cancelled${where}.`;
  return `${subject}${where}${only ? ` ${placeOf(only)}` : ""}.`;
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
