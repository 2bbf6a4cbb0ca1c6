import { z } from "zod";
import { type FleetMember, memberSchema } from "../../probe/fleet/member.js";
import { tuningSchema } from "../../probe/tuner/requests.js";
import { routeGroup, type Routes } from "../app.js";
import { pageOf, pageSchema, sendObject } from "../paging.js";

const route = routeGroup("fleet");
const params = z.object({ probe: z.string() });
const fleetSchema = z.object({
  probes: z.array(memberSchema).describe("this one first; without their lists of channels"),
  problem: z.string().optional().describe("why the others cannot be seen"),
});

export type FleetView = z.infer<typeof fleetSchema>;

function withoutChannels(member: FleetMember): FleetMember {
  return { ...member, tuners: member.tuners.map((tuner) => ({ ...tuner, channels: undefined })) };
}

export const fleetRoutes: Routes = (app, probe) => {
  const { fleet } = probe;

  app.get(
    "/api/fleet",
    route("Every probe on this Redis", { querystring: pageSchema, response: { 200: fleetSchema } }),
    async ({ query }, reply) => {
      const { probes, problem } = await fleet.members();
      await sendObject(reply, { problem }, "probes", pageOf(reply, probes, query).map(withoutChannels));
    },
  );

  app.get("/api/fleet/:probe", route("One probe", { params, response: { 200: memberSchema } }), (request) =>
    fleet.member(request.params.probe),
  );

  app.delete(
    "/api/fleet/:probe",
    route("Take a silent probe off the list", { params }),
    async (request, reply) => {
      await fleet.forget(request.params.probe);
      return reply.code(204).send();
    },
  );

  app.post(
    "/api/fleet/:probe/tuners/:tuner/tune",
    route("Retune any probe's tuner, and wait for its answer", {
      params: params.extend({ tuner: z.string() }),
      body: tuningSchema,
    }),
    async ({ params: { probe: name, tuner }, body }, reply) => {
      await (name === probe.config.probe ? probe.retune(tuner, body) : fleet.retune(name, tuner, body));
      return reply.code(204).send();
    },
  );
};
