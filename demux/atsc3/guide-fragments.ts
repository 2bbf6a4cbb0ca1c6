// The fragments of the service guide, in the delivery units of OMA BCAST (A/332 clauses 5.2 and 5.4).
import { Reader, unlessMalformed } from "../../common/bits/reader.js";
import type { ScheduledEvent } from "../remux/schedule.js";
import {
  attributesOf,
  childrenOf,
  lineOf,
  localName,
  numberOf,
  plainXmlRoot,
  type XmlElement,
} from "./xml.js";

const XML_ENCODING = 0;
const MAX_UNIT_BYTES = 8 << 20;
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
  if (unit.length > MAX_UNIT_BYTES) return undefined;
  const guide: GuideFragments = { services: [], contents: [], schedules: [] };
  let hasXml = false;
  // A document's tree is many times its size, so only one is held at a time.
  for (const fragment of fragmentsIn(unit) ?? []) {
    const root = plainXmlRoot(fragment);
    if (!root) continue;
    hasXml = true;
    const name = localName(root.name);
    if (name === "Service") guide.services.push(serviceOf(root));
    if (name === "Content") guide.contents.push([attributesOf(root).id ?? "", contentOf(root)]);
    if (name === "Schedule") guide.schedules.push(scheduleOf(root));
  }
  return hasXml ? guide : undefined;
}
