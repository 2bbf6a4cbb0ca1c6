import { z } from "zod";
import { PACKAGE } from "../../package.js";
import type { Probe } from "../../probe/probe.js";
import { PLAN_NAMES } from "../../../receiver/scan/plans.js";
import { STANDARDS } from "../../../frontends/registry.js";
import { routeGroup, type Routes } from "../app.js";
import { cookieOf } from "../credentials.js";

const COOKIE_SECONDS = 365 * 86400;

const healthSchema = z.object({
  status: z.enum(["ok", "degraded", "failing"]),
  causes: z.array(z.enum(["tuner", "redis", "state", "history"])),
});

const aboutSchema = z.object({
  name: z.string(),
  version: z.string(),
  standards: z.array(z.object({ id: z.string(), name: z.string() })),
  plans: z.array(z.string()),
});

export type ProbeInfo = z.infer<typeof aboutSchema>;

/** A missing signal raises an alarm, but does not affect health. Only a probe that cannot save its state is failing. */
function healthOf({ tuners, stores: { link, file, histories } }: Probe): z.infer<typeof healthSchema> {
  const causes = [
    ...(tuners.some(({ reading }) => reading.state === "failed") ? (["tuner"] as const) : []),
    ...(link?.failure === undefined ? [] : (["redis"] as const)),
    ...(file.failure === undefined ? [] : (["state"] as const)),
    ...(histories.isFailing ? (["history"] as const) : []),
  ];
  return { status: causes.includes("state") ? "failing" : causes.length > 0 ? "degraded" : "ok", causes };
}

export const systemRoutes: Routes = (app, probe) => {
  const route = routeGroup("probe");
  const openRoute = routeGroup("probe", "anyone");

  app.get(
    "/healthz",
    openRoute("Whether the probe works", { response: { 200: healthSchema, 503: healthSchema } }),
    (_, reply) => {
      const health = healthOf(probe);
      reply.code(health.status === "failing" ? 503 : 200);
      return health;
    },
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
    }),
  );

  app.post("/api/session", route("Trade the token for a cookie, as the dashboard does"), (request, reply) => {
    if (probe.config.token === undefined) return reply.code(204).send();
    const { name, value } = cookieOf(probe.config.token);
    const secure = request.headers.origin?.startsWith("https:") ? "; Secure" : "";
    const cookie = `${name}=${value}; Path=/; Max-Age=${COOKIE_SECONDS}; HttpOnly; SameSite=Strict${secure}`;
    return reply.header("set-cookie", cookie).code(204).send();
  });
};
