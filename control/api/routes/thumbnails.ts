import { z } from "zod";
import { integer } from "../../../common/options/option-types.js";
import { orNotFound } from "../../probe/refusal.js";
import { routeGroup, type Routes } from "../app.js";

export const thumbnailRoutes: Routes = (app, probe) => {
  app.get(
    "/api/tuners/:tuner/thumbnails/:serviceId",
    routeGroup("measurements")("A service's last picture as JPEG, if the tuner checks content", {
      params: z.object({ tuner: z.string(), serviceId: integer(0, 65535) }),
      querystring: z.object({ channel: z.string().optional().describe("(default: the one that it is on)") }),
    }),
    ({ params: { tuner: name, serviceId }, query }, reply) => {
      const tuner = probe.tuner(name);
      const channel = orNotFound(tuner.channels.find(query.channel ?? tuner.channel?.name), "such channel");
      const { time, jpeg } = orNotFound(
        tuner.measurementsOf(channel.name).thumbnails.get(serviceId),
        `thumbnail of service ${serviceId}. It needs content in the tuner's config, and video that can be decoded`,
      );
      reply.header("last-modified", new Date(1000 * time).toUTCString());
      return reply.type("image/jpeg").send(Buffer.from(jpeg));
    },
  );
};
