// The routes that tell of a plant's lines and modems.
import { Readable } from "node:stream";
import type { FastifyReply } from "fastify";
import { z } from "zod";
import { onOrOff } from "../../../common/options/option-types.js";
import { timeOption } from "../../../pnm/plant/collection-time.js";
import { lineHistorySchema } from "../../../pnm/plant/line-history.js";
import { lineSummarySchema } from "../../../pnm/plant/line-summary.js";
import { macAddressOf } from "../../../pnm/plant/mac-address.js";
import { placedFaultSchema, sharedOf } from "../../../pnm/plant/placed-faults.js";
import { workOrderSchema } from "../../../pnm/plant/work-orders.js";
import { deviceSchema } from "../../../pnm/snmp/device.js";
import type { Section } from "../../dashboard/plot.js";
import { sharedSections } from "../../dashboard/survey-sections.js";
import {
  filterSchema,
  lineReferencesOf,
  modemsOf,
  modemViewSchema,
  sortSchema,
  viewOf,
} from "../../probe/plant/modem-lists.js";
import type { ModemRow } from "../../probe/plant/modem-row.js";
import type { PlantViews } from "../../probe/plant/plant-views.js";
import type { Probe } from "../../probe/probe.js";
import { orNotFound } from "../../probe/refusal.js";
import { type App, routeGroup, type Routes } from "../app.js";
import { pageOf, pageSchema, sendPage } from "../paging.js";
import { addPlaceRoutes } from "./pnm-places.js";
import { addUploadRoutes } from "./pnm-uploads.js";

const route = routeGroup("pnm");
const linesQuery = pageSchema.extend(filterSchema.shape);
const surveySchema = z.object({
  lines: z.array(lineSummarySchema).describe("the worst first"),
  sharedEchoes: z.array(placedFaultSchema).describe("of the modems of these lines"),
  sharedFaults: z.array(placedFaultSchema).describe("the same of the other kinds"),
});
const modemRequest = {
  params: z.object({ modem: z.string().describe("its MAC address, in any usual spelling") }),
  querystring: z.object({
    repairedAt: timeOption.optional().describe("compare each line before and after this time"),
  }),
};
const modemDetailSchema = modemViewSchema.extend({
  device: deviceSchema.optional(),
  lines: z.array(lineSummarySchema.extend({ history: lineHistorySchema })),
  workOrders: z.array(workOrderSchema),
});
const sectionsResponse = { 200: z.array(z.custom<Section>()) };

export type ModemDetailView = z.infer<typeof modemDetailSchema>;

/** Streams a JSON array whose items are already text, between an opening and a closing. */
async function sendItems(
  reply: FastifyReply,
  opening: string[],
  items: AsyncIterable<string>,
  closing: string,
): Promise<void> {
  async function* parts(): AsyncGenerator<string> {
    const [start, ...first] = opening;
    let separator = first.length > 0 ? "," : "";
    yield start + first.join();
    for await (const item of items) {
      yield separator + item;
      separator = ",";
    }
    yield closing;
  }
  await reply.type("application/json; charset=utf-8").send(Readable.from(parts(), { objectMode: false }));
}

function rowNamed({ index }: PlantViews, name: string): ModemRow {
  return orNotFound(index.rows.get(macAddressOf(name) ?? name), "file of that modem");
}

function addLineRoutes(app: App, { plant }: Probe): void {
  const querystring = linesQuery.extend({
    margins: onOrOff()
      .optional()
      .describe("give each profile's margin, which is slower (default: only without a limit)"),
  });
  app.get(
    "/api/pnm",
    route("Each line's health and findings, and the faults that modems share", {
      querystring,
      response: { 200: surveySchema },
    }),
    async ({ query }, reply) => {
      const views = await plant.views();
      const lines = pageOf(reply, lineReferencesOf(views.index, query), query);
      const { faults } = await views.faultsAt(lines.map(({ modem }) => modem));
      const summaries = views.summaries(lines, query.margins ?? query.limit === undefined);
      await sendItems(reply, ['{"lines":['], summaries, `],${JSON.stringify(sharedOf(faults)).slice(1)}`);
    },
  );

  app.get(
    "/api/plots/pnm",
    route("The same in words and plots", { querystring: linesQuery, response: sectionsResponse }),
    async ({ query }, reply) => {
      const views = await plant.views();
      const lines = pageOf(reply, lineReferencesOf(views.index, query), query);
      const { faults } = await views.faultsAt(lines.map(({ modem }) => modem));
      await sendItems(
        reply,
        ["[", ...sharedSections(faults).map((section) => JSON.stringify(section))],
        views.sections(lines),
        "]",
      );
    },
  );
}

function addModemRoutes(app: App, { plant }: Probe): void {
  const list = {
    querystring: linesQuery.extend(sortSchema.shape),
    response: { 200: z.array(modemViewSchema) },
  };
  app.get(
    "/api/pnm/modems",
    route("Each modem's health, the worst first", list),
    async ({ query }, reply) => {
      const { index } = await plant.views();
      await sendPage(reply, modemsOf(index, query), query, (row) => viewOf(row, index));
    },
  );

  const detail = { ...modemRequest, response: { 200: modemDetailSchema } };
  app.get(
    "/api/pnm/modems/:modem",
    route("One modem's lines with their history, and its work orders", detail),
    async ({ params, query }) => {
      const views = await plant.views();
      const row = rowNamed(views, params.modem);
      const { orders } = await views.faultsAt([row.modem]);
      return {
        ...viewOf(row, views.index),
        ...(await views.detail(row.modem, query.repairedAt)),
        workOrders: orders,
      };
    },
  );

  const plots = { ...modemRequest, response: sectionsResponse };
  app.get(
    "/api/plots/pnm/:modem",
    route("One modem's lines in words and plots", plots),
    async ({ params, query }) => {
      const views = await plant.views();
      return views.modemSections(rowNamed(views, params.modem).modem, query.repairedAt);
    },
  );
}

export const pnmRoutes: Routes = (app, probe) => {
  void app.register((scope, _, done) => {
    addUploadRoutes(scope, probe);
    done();
  });
  addLineRoutes(app, probe);
  addModemRoutes(app, probe);
  addPlaceRoutes(app, probe);
};
