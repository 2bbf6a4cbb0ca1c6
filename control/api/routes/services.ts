import { z } from "zod";
import { xmltvOf } from "../../../demux/monitor/xmltv.js";
import { eventSchema, type GuideEvent } from "../../../demux/si/guide.js";
import { serviceSchema } from "../../probe/tv/lineup.js";
import { guideId, playlistOf } from "../../probe/tv/playlist.js";
import { routeGroup, type Routes } from "../app.js";
import { baseUrlOf } from "../guard.js";

const route = routeGroup("television", "viewers");

const listingSchema = serviceSchema.extend({
  coming: z.array(eventSchema).describe("the event that is on, and the next"),
});

export type ServiceListing = z.infer<typeof listingSchema>;

export const serviceRoutes: Routes = (app, probe) => {
  const { lineup, guide } = probe;

  app.get(
    "/api/services",
    route("Every service that has been seen", { response: { 200: z.array(listingSchema) } }),
    () => lineup.all.map((service) => ({ ...service, coming: guide.coming(service) })),
  );

  app.get(
    "/api/guide",
    route("The programme guide, by service and time", {
      querystring: z.object({
        service: z.string().optional().describe("its id or its number (default: all)"),
      }),
      response: { 200: z.array(eventSchema.extend({ service: z.string() })) },
    }),
    ({ query }) => {
      const services = query.service === undefined ? lineup.all : [lineup.get(query.service)];
      return services.flatMap((service) =>
        guide.of(service).map((event) => ({ ...event, service: service.id })),
      );
    },
  );

  app.get("/playlist.m3u", route("The playable services, as M3U"), (request, reply) => {
    const playlist = playlistOf(lineup.playable, baseUrlOf(request, probe.config));
    return reply.type("audio/x-mpegurl; charset=utf-8").send(playlist);
  });

  app.get("/xmltv.xml", route("Their guide, as XMLTV"), (_, reply) => {
    const { playable } = lineup;
    const xml = xmltvOf(
      playable.map((service) => [guideId(service), [service.name, service.number]]),
      playable.flatMap((service) =>
        guide.of(service).map((event): [GuideEvent, string] => [event, guideId(service)]),
      ),
    );
    return reply.type("application/xml; charset=utf-8").send(xml);
  });
};
