import type { FastifyReply, FastifyRequest } from "fastify";
import { z } from "zod";
import { PACKAGE } from "../../package.js";
import { healthOf, withoutDetails } from "../../probe/health.js";
import { healthSchema } from "../../probe/verdict.js";
import { PLAN_NAMES } from "../../../receiver/scan/plans.js";
import { STANDARDS } from "../../../frontends/registry.js";
import { routeGroup, type Routes } from "../app.js";
import { cookieOf, hasToken } from "../credentials.js";

const COOKIE_SECONDS = 365 * 86400;

const aboutSchema = z.object({
  name: z.string(),
  version: z.string(),
  standards: z.array(z.object({ id: z.string(), name: z.string() })),
  plans: z.array(z.string()),
  needsToken: z.boolean(),
  returnBands: z.array(z.string()).describe("the names of those that it watches"),
});

export type ProbeInfo = z.infer<typeof aboutSchema>;

export const systemRoutes: Routes = (app, probe) => {
  const route = routeGroup("probe");
  const openRoute = routeGroup("probe", "anyone");

  app.get(
    "/healthz",
    openRoute("Whether the probe works, and if not, why", {
      response: { 200: healthSchema, 503: healthSchema },
    }),
    (request, reply) => {
      const { token } = probe.config;
      const health = healthOf(probe);
      reply.code(health.status === "failing" ? 503 : 200);
      return token === undefined || hasToken(request, token) ? health : withoutDetails(health);
    },
  );

  app.get(
    "/livez",
    openRoute("Whether the process answers, which is all that a restart could mend", {
      response: { 200: z.object({ status: z.literal("alive") }) },
    }),
    () => ({ status: "alive" as const }),
  );

  app.get("/openapi.json", route("This description"), () => app.swagger());

  app.get(
    "/api/probe",
    route("What the probe is, and can receive", { response: { 200: aboutSchema } }),
    () => ({
      name: probe.config.probe,
      version: PACKAGE.version,
      standards: STANDARDS.map(({ id, name }) => ({ id, name })),
      plans: PLAN_NAMES,
      returnBands: probe.noise.map(({ name }) => name),
      needsToken: probe.config.token !== undefined,
    }),
  );

  /** A browser deletes a cookie that is set with an age of zero. */
  function setCookie({ headers }: FastifyRequest, reply: FastifyReply, seconds: number): FastifyReply {
    if (probe.config.token === undefined) return reply.code(204).send();
    const { name, value } = cookieOf(probe.config.token);
    const secure = headers.origin?.startsWith("https:") ? "; Secure" : "";
    const cookie = `${name}=${seconds > 0 ? value : ""}; Path=/; Max-Age=${seconds}; HttpOnly; SameSite=Strict${secure}`;
    return reply.header("set-cookie", cookie).code(204).send();
  }

  app.post("/api/session", route("Trade the token for a cookie, as the dashboard does"), (request, reply) =>
    setCookie(request, reply, COOKIE_SECONDS),
  );

  app.delete("/api/session", route("Sign out: make the browser forget that cookie"), (request, reply) =>
    setCookie(request, reply, 0),
  );
};
