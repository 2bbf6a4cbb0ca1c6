import type { FastifyReply } from "fastify";
import { z } from "zod";
import { isoTime } from "../../../pnm/measurements/measurement.js";
import { Refusal } from "../../probe/refusal.js";
import { availabilityCsv } from "../../store/availability/csv.js";
import { availabilityPage } from "../../dashboard/availability-page.js";
import { PAGE_POLICY } from "../../dashboard/page.js";
import { periodOf, periodOptions } from "../../store/availability/period.js";
import { type AvailabilityReport, availabilitySchema } from "../../store/availability/report-schema.js";
import { routeGroup, type Routes } from "../app.js";
import { pageOf, pageSchema, sendObject } from "../paging.js";

/** A period that ends "now" ends this long ago, by when every tuner has reported. */
const READING_DELAY_SECONDS = 2;

const querystring = z.object({
  ...periodOptions.shape,
  probe: z.string().optional().describe("another of the fleet (default: this one)"),
  tuner: z.string().optional().describe("(default: all)"),
  channel: z.string().optional().describe("(default: all)"),
  service: z.string().optional().describe("its id or its name (default: all)"),
});

function dispositionOf({ probe, from, to }: AvailabilityReport, extension: string): string {
  const parts = ["availability", probe.replace(/\W/g, "_"), ...[from, to].map(isoTime)];
  return `filename="${parts.map((part) => part.replace(/[-:]/g, "")).join("-")}.${extension}"`;
}

export const availabilityRoutes: Routes = (app, probe) => {
  const route = routeGroup("measurements");

  function reportOf(query: z.output<typeof querystring>, reply: FastifyReply): Promise<AvailabilityReport> {
    const period = periodOf(query, Date.now() / 1000, READING_DELAY_SECONDS);
    const hangUp = new AbortController();
    reply.raw.once("close", () => hangUp.abort(new Refusal("unavailable", "The client has gone.")));
    const { availability } = probe.stores.histories;
    return availability.make({ ...query, probe: query.probe ?? probe.config.probe, period }, hangUp.signal);
  }

  app.get(
    "/api/availability",
    route("Each service's availability and outages in a period, by default the last 24 hours", {
      querystring: querystring.extend(pageSchema.shape),
      response: { 200: availabilitySchema },
    }),
    async ({ query }, reply) => {
      const { services, ...rest } = await reportOf(query, reply);
      await sendObject(reply, rest, "services", pageOf(reply, services, query));
    },
  );

  app.get(
    "/api/availability.html",
    route("The same as a page", { querystring }),
    async ({ query }, reply) => {
      const report = await reportOf(query, reply);
      reply.header("content-disposition", `inline; ${dispositionOf(report, "html")}`);
      reply.header("content-security-policy", `${PAGE_POLICY}; frame-ancestors 'none'`);
      return reply.type("text/html; charset=utf-8").send(availabilityPage(report));
    },
  );

  app.get("/api/availability.csv", route("The same as CSV", { querystring }), async ({ query }, reply) => {
    const report = await reportOf(query, reply);
    reply.header("content-disposition", `attachment; ${dispositionOf(report, "csv")}`);
    return reply.type("text/csv; charset=utf-8").send(availabilityCsv(report));
  });
};
