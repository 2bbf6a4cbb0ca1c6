import { z } from "zod";
import { component, extendedEvent, genres, minimumAge, shortEvent } from "./descriptors/event.js";
import type { Descriptors } from "./descriptors/loop.js";
import type { SiDialect } from "./dialect.js";
import { isEit, type Section, TABLE } from "./section.js";
import type { ServiceName } from "./service-names.js";
import { parseEit } from "./tables/eit.js";
import { gpsToUtc, parseAtscEit, parseEtt } from "./tables/psip.js";
import { isoTime } from "./tables/time.js";

/** By the top four bits of a content descriptor. DVB and ARIB number them differently. */
const DVB_GENRES = ",Drama,News,Show,Sports,Children,Music,Arts,Society,Education,Leisure".split(",");
const ISDB_GENRES =
  "News,Sports,Information,Drama,Music,Show,Film,Animation,Documentary,Theatre,Education,Welfare".split(",");

export const eventSchema = z.object({
  serviceId: z.number(),
  transportStreamId: z.number().optional(),
  originalNetworkId: z.number().optional(),
  id: z.number(),
  start: z.string().optional(),
  durationSeconds: z.number().optional(),
  title: z.string().optional(),
  language: z.string().optional(),
  summary: z.string().optional(),
  description: z.string().optional(),
  genres: z.array(z.string()).optional(),
  minimumAge: z.number().optional(),
  components: z
    .array(
      z.object({
        content: z.number(),
        type: z.number(),
        tag: z.number(),
        language: z.string(),
        text: z.string(),
      }),
    )
    .optional(),
});

export type GuideEvent = z.infer<typeof eventSchema>;

function descriptionOf(descriptors: Descriptors, dialect: SiDialect): string {
  const all = descriptors.all(extendedEvent);
  const parts = all
    .filter(({ language }) => language === all[0].language)
    .sort((a, b) => a.number - b.number);
  const items: { name: Uint8Array; texts: Uint8Array[] }[] = [];
  for (const { name, text } of parts.flatMap((part) => part.items)) {
    if (name.length > 0 || items.length === 0) items.push({ name, texts: [] });
    items[items.length - 1].texts.push(text);
  }
  const lines = items.map(({ name, texts }) => `${dialect.text(name)}: ${dialect.text(...texts)}`);
  return [dialect.text(...parts.map(({ text }) => text)), ...lines].join("\n").trim();
}

/** Only the fields that the descriptors give, so that they can be merged over another table's for the same event. */
function details(descriptors: Descriptors, dialect: SiDialect): Partial<GuideEvent> {
  const short = descriptors.first(shortEvent);
  const names = dialect.aheadSeconds > 0 ? ISDB_GENRES : DVB_GENRES;
  const fields = {
    title: short && dialect.text(short.title),
    language: short?.language,
    summary: short && dialect.text(short.text),
    description: descriptionOf(descriptors, dialect),
    genres: [...new Set(descriptors.all(genres).flat())].map((genre) => names[genre]).filter(Boolean),
    minimumAge: descriptors.first(minimumAge),
    components: descriptors.all(component).map((each) => ({ ...each, text: dialect.text(each.text) })),
  };
  return Object.fromEntries(
    Object.entries(fields).filter(([, value]) => (Array.isArray(value) ? value.length : value)),
  );
}

function dvbEvents(section: Section, dialect: SiDialect): GuideEvent[] {
  const eit = parseEit(section);
  if (!eit) return [];
  const { events, ...service } = eit;
  return events.map(({ id, start, durationSeconds, descriptors }) => ({
    ...service,
    id,
    start: start === undefined ? undefined : isoTime(start - dialect.aheadSeconds),
    durationSeconds,
    ...details(descriptors, dialect),
  }));
}

function atscEvents(sections: Section[], names: ServiceName[], leapSeconds: number): GuideEvent[] {
  const channels = new Map(names.map((name) => [name.sourceId, name]));
  const etts = sections.flatMap((section) => (section.tableId === TABLE.ett && parseEtt(section)) || []);
  const texts = new Map(etts.map(({ sourceId, eventId, text }) => [[sourceId, eventId].join(), text]));
  const events = sections.flatMap(
    (section) => (section.tableId === TABLE.atscEit && parseAtscEit(section)) || [],
  );
  return events.map(({ sourceId, id, gpsStart, durationSeconds, title }) => ({
    serviceId: channels.get(sourceId)?.id ?? sourceId,
    transportStreamId: channels.get(sourceId)?.transportStreamId,
    id,
    start: isoTime(gpsToUtc(gpsStart, leapSeconds)),
    durationSeconds,
    title: title?.text,
    language: title?.language,
    description: texts.get([sourceId, id].join()),
  }));
}

/** The EPG: every event once, as last announced, sorted by service and time. */
export function guideOf(
  sections: Section[],
  dialect: SiDialect,
  names: ServiceName[],
  leapSeconds: number,
): GuideEvent[] {
  const dvb = sections.flatMap((section) => (isEit(section.tableId) ? dvbEvents(section, dialect) : []));
  const events = new Map<string, GuideEvent>();
  for (const event of [...dvb, ...atscEvents(sections, names, leapSeconds)]) {
    const key = [event.originalNetworkId, event.transportStreamId, event.serviceId, event.id].join();
    events.set(key, { ...events.get(key), ...event });
  }
  const startOf = ({ start }: GuideEvent): number => (start ? Date.parse(start) : 0);
  return [...events.values()].sort((a, b) => a.serviceId - b.serviceId || startOf(a) - startOf(b));
}
