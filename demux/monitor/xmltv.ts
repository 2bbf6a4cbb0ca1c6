import type { GuideEvent } from "../si/guide.js";
import type { Analysis } from "./analysis.js";

/** Escapes text for XML 1.0, and removes the control characters that it cannot hold. */
export function escapeXml(text: string): string {
  const valid = text.replace(/(?![\t\n])[\p{Cc}\p{Cs}\ufffe\uffff]/gu, "");
  return valid.replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function channelId(serviceId: number, transportStreamId = 0, originalNetworkId = 0): string {
  return `${serviceId}.${transportStreamId}.${originalNetworkId}.settop`;
}

const channelOf = (event: GuideEvent): string =>
  channelId(event.serviceId, event.transportStreamId, event.originalNetworkId);

function xmltvTime(milliseconds: number): string {
  return `${new Date(milliseconds).toISOString().replace(/\D/g, "").slice(0, 14)} +0000`;
}

function element(name: string, text: string | undefined, language?: string): string[] {
  return text
    ? [`    <${name}${language ? ` lang="${escapeXml(language)}"` : ""}>${escapeXml(text)}</${name}>`]
    : [];
}

function programme(event: GuideEvent, channel: string): string[] {
  const { start, durationSeconds, title, language, summary, description, genres = [], minimumAge } = event;
  if (!start || !title) return [];
  const stop = durationSeconds ? ` stop="${xmltvTime(Date.parse(start) + 1000 * durationSeconds)}"` : "";
  return [
    `  <programme start="${xmltvTime(Date.parse(start))}"${stop} channel="${escapeXml(channel)}">`,
    ...element("title", title, language),
    ...element("sub-title", description && summary, language),
    ...element("desc", description ?? summary, language),
    ...genres.flatMap((genre) => element("category", genre, "en")),
    ...(minimumAge ? [`    <rating><value>${minimumAge}</value></rating>`] : []),
    "  </programme>",
  ];
}

const HEAD = [
  '<?xml version="1.0" encoding="UTF-8"?>',
  '<!DOCTYPE tv SYSTEM "xmltv.dtd">',
  '<tv generator-info-name="settop">',
];

const textOf = (lines: string[]): string => lines.map((line) => `${line}\n`).join("");

/** Yields a document an element at a time. `channels` gives each id its names, and `events` each event its channel's id. */
export function* xmltvParts(
  channels: Iterable<[string, (string | undefined)[]]>,
  events: Iterable<[GuideEvent, string]>,
): Generator<string> {
  yield textOf(HEAD);
  for (const [id, names] of channels)
    yield textOf([
      `  <channel id="${escapeXml(id)}">`,
      ...names.flatMap((name) => element("display-name", name)),
      "  </channel>",
    ]);
  for (const [event, id] of events) yield textOf(programme(event, id));
  yield "</tv>\n";
}

/** One stream's EPG as XMLTV. A channel's id is service.stream.network.settop. */
export function toXmltv(analysis: Analysis): string {
  const { services, otherServices, events, transportStreamId, originalNetworkId } = analysis;
  const channels = new Map<string, (string | undefined)[]>(
    events.map((event) => [channelOf(event), [`Service ${event.serviceId}`]]),
  );
  for (const other of otherServices) {
    const id = channelId(other.id, other.transportStreamId, other.originalNetworkId);
    if (other.name && channels.has(id)) channels.set(id, [other.name]);
  }
  for (const { id, name, channel } of services) {
    if (name) channels.set(channelId(id, transportStreamId, originalNetworkId), [name, channel]);
  }
  const programmes = events.map((event): [GuideEvent, string] => [event, channelOf(event)]);
  return [...xmltvParts(channels, programmes)].join("");
}
