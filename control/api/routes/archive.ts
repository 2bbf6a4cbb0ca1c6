import { z } from "zod";
import { gapSchema } from "../../../receiver/sinks/recording/index-file.js";
import type { StandingRecording } from "../../probe/archive/standing-recording.js";
import { Refusal } from "../../probe/refusal.js";
import { Clip } from "../../store/archive/clip.js";
import { checkKeepable, KeepMarks, markSchema, MAX_NOTE_LENGTH } from "../../store/archive/keep-marks.js";
import { spanOf, type SpanOptions, spanOptions } from "../../store/archive/span.js";
import { routeGroup, type Routes } from "../app.js";

const route = routeGroup("archive");
export const archiveParams = z.object({
  name: z
    .string()
    .describe("a standing recording's name, or the name, number or id of a service that one holds"),
});

const DAY_SECONDS = 86400;
const MAX_SPAN_DAYS = 31;

const completenessShape = {
  incomplete: z.boolean().describe("it has a gap"),
  missingSeconds: z.number(),
  gaps: z.array(gapSchema),
};

const standingSchema = z.object({
  name: z.string(),
  channel: z.string().optional(),
  serviceId: z.number().optional(),
  service: z.string().optional().describe("its name"),
  multiplex: z.boolean(),
  state: z.enum(["recording", "failing"]),
  problem: z.string().optional(),
  segments: z.number().optional().describe("on the disk, like the next two"),
  bytes: z.number().optional(),
  oldest: z.number().optional().describe("in seconds since 1970"),
  keepDays: z.number().optional(),
  maxBytes: z.number().optional(),
  sinceStart: z.object(completenessShape).describe("since the probe was started, with the last 20 gaps"),
});

const spanSchema = z.object({
  start: z.number().describe("in seconds since 1970, like every time here"),
  end: z.number(),
  ...completenessShape,
  segments: z.array(z.object({ file: z.string(), start: z.number(), end: z.number(), bytes: z.number() })),
});

export type StandingView = z.infer<typeof standingSchema>;
export type SpanView = z.infer<typeof spanSchema>;

/** A folder that cannot be read is the recording's problem, and must not hide the other recordings. */
function totalsOf({ catalogue }: StandingRecording): Partial<StandingView> {
  try {
    return catalogue.totals;
  } catch {
    return {};
  }
}

function viewOf(recording: StandingRecording): StandingView {
  const { config, subject, problem, live } = recording;
  return {
    ...subject,
    ...totalsOf(recording),
    name: config.name,
    multiplex: config.service === undefined,
    state: live.failure === undefined ? "recording" : "failing",
    problem,
    keepDays: config.keepDays,
    maxBytes: config.maxBytes,
    sinceStart: live.completeness,
  };
}

export function clipOf(
  { catalogue, live }: StandingRecording,
  options: SpanOptions,
  maxDays = MAX_SPAN_DAYS,
): Clip {
  const now = Date.now() / 1000;
  const span = spanOf(options, now);
  // A day on which the clocks go back has 25 hours.
  if (Math.min(now, span.end) - span.start > maxDays * DAY_SECONDS + 3600)
    throw new Refusal("wrong", `Ask for at most ${24 * maxDays} hours at a time.`);
  return new Clip(catalogue, span, now, live.completeness.gaps);
}

export const archiveRoutes: Routes = (app, { archive }) => {
  const params = archiveParams;
  const marksOf = (name: string): KeepMarks => new KeepMarks(archive.get(name).recording.catalogue);

  app.get(
    "/api/archive",
    route("The standing recordings", { response: { 200: z.array(standingSchema) } }),
    () => archive.all.map(viewOf),
  );

  app.get(
    "/api/archive/:name",
    route("Its segments and gaps in a span", {
      params,
      querystring: spanOptions,
      response: { 200: spanSchema },
    }),
    ({ params: { name }, query }) => {
      const { span, coverage, segments } = clipOf(archive.get(name).recording, {
        ...query,
        from: query.from ?? "24h ago",
      });
      return { ...span, ...coverage, segments };
    },
  );

  app.get(
    "/api/archive/:name/keep",
    route("The spans that are marked to keep", { params, response: { 200: z.array(markSchema) } }),
    ({ params: { name } }) => marksOf(name).all,
  );

  app.post(
    "/api/archive/:name/keep",
    route("Keep a span from being deleted", {
      params,
      body: z.strictObject({ ...spanOptions.shape, note: z.string().max(MAX_NOTE_LENGTH).optional() }),
      response: { 201: markSchema },
    }),
    ({ params: { name }, body }, reply) => {
      const span = spanOf(body, Date.now() / 1000);
      checkKeepable(archive.get(name).recording.catalogue, span, Date.now() / 1000);
      const mark = marksOf(name).add(span, body.note);
      reply.code(201);
      return mark;
    },
  );

  app.delete(
    "/api/archive/:name/keep/:id",
    route("Release a span to the retention again", { params: params.extend({ id: z.string() }) }),
    ({ params: { name, id } }, reply) => {
      if (!marksOf(name).remove(id)) throw new Refusal("missing", "There is no such mark.");
      return reply.code(204).send();
    },
  );
};
