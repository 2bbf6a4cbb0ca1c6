import rateLimit, { normalizeIP } from "@fastify/rate-limit";
import swagger from "@fastify/swagger";
import Fastify from "fastify";
import { jsonSchemaTransform, serializerCompiler, type ZodTypeProvider } from "fastify-type-provider-zod";
import type { z } from "zod";
import { PACKAGE } from "../package.js";
import type { Probe } from "../probe/probe.js";
import { orNotFound, Refusal } from "../probe/refusal.js";
import type { App } from "./app.js";
import { withoutKey } from "./credentials.js";
import { errorResponseOf, errorSchema, validator } from "./errors.js";
import { RequestGuard } from "./guard.js";
import { ResponseStreams } from "./response-streams.js";
import { alarmRoutes } from "./routes/alarms.js";
import { archiveRoutes } from "./routes/archive.js";
import { availabilityRoutes } from "./routes/availability.js";
import { bandRoutes } from "./routes/bands.js";
import { clipRoutes } from "./routes/clips.js";
import { collectRoutes } from "./routes/collect.js";
import { dashboardRoutes } from "./routes/dashboard.js";
import { eventRoutes } from "./routes/events.js";
import { fleetRoutes } from "./routes/fleet.js";
import { hdHomeRunRoutes } from "./routes/hdhomerun.js";
import { historyRoutes } from "./routes/history.js";
import { metricsRoutes } from "./routes/metrics.js";
import { pnmRoutes } from "./routes/pnm.js";
import { recordingRoutes } from "./routes/recordings.js";
import { returnPathRoutes } from "./routes/return-path.js";
import { serviceRoutes } from "./routes/services.js";
import { streamRoutes } from "./routes/streams.js";
import { systemRoutes } from "./routes/system.js";
import { thumbnailRoutes } from "./routes/thumbnails.js";
import { timerRoutes } from "./routes/timers.js";
import { tunerRoutes } from "./routes/tuners.js";
import { typedTimeRoutes } from "./routes/typed-times.js";
import { wallRoutes } from "./routes/wall.js";

const MAX_BODY_BYTES = 64e3;
const REQUEST_MS = 60_000;
/** A path parameter must hold a name of 60 characters after percent-encoding. */
const MAX_PARAMETER_LENGTH = 800;
// prettier-ignore
const ROUTES = [
  systemRoutes, tunerRoutes, eventRoutes, historyRoutes, alarmRoutes, pnmRoutes, serviceRoutes, streamRoutes,
  hdHomeRunRoutes, recordingRoutes, fleetRoutes, availabilityRoutes, metricsRoutes, thumbnailRoutes,
  timerRoutes, archiveRoutes, clipRoutes, collectRoutes, returnPathRoutes, dashboardRoutes,
  bandRoutes, wallRoutes, typedTimeRoutes,
];

async function addGuards(app: App, { config, log }: Probe): Promise<void> {
  const guard = new RequestGuard(config);
  const { requestsPerMinute: max } = config.limits;
  const tooMany = (): Error =>
    Object.assign(new Error(`An address may make ${max} requests a minute.`), { statusCode: 429 });
  await app.register(rateLimit, {
    global: false,
    max,
    timeWindow: 60_000,
    errorResponseBuilder: tooMany,
    // Behind a proxy all clients have one address, and a busy one must not make the probe look dead.
    allowList: ({ routeOptions }) => routeOptions.url === "/livez",
    keyGenerator: ({ ip, routeOptions }) =>
      normalizeIP(ip) + (routeOptions.url === "/healthz" ? " health" : ""),
  });
  // The rate limit comes first, so that guesses at the token count too.
  app.addHook("onRequest", app.rateLimit());
  app.addHook("onRequest", (request, { raw }, done) => {
    raw.setHeader("x-content-type-options", "nosniff").setHeader("cache-control", "no-store");
    raw.setHeader("referrer-policy", "no-referrer");
    // The route is logged instead of the URL, which may hold a token.
    log.debug({ client: request.ip, method: request.method, route: request.routeOptions.url }, "Request");
    guard.check(request);
    done();
  });
}

function addErrors(app: App, { log }: Probe): void {
  app.setNotFoundHandler(() => orNotFound(undefined, "such route. /openapi.json lists them"));
  app.setErrorHandler((error: Error, { routeOptions }, reply) => {
    const answer = errorResponseOf(error, routeOptions.bodyLimit);
    if (!answer) log.error({ err: error, route: routeOptions.url }, "A request failed.");
    if (error instanceof Refusal && error.kind === "unknown")
      reply.header("www-authenticate", 'Bearer realm="settop"');
    reply.code(answer?.status ?? 500).type("application/json");
    return { error: answer?.error ?? "The probe failed. Its log says why." };
  });
  app.addHook("onRoute", ({ schema }) => {
    if (schema?.response) schema.response = { ...schema.response, "4xx": errorSchema, "5xx": errorSchema };
  });
}

export async function createServer(probe: Probe): Promise<App> {
  const app = Fastify({
    bodyLimit: MAX_BODY_BYTES,
    requestTimeout: REQUEST_MS,
    forceCloseConnections: true,
    rewriteUrl: withoutKey,
    routerOptions: { maxParamLength: MAX_PARAMETER_LENGTH },
  }).withTypeProvider<ZodTypeProvider>();
  app.setValidatorCompiler<z.ZodType>(({ schema, httpPart }) => validator(schema, httpPart));
  app.setSerializerCompiler(serializerCompiler);
  app.removeContentTypeParser("text/plain");
  addErrors(app, probe);
  await addGuards(app, probe);
  await app.register(swagger, {
    transform: jsonSchemaTransform,
    openapi: {
      openapi: "3.1.0",
      info: { title: "settop", ...PACKAGE },
      components: { securitySchemes: { token: { type: "http", scheme: "bearer" } } },
      security: probe.config.token === undefined ? [] : [{ token: [] }],
    },
  });
  const streams = new ResponseStreams(probe.config.limits, probe.log);
  for (const add of ROUTES) add(app, probe, streams);
  return app;
}
