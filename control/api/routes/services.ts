import { z } from "zod";
import { xmltvParts } from "../../../demux/monitor/xmltv.js";
import { eventSchema, type GuideEvent } from "../../../demux/si/guide.js";
import type { Guide } from "../../probe/tv/guide.js";
import { serviceSchema, type TvService } from "../../probe/tv/lineup.js";
import { guideId, playlistParts } from "../../probe/tv/playlist.js";
import { routeGroup, type Routes } from "../app.js";
import { baseUrlOf } from "../guard.js";
import { pageSchema, sendPage, sendParts } from "../paging.js";

const route = routeGroup("television", "viewers");

const listingSchema = serviceSchema.extend({
  coming: z.array(eventSchema).describe("the event that is on, and the next"),
});

export type ServiceListing = z.infer<typeof listingSchema>;

function* programmesOf(services: TvService[], guide: Guide): Generator<[GuideEvent, string]> {
  for (const service of services) for (const event of guide.of(service)) yield [event, guideId(service)];
}

export const serviceRoutes: Routes = (app, probe) => {
  const { lineup, guide } = probe;

  app.get(
    "/api/services",
    route("Every service that has been seen", {
      querystring: pageSchema,
      response: { 200: z.array(listingSchema) },
    }),
    ({ query }, reply) =>
      sendPage(reply, lineup.all, query, (service) => ({ ...service, coming: guide.coming(service) })),
  );

  app.get(
    "/api/guide",
    route("The programme guide, by service and time", {
      querystring: pageSchema.extend({
        service: z.string().optional().describe("its id or its number (default: all)"),
      }),
      response: { 200: z.array(eventSchema.extend({ service: z.string() })) },
    }),
    ({ query }, reply) => {
      const services = query.service === undefined ? lineup.all : [lineup.get(query.service)];
      const entries = services.flatMap(({ id }) => guide.entriesOf(id));
      return sendPage(reply, entries, query, ({ event, service }) => ({ ...event, service }));
    },
  );

  app.get("/playlist.m3u", route("The playable services, as M3U"), (request, reply) => {
    const playlist = playlistParts(lineup.playable, baseUrlOf(request, probe.config));
    return sendParts(reply, "audio/x-mpegurl; charset=utf-8", playlist);
  });

  app.get("/xmltv.xml", route("Their guide, as XMLTV"), (_, reply) => {
    const { playable } = lineup;
    const xml = xmltvParts(
      playable.map((service) => [guideId(service), [service.name, service.number]]),
      programmesOf(playable, guide),
    );
    return sendParts(reply, "application/xml; charset=utf-8", xml);
  });
};
