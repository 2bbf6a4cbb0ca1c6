import { z } from "zod";
import { integer } from "../../../common/options/option-types.js";
import { orNotFound } from "../../probe/refusal.js";
import { recordingSchema } from "../../probe/tv/recording.js";
import { routeGroup, type Routes } from "../app.js";
import { download } from "../download.js";
import { pageSchema, sendPage } from "../paging.js";

const route = routeGroup("recordings");
const params = z.object({ id: integer(1, 1e15) });

export const recordingRoutes: Routes = (app, probe) => {
  const { schedule } = probe;

  app.get(
    "/api/recordings",
    route("Every recording", { querystring: pageSchema, response: { 200: z.array(recordingSchema) } }),
    ({ query }, reply) => sendPage(reply, schedule.all, query),
  );

  app.get(
    "/api/recordings/:id",
    route("One recording", { params, response: { 200: recordingSchema } }),
    (request) => schedule.get(request.params.id),
  );

  app.post(
    "/api/recordings/:id/stop",
    route("End it now, and keep what it has", { params, response: { 200: recordingSchema } }),
    async (request) => {
      const recording = schedule.get(request.params.id);
      await schedule.stop(recording);
      await probe.save();
      return recording;
    },
  );

  app.delete(
    "/api/recordings/:id",
    route("Cancel it, and delete its files", { params }),
    async (request, reply) => {
      await schedule.remove(schedule.get(request.params.id));
      await probe.save();
      return reply.code(204).send();
    },
  );

  app.get(
    "/api/recordings/:id/files/:index",
    route("One of its files, counted from 0", { params: params.extend({ index: integer(0, 1e9) }) }),
    ({ params: { id, index } }, reply) =>
      download(reply, schedule.folder, orNotFound(schedule.get(id).files.at(index), "such file")),
  );
};
