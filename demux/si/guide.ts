import { z } from "zod";
import {
  component,
  episodeCrids,
  extendedEvent,
  genres,
  minimumAge,
  seriesCrids,
  shortEvent,
} from "./descriptors/event.js";
import { broadcastIdentity, partialStreamTime } from "./descriptors/isdb.js";
import type { Descriptors } from "./descriptors/loop.js";
import { RUNNING_STATUSES } from "./descriptors/meanings.js";
import type { SiDialect } from "./dialect.js";
import { isEit, type Section, TABLE } from "./section.js";
import type { ServiceName } from "./service-names.js";
import { gpsToUtc, isoTime } from "./syntax/time.js";
import { parseEit } from "./tables/eit.js";
import { parseAtscEit, parseEtt } from "./tables/psip.js";
import { parseSit } from "./tables/sit.js";

/** By the top four bits of a content descriptor. DVB and ARIB number them differently. */
const DVB_GENRES = ",Drama,News,Show,Sports,Children,Music,Arts,Society,Education,Leisure".split(",");
const ISDB_GENRES =
  "News,Sports,Information,Drama,Music,Show,Film,Animation,Documentary,Theatre,Education,Welfare".split(",");

const NO_EXTENSION = 0xf;

export const eventSchema = z.object({
  serviceId: z.number(),
  transportStreamId: z.number().optional(),
  originalNetworkId: z.number().optional(),
  id: z.number(),
  start: z.string().optional(),
  durationSeconds: z.number().optional(),
  runningStatus: z.string().optional().describe("as its EIT last gave it"),
  title: z.string().optional(),
  language: z.string().optional(),
  summary: z.string().optional(),
  description: z.string().optional(),
  genres: z.array(z.string()).optional(),
  minimumAge: z.number().optional(),
  seriesLinks: z
    .array(z.string())
    .optional()
    .describe("the CRIDs of the series that it belongs to, in lower case"),
  episodeLink: z.string().optional().describe("its own CRID, which its repeats share"),
  components: z
    .array(
      z.object({
        content: z.number(),
        contentExtension: z.number().optional(),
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
    seriesLinks: descriptors.all(seriesCrids).flat(),
    episodeLink: descriptors.all(episodeCrids).flat().at(0),
    components: descriptors.all(component).map(({ contentExtension, text, ...each }) => ({
      ...each,
      ...(contentExtension !== NO_EXTENSION && { contentExtension }),
      text: dialect.text(text),
    })),
  };
  return Object.fromEntries(
    Object.entries(fields).filter(([, value]) => (Array.isArray(value) ? value.length : value)),
  );
}

function dvbEvents(section: Section, dialect: SiDialect): GuideEvent[] {
  const eit = parseEit(section);
  if (!eit) return [];
  const { events, ...service } = eit;
  return events.map(({ id, start, durationSeconds, runningStatus, descriptors }) => ({
    ...service,
    id,
    start: start === undefined ? undefined : isoTime(start - dialect.aheadSeconds),
    durationSeconds,
    ...(runningStatus > 0 && { runningStatus: RUNNING_STATUSES.at(runningStatus) }),
    ...details(descriptors, dialect),
  }));
}

/** The events of a partial stream. Only ISDB's recorders keep an event's id and time, so otherwise the id is zero. */
function recordedEvents(section: Section, dialect: SiDialect): GuideEvent[] {
  const services =
    parseSit(section)?.services.filter(({ descriptors }) => descriptors.first(shortEvent)) ?? [];
  return services.map(({ id, descriptors }) => {
    const isIsdb = dialect.system === "ISDB";
    const source = isIsdb ? descriptors.first(broadcastIdentity) : undefined;
    const { start, durationSeconds } = (isIsdb ? descriptors.first(partialStreamTime) : undefined) ?? {};
    return {
      serviceId: id,
      transportStreamId: source?.transportStreamId,
      originalNetworkId: source?.originalNetworkId,
      id: source?.eventId ?? 0,
      start: start === undefined ? undefined : isoTime(start - dialect.aheadSeconds),
      durationSeconds,
      ...details(descriptors, dialect),
    };
  });
}

function atscEvents(sections: Section[], names: ServiceName[], leapSeconds: number): GuideEvent[] {
  const channels = new Map(names.map((name) => [name.sourceId, name]));
  const etts = sections.flatMap((section) => (section.tableId === TABLE.ett && parseEtt(section)) || []);
  const texts = new Map(etts.map(({ sourceId, eventId, text }) => [[sourceId, eventId].join(), text]));
  const events = sections.flatMap(
    (section) => (section.tableId === TABLE.atscEit && parseAtscEit(section)) || [],
  );
  return events.map(({ sourceId, id, start, durationSeconds, title }) => ({
    serviceId: channels.get(sourceId)?.id ?? sourceId,
    transportStreamId: channels.get(sourceId)?.transportStreamId,
    id,
    start: isoTime(gpsToUtc(start, leapSeconds)),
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
  const recorded = sections.flatMap((section) =>
    section.tableId === TABLE.sit ? recordedEvents(section, dialect) : [],
  );
  const events = new Map<string, GuideEvent>();
  for (const event of [...dvb, ...atscEvents(sections, names, leapSeconds)]) {
    const key = [event.originalNetworkId, event.transportStreamId, event.serviceId, event.id].join();
    events.set(key, { ...events.get(key), ...event });
  }
  for (const event of recorded) events.set([event.serviceId, event.start, event.title].join("/"), event);
  const startOf = ({ start }: GuideEvent): number => (start ? Date.parse(start) : 0);
  return [...events.values()].sort((a, b) => a.serviceId - b.serviceId || startOf(a) - startOf(b));
}
