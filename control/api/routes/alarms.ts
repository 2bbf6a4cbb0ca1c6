import { z } from "zod";
import { integer, onOrOff } from "../../../common/options/option-types.js";
import { alarmSchema, isActive } from "../../probe/alarms/alarm.js";
import { findOrRefuse } from "../../probe/refusal.js";
import { routeGroup, type Routes } from "../app.js";
import { download } from "../download.js";
import { pageSchema, sendPage } from "../paging.js";

const route = routeGroup("alarms");
const captureSchema = z.object({ name: z.string(), files: z.array(z.string()), bytes: z.number() });

export const alarmRoutes: Routes = (app, probe) => {
  const { tracker, captures } = probe.alarms;

  app.get(
    "/api/alarms",
    route("The log of alarms, newest first", {
      querystring: pageSchema.extend({
        active: onOrOff().optional().describe("only those that are, or are not"),
      }),
      response: { 200: z.array(alarmSchema) },
    }),
    ({ query: { active, ...page } }, reply) => {
      const alarms = tracker.log.filter((alarm) => active === undefined || isActive(alarm) === active);
      return sendPage(reply, alarms.reverse(), page);
    },
  );

  app.post(
    "/api/alarms/:id/acknowledge",
    route("Mark an alarm as seen", {
      params: z.object({ id: integer(1, 1e15) }),
      response: { 200: alarmSchema },
    }),
    async ({ params }) => {
      const alarm = tracker.acknowledge(params.id);
      await probe.save();
      return alarm;
    },
  );

  app.get(
    "/api/captures",
    route("The SigMF recordings and transport streams that alarms saved", {
      querystring: pageSchema,
      response: { 200: z.array(captureSchema) },
    }),
    async ({ query }, reply) => sendPage(reply, await captures.folder.list(), query),
  );

  app.get(
    "/api/captures/:file",
    route("One of their files", { params: z.object({ file: z.string() }) }),
    async ({ params }, reply) => {
      const files = (await captures.folder.list()).flatMap((item) => item.files);
      const file = findOrRefuse(files, "such capture", (each) => each === params.file);
      return download(reply, captures.folder.path, file);
    },
  );
};
