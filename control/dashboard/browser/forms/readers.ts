// Values as people type them. Each reader says how it understood the text, which the form shows before it is used.
import { rounded } from "../../../../common/units.js";
import { exactLength } from "../availability-text.js";
import { localTime, utc, zoneName } from "../format.js";

export interface Reader {
  /** Completes the sentence "LABEL must be …". */
  expected: string;
  /** Returns the value as the API takes it, and in words. Returns undefined for text that it cannot read. */
  read(text: string): { value: string; meaning: string } | undefined;
}

const FREQUENCY = /^([\d.,]+(?:e\+?\d+)?)(?:([kmg])(?:hz)?|(hz))?$/;
const SCALES: Record<string, number> = { hz: 1, k: 1e3, m: 1e6, g: 1e9 };
const MAX_HERTZ = 1e12;
/** No carrier lies below this, and the Ku band ends just below as many kilohertz. */
const MIN_CARRIER_HERTZ = 13e6;
/** A number without a unit is in MHz below this. */
const MAX_BARE_MEGAHERTZ = 1e5;

const compact = (text: string): string => text.toLowerCase().replace(/[\s'_]/g, "");
const exactMegahertz = (hertz: number): string => `${rounded(hertz / 1e6, 6)} MHz`;

/** Takes a decimal point or comma, and the other as the separator of thousands. */
function numberOf(text: string): number {
  if (/^\d{1,3}([.,])\d{3}(\1\d{3})+$/.test(text)) return Number(text.replace(/[.,]/g, ""));
  const grouped = /^(\d{1,3}(?:([.,])\d{3})+)(?!\2)[.,](\d+)$/.exec(text);
  if (grouped) return Number(`${grouped[1].replace(/[.,]/g, "")}.${grouped[3]}`);
  return /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e\+?\d+)?$/.test(text) ? Number(text.replace(",", ".")) : NaN;
}

function scaled(number: number, unit: string | undefined): number {
  if (unit !== undefined) return number * SCALES[unit];
  return number * (number < MAX_BARE_MEGAHERTZ ? 1e6 : number < MIN_CARRIER_HERTZ ? 1e3 : 1);
}

function unitOf(text: string): string | undefined {
  const match: (string | undefined)[] = FREQUENCY.exec(text) ?? [];
  return match[2] ?? match[3];
}

function hertzOf(text: string, unit = unitOf(text)): number | undefined {
  const digits = FREQUENCY.exec(text)?.[1] ?? "";
  const asDecimal = scaled(numberOf(digits), unit);
  // In "11,778" and "1,200 MHz" the mark separates thousands, since a fraction would be no carrier's frequency.
  const mayBeGrouped = /^[1-9]\d{0,2}[.,]\d{3}$/.test(digits) && (unit === undefined || digits.includes(","));
  const hertz = Math.round(mayBeGrouped && asDecimal < MIN_CARRIER_HERTZ ? 1000 * asDecimal : asDecimal);
  return hertz > 0 && hertz <= MAX_HERTZ ? hertz : undefined;
}

export const frequency: Reader = {
  expected: "a frequency such as 474, 474.25 MHz or 11.778 GHz",
  read(text) {
    const hertz = hertzOf(compact(text));
    return hertz === undefined ? undefined : { value: String(hertz), meaning: exactMegahertz(hertz) };
  },
};

export const frequencyRange: Reader = {
  expected: "two frequencies such as 470-790 or 470 to 790 MHz",
  read(text) {
    const ends = compact(text)
      .replace(/^from/, "")
      .split(/\.{2,3}|to|[-‐‑–—−…:]/);
    if (ends.length !== 2) return undefined;
    // In "10.7-12.75 GHz" the unit is that of both ends.
    const first = hertzOf(ends[0], unitOf(ends[0]) ?? unitOf(ends[1]));
    const last = hertzOf(ends[1]);
    if (first === undefined || last === undefined || first === last) return undefined;
    const [low, high] = [first, last].toSorted((a, b) => a - b);
    return { value: `${low}:${high}`, meaning: `${exactMegahertz(low)} to ${exactMegahertz(high)}` };
  },
};

/** A number without a unit is in MBd below the first of these, in kBd below the second, and otherwise in Bd. */
const BARE_SYMBOL_RATES = [100, 1e5];

export const symbolRate: Reader = {
  expected: "a symbol rate such as 27500, 27.5 MBd or 6900 kS/s",
  read(text) {
    const match: (string | undefined)[] =
      /^([\d.,]+)([km])?(bd|baud|s(?:ym)?(?:\/s|ps)?)?$/.exec(compact(text)) ?? [];
    const [, digits = "", prefix, unit] = match;
    const number = numberOf(digits);
    const bare = 1000 ** BARE_SYMBOL_RATES.filter((limit) => number < limit).length;
    const baud = Math.round(number * (prefix ? SCALES[prefix] : unit ? 1 : bare));
    return baud > 0 && baud <= MAX_HERTZ
      ? { value: String(baud), meaning: `${rounded(baud / 1e3, 3)} kBd` }
      : undefined;
  },
};

/** A number, which may be followed by its unit. */
export function numberIn(min: number, max: number, { unit = "", isWhole = false } = {}): Reader {
  return {
    expected: `a ${isWhole ? "whole " : ""}number from ${min} to ${max} ${unit}`.trim(),
    read(text) {
      const number = numberOf(compact(text).replace("−", "-").replace(unit.toLowerCase(), ""));
      const fits = number >= min && number <= max && (!isWhole || Number.isInteger(number));
      return fits ? { value: String(number), meaning: `${number} ${unit}`.trim() } : undefined;
    },
  };
}

const LENGTH =
  /^(?:([\d.,]+)d(?:ays?)?)?(?:([\d.,]+)(?::|h(?:(?:ou)?rs?)?))?(?:([\d.,]+)(?:m(?:in(?:ute)?s?)?|$))?(?:([\d.,]+)s(?:ec(?:ond)?s?)?)?$/;
const LENGTH_SECONDS = [86400, 3600, 60, 1];
const MAX_LENGTH_SECONDS = 7 * 86400;

/** A number alone is minutes. The value is in seconds. */
export const length: Reader = {
  expected: "a length of up to a week, such as 45, 90 min, 1h30 or 1:30",
  read(text) {
    const parts: (string | undefined)[] = LENGTH.exec(compact(text))?.slice(1) ?? [];
    const terms = parts.map((part = "0", i) => numberOf(part) * LENGTH_SECONDS[i]);
    const seconds = Math.round(terms.reduce((sum, term) => sum + term, 0));
    const fits = seconds >= 1 && seconds <= MAX_LENGTH_SECONDS;
    return fits ? { value: String(seconds), meaning: exactLength(seconds) } : undefined;
  },
};

/** In the browser's time zone. */
export const timeOfDay: Reader = {
  expected: "a time of day such as 20:15 or 8:15 pm",
  read(text) {
    const match: (string | undefined)[] =
      /^(\d\d?)[:.h]?([0-5]\d)?(?:([ap])\.?m\.?)?$/.exec(compact(text)) ?? [];
    const [, typedHours, minutes = "00", half] = match;
    const hours = Number(typedHours);
    if (!(half ? hours >= 1 && hours <= 12 : hours < 24 || (hours === 24 && minutes === "00")))
      return undefined;
    const ofDay = half ? (hours % 12) + (half === "p" ? 12 : 0) : hours % 24;
    const value = `${String(ofDay).padStart(2, "0")}:${minutes}`;
    return { value, meaning: `${value} ${zoneName()}` };
  },
};

const DAY = /yesterday|today|tomorrow|\d{4}-\d\d-\d\d/;
const DAY_OFFSETS: Record<string, number | undefined> = { yesterday: -1, today: 0, tomorrow: 1 };

/** Returns seconds since 1970, or NaN if the calendar has no such day. */
function momentOf(day: string, clock: string, isUtc: boolean): number {
  const dateOf = (time: number): string =>
    new Date(time).toLocaleDateString("sv", { timeZone: isUtc ? "UTC" : undefined });
  const offset = DAY_OFFSETS[day];
  const date =
    offset === undefined
      ? day
      : new Date(Date.parse(dateOf(Date.now())) + 864e5 * offset).toISOString().slice(0, 10);
  const time = Date.parse(`${date}T${clock}${isUtc ? "Z" : ""}`);
  return dateOf(time) === date ? time / 1000 : NaN;
}

/** A time without a day is the next one. One in UTC is that of a measurement, so it is the last one. */
function dateAndTime(isUtc: boolean, examples: string): Reader {
  return {
    expected: `a time such as ${examples}`,
    read(text) {
      const day = DAY.exec(text.toLowerCase())?.[0];
      const rest = compact(text.toLowerCase().replace(DAY, "")).replace(/^(,|at|t)|(,|on)$/, "");
      const clock = day !== undefined && rest === "" ? "00:00" : timeOfDay.read(rest)?.value;
      if (clock === undefined) return undefined;
      const today = momentOf("today", clock, isUtc);
      // The minute that is running counts as today's in both directions.
      const isToday = isUtc ? today <= Date.now() / 1000 : today + 60 > Date.now() / 1000;
      const seconds = momentOf(day ?? (isToday ? "today" : isUtc ? "yesterday" : "tomorrow"), clock, isUtc);
      if (Number.isNaN(seconds)) return undefined;
      return { value: new Date(1000 * seconds).toISOString(), meaning: (isUtc ? utc : localTime)(seconds) };
    },
  };
}

export const localDateAndTime = dateAndTime(false, "20:15, tomorrow 8 pm or 2026-03-01 20:15");
export const utcDateAndTime = dateAndTime(true, "14:05, yesterday 14:05 or 2026-03-01 14:05");
