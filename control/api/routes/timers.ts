import { z } from "zod";
import { integer } from "../../../common/options/option-types.js";
import { type Clash, clashSchema } from "../../probe/tv/clashes.js";
import { recordingRequestSchema, recordingSchema } from "../../probe/tv/recording.js";
import { type Timer, timerRequestSchema, timerShape } from "../../probe/tv/timers/timer.js";
import { routeGroup, type Routes } from "../app.js";
import { pageSchema, sendPage } from "../paging.js";

const MAX_CLASHES = 50;

const route = routeGroup("recordings");
const params = z.object({ id: integer(1, 1e15) });
const clashes = z.array(clashSchema).describe("with what it must compete for a tuner");

const bookedSchema = recordingSchema.extend({ clashes });
const timerViewSchema = z.object({
  ...timerShape,
  coming: z
    .array(z.object({ id: z.number(), title: z.string(), start: z.number(), end: z.number() }))
    .describe("its recordings that are not over"),
  clashes,
  problem: z.string().optional().describe("why it cannot do its work"),
});

export type TimerView = z.infer<typeof timerViewSchema>;

export const timerRoutes: Routes = (app, probe) => {
  const { schedule, timers } = probe;
  const viewOf = (timer: Timer, all: Clash[] = timers.clashes()): TimerView => ({
    ...timer,
    coming: timers.pendingOf(timer),
    clashes: all.filter((clash) => clash.timer === timer.id).slice(0, MAX_CLASHES),
    problem: timers.problemOf(timer),
  });

  app.post(
    "/api/recordings",
    route(
      "Record now, at a time, or an event of the guide. The same request again gets the same recording, with 200",
      {
        body: recordingRequestSchema,
        response: { 200: bookedSchema, 201: bookedSchema },
      },
    ),
    async ({ body }, reply) => {
      const known = schedule.madeBy(body);
      const recording = known ?? schedule.add(body);
      await probe.save();
      const own = timers.clashes(recording).filter((clash) => clash.recording === recording.id);
      return reply.code(known ? 200 : 201).send({ ...recording, clashes: own });
    },
  );

  app.get(
    "/api/timers",
    route("Every repeating timer and series", {
      querystring: pageSchema,
      response: { 200: z.array(timerViewSchema) },
    }),
    ({ query }, reply) => {
      const all = timers.clashes();
      return sendPage(reply, timers.all, query, (timer) => viewOf(timer, all));
    },
  );

  app.post(
    "/api/timers",
    route("Record every week or day, or a series. The same request again gets the same timer, with 200", {
      body: timerRequestSchema,
      response: { 200: timerViewSchema, 201: timerViewSchema },
    }),
    async ({ body }, reply) => {
      const { timer, isNew } = timers.add(body);
      await probe.save();
      return reply.code(isNew ? 201 : 200).send(viewOf(timer));
    },
  );

  app.get("/api/timers/:id", route("One timer", { params, response: { 200: timerViewSchema } }), (request) =>
    viewOf(timers.get(request.params.id)),
  );

  app.delete(
    "/api/timers/:id",
    route("Remove it, and cancel its recordings that have not begun", { params }),
    async (request, reply) => {
      timers.remove(timers.get(request.params.id));
      await probe.save();
      return reply.code(204).send();
    },
  );

  app.get(
    "/api/clashes",
    route("Where recordings to come need more tuners than there are, from each one's side", {
      querystring: pageSchema,
      response: { 200: clashes },
    }),
    ({ query }, reply) => sendPage(reply, timers.clashes(), query),
  );
};
