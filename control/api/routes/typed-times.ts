// How times that someone typed will be read. The dashboard shows this before it uses them.
import { z } from "zod";
import { spanOf, spanOptions } from "../../store/archive/span.js";
import { periodOf, periodOptions } from "../../store/availability/period.js";
import { routeGroup, type Routes } from "../app.js";

const route = routeGroup("probe");
const timesSchema = z.object({
  start: z.number().describe("in seconds since 1970, like the end"),
  end: z.number(),
});
const response = { 200: timesSchema };

export type TypedTimes = z.infer<typeof timesSchema>;

export const typedTimeRoutes: Routes = (app) => {
  app.get(
    "/api/times/period",
    route("How the availability report reads a period", { querystring: periodOptions, response }),
    ({ query }) => periodOf(query, Date.now() / 1000),
  );

  app.get(
    "/api/times/span",
    route("How the archive reads a span", { querystring: spanOptions, response }),
    ({ query }) => spanOf(query, Date.now() / 1000),
  );
};
