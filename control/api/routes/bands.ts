import { z } from "zod";
import { bandView, bandViewSchema } from "../../probe/band/view.js";
import { routeGroup, type Routes } from "../app.js";

const route = routeGroup("bands");
const params = z.object({ band: z.string() });

export const bandRoutes: Routes = (app, probe) => {
  app.get(
    "/api/bands",
    route("Every tuner that is a band, with its carriers", {
      response: { 200: z.array(bandViewSchema.omit({ spectrum: true })) },
    }),
    () => probe.bands.map((band) => bandView(band, probe.alarms.tracker.active)),
  );

  app.get(
    "/api/bands/:band",
    route("One band, with its spectrum", { params, response: { 200: bandViewSchema } }),
    (request) => bandView(probe.band(request.params.band), probe.alarms.tracker.active),
  );

  app.delete(
    "/api/bands/:band/carriers/:channel",
    route("Forget a carrier that the band has found", { params: params.extend({ channel: z.string() }) }),
    async ({ params: { band, channel } }, reply) => {
      probe.band(band).forget(channel);
      await probe.save();
      return reply.code(204).send();
    },
  );
};
