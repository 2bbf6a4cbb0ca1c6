// The fragments of the service guide, in the delivery units of OMA BCAST (A/332 clauses 5.2 and 5.4).
import { Reader, unlessMalformed } from "../../common/bits/reader.js";
import type { ScheduledEvent } from "../remux/schedule.js";
import { attributesOf, childrenOf, lineOf, localName, numberOf, type XmlElement, xmlRoot } from "./xml.js";

const XML_ENCODING = 0;
const MAX_FRAGMENTS = 10_000;
const MAX_DESCRIPTION_LENGTH = 900;
/** The seconds from 1900 to 1970. */
export const NTP_OFFSET_SECONDS = 2_208_988_800;

export type Content = Pick<ScheduledEvent, "title" | "description" | "language">;

export interface GuideFragments {
  services: { id: string; globalId?: string; channel: string }[];
  contents: [id: string, content: Content][];
  schedules: { serviceIds: string[]; windows: { contentId: string; start: number; end: number }[] }[];
}

/** The XML fragments of a service guide delivery unit (SGDU). */
function fragmentsIn(unit: Uint8Array): Uint8Array[] | undefined {
  return unlessMalformed(() => {
    const reader = new Reader(unit);
    const extensionAt = reader.bits(32);
    const offsets = reader.list(() => reader.skip(64).bits(32), reader.skip(16).bits(24));
    const payload = reader.bytes().subarray(0, extensionAt || undefined);
    if (offsets.some((offset, index) => offset < (offsets[index - 1] ?? 0))) return [];
    const fragments = offsets
      .slice(0, MAX_FRAGMENTS)
      .map((offset, index) => payload.subarray(offset, offsets[index + 1]));
    return fragments
      .filter((fragment) => fragment[0] === XML_ENCODING)
      .map((fragment) => fragment.subarray(2));
  });
}

/** The standard counts from 1900, and some broadcasters from 1970. */
function timeOf(value: string | undefined): number | undefined {
  const seconds = numberOf(value);
  return seconds !== undefined && seconds >= NTP_OFFSET_SECONDS ? seconds - NTP_OFFSET_SECONDS : seconds;
}

const wordsOf = (element: XmlElement | undefined): string | undefined =>
  attributesOf(element).text ?? element?.text;
const referenceOf = (element: XmlElement): string => attributesOf(element).idRef ?? "";

function serviceOf(service: XmlElement): GuideFragments["services"][number] {
  const { id = "", globalServiceID } = attributesOf(service);
  const numberIn = (name: string): string | undefined =>
    childrenOf(service, "PrivateExt", "ATSC3ServiceExtension", name).at(0)?.text.trim();
  return {
    id,
    globalId: lineOf(globalServiceID),
    channel: [numberIn("MajorChannelNum"), numberIn("MinorChannelNum")].join("."),
  };
}

function contentOf(content: XmlElement): Content {
  const name = childrenOf(content, "Name").at(0);
  return {
    title: lineOf(wordsOf(name)) ?? "",
    description: lineOf(wordsOf(childrenOf(content, "Description").at(0)), MAX_DESCRIPTION_LENGTH),
    language: lineOf(attributesOf(name).lang),
  };
}

function scheduleOf(schedule: XmlElement): GuideFragments["schedules"][number] {
  const windows = childrenOf(schedule, "ContentReference").flatMap((reference) =>
    childrenOf(reference, "PresentationWindow").flatMap((window) => {
      const { startTime, endTime, duration } = attributesOf(window);
      const start = timeOf(startTime) ?? NaN;
      const end = timeOf(endTime) ?? start + (numberOf(duration) ?? NaN);
      return end > start ? [{ contentId: referenceOf(reference), start, end }] : [];
    }),
  );
  return { serviceIds: childrenOf(schedule, "ServiceReference").map(referenceOf), windows };
}

/** Undefined for an object that is no delivery unit, such as a logo. */
export function parseGuideUnit(unit: Uint8Array): GuideFragments | undefined {
  const roots = fragmentsIn(unit)?.flatMap((fragment) => xmlRoot(fragment) ?? []) ?? [];
  const named = (name: string): XmlElement[] => roots.filter((root) => localName(root.name) === name);
  if (roots.length === 0) return undefined;
  return {
    services: named("Service").map(serviceOf),
    contents: named("Content").map((content) => [attributesOf(content).id ?? "", contentOf(content)]),
    schedules: named("Schedule").map(scheduleOf),
  };
}
