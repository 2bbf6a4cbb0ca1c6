import { z } from "zod";
import { scanRequestSchema, scanStatusSchema, tuningSchema } from "../../probe/tuner/requests.js";
import { handoverSchema } from "../../probe/tuner/handovers.js";
import { describeHolder, HOLDER_KINDS } from "../../probe/tuner/priorities.js";
import type { Tuner } from "../../probe/tuner/tuner.js";
import { orNotFound } from "../../probe/refusal.js";
import { routeGroup, type Routes } from "../app.js";
import { pageSchema, sendPage } from "../paging.js";
import { tunerDetail, tunerDetailSchema, tunerSchema, tunerView } from "../views.js";

const route = routeGroup("tuners");
const params = z.object({ tuner: z.string() });

const holdingSchema = z.object({
  holder: z.object({ kind: z.enum(HOLDER_KINDS), text: z.string() }).describe("who decides its channel now"),
  handovers: z.array(handoverSchema).describe("the last times that it was taken from someone, oldest first"),
});
const listedSchema = tunerSchema.extend(holdingSchema.shape);
const detailSchema = tunerDetailSchema.extend(holdingSchema.shape);

export type Holding = z.infer<typeof holdingSchema>;

function holdingOf({ holder, handovers }: Tuner): Holding {
  return { holder: { kind: holder.kind, text: describeHolder(holder) }, handovers: handovers.latest };
}

const listed = (tuner: Tuner): z.infer<typeof listedSchema> => ({ ...tunerView(tuner), ...holdingOf(tuner) });

export const tunerRoutes: Routes = (app, probe) => {
  app.get(
    "/api/tuners",
    route("Every tuner", { querystring: pageSchema, response: { 200: z.array(listedSchema) } }),
    ({ query }, reply) => sendPage(reply, probe.tuners, query, listed),
  );

  app.get(
    "/api/tuners/:tuner",
    route("One tuner, with its signalling and findings", { params, response: { 200: detailSchema } }),
    (request) => {
      const tuner = probe.tuner(request.params.tuner);
      return { ...tunerDetail(tuner), ...holdingOf(tuner) };
    },
  );

  app.post(
    "/api/tuners/:tuner/tune",
    route("Stay on a channel or a frequency; with no keys, go back to what the config says", {
      params,
      body: tuningSchema,
      response: { 200: listedSchema },
    }),
    async ({ params: { tuner }, body }) => {
      await probe.retune(tuner, body);
      return listed(probe.tuner(tuner));
    },
  );

  app.delete(
    "/api/tuners/:tuner/channels/:channel",
    route("Remove a channel that was added", { params: params.extend({ channel: z.string() }) }),
    async ({ params: { tuner, channel } }, reply) => {
      probe.tuner(tuner).removeChannel(channel);
      await probe.save();
      return reply.code(204).send();
    },
  );

  app.post(
    "/api/tuners/:tuner/scan",
    route("Start a scan, whose carriers become channels", {
      params,
      body: scanRequestSchema,
      response: { 202: scanStatusSchema },
    }),
    (request, reply) => {
      reply.code(202);
      return probe.tuner(request.params.tuner).scan(request.body);
    },
  );

  app.get(
    "/api/tuners/:tuner/scan",
    route("The last scan", { params, response: { 200: scanStatusSchema } }),
    (request) => orNotFound(probe.tuner(request.params.tuner).scanning, "scan yet"),
  );

  app.delete("/api/tuners/:tuner/scan", route("Stop a scan", { params }), (request, reply) => {
    probe.tuner(request.params.tuner).stopScan();
    return reply.code(204).send();
  });
};
