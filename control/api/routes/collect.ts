import { z } from "zod";
import type { Collector } from "../../collect/probe/collector.js";
import { requestSchema } from "../../collect/probe/requests.js";
import { targetStatusSchema } from "../../collect/probe/rounds.js";
import { testsSchema } from "../../collect/settings.js";
import { orNotFound } from "../../probe/refusal.js";
import { routeGroup, type Routes } from "../app.js";

const route = routeGroup("collect");
const bodySchema = z.strictObject({
  modem: z
    .string()
    .max(300)
    .describe("a MAC address that a round has met, or an address that the config allows"),
  tests: testsSchema.optional().describe("some of the target's measureNow (default: all of them)"),
});

export const collectRoutes: Routes = (app, probe) => {
  const collector = (): Collector => orNotFound(probe.collector, "collect section in this probe's config");

  app.get(
    "/api/collect",
    route("Each target of the collector, with its latest round", {
      response: { 200: z.array(targetStatusSchema) },
    }),
    () => probe.collector?.statuses ?? [],
  );

  app.post(
    "/api/collect/requests",
    route("Measure one modem now", { body: bodySchema, response: { 202: requestSchema } }),
    async ({ body }, reply) => reply.code(202).send(await collector().measure(body.modem, body.tests)),
  );

  app.get(
    "/api/collect/requests/:id",
    route("How such a measurement stands", {
      params: z.object({ id: z.string() }),
      response: { 200: requestSchema },
    }),
    ({ params }) => collector().requests.get(params.id),
  );
};
