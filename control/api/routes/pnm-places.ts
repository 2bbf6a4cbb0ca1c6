// The routes that tell of a plant's nodes, its work orders and its profiles.
import { z } from "zod";
import { choice } from "../../../common/options/option-types.js";
import { profileOptions } from "../../../pnm/diagnosis/profile-optimiser.js";
import { channelProposalSchema } from "../../../pnm/plant/group-profiles.js";
import { WHOLE_PLANT } from "../../../pnm/plant/topology.js";
import { type WorkOrder, workOrderSchema } from "../../../pnm/plant/work-orders.js";
import { healthCountsText } from "../../dashboard/plant-text.js";
import { workOrderCsv, workOrderPage } from "../../dashboard/work-order-documents.js";
import {
  countsOf,
  countsSchema,
  type Filter,
  filterSchema,
  nodeViewSchema,
  nodeViewsOf,
  pointSchema,
  pointsOf,
} from "../../probe/plant/modem-lists.js";
import type { Probe } from "../../probe/probe.js";
import { findOrRefuse } from "../../probe/refusal.js";
import { PAGE_POLICY } from "../../dashboard/page.js";
import { type App, routeGroup } from "../app.js";
import { pageOf, pageSchema, sendPage, sendParts } from "../paging.js";

const route = routeGroup("pnm");
const overviewSchema = countsSchema.extend({
  nodes: z.number(),
  unplaced: z.number().describe("modems that have sent files, and that the topology leaves out"),
});
const nodeDetailSchema = nodeViewSchema.extend({
  points: z.array(pointSchema).describe("each followed by those behind it"),
});
const proposalsSchema = z.array(
  channelProposalSchema.extend({ facts: z.array(z.string()).describe("the same in words") }),
);

export type PlantOverview = z.infer<typeof overviewSchema>;
export type NodeDetail = z.infer<typeof nodeDetailSchema>;
export type Proposals = z.infer<typeof proposalsSchema>;

function passes({ health, faults }: WorkOrder, filter: Filter): boolean {
  const kinds = faults.flatMap(({ kind, comesAndGoes }) => (comesAndGoes ? [kind, "intermittent"] : kind));
  return (
    (filter.health?.some((grade) => grade === health) ?? true) &&
    (filter.kind?.some((kind) => kinds.includes(kind)) ?? true)
  );
}

function addNodeRoutes(app: App, { plant }: Probe): void {
  app.get(
    "/api/pnm/overview",
    route("How many modems have each grade of health", { response: { 200: overviewSchema } }),
    async () => {
      const { index } = await plant.views();
      const modems = [...new Set([...index.rows.keys(), ...index.topology.keys()])];
      return {
        ...countsOf(modems, index),
        nodes: index.nodes.size,
        unplaced: index.byNode.get(undefined)?.length ?? 0,
      };
    },
  );

  const list = { querystring: pageSchema, response: { 200: z.array(nodeViewSchema) } };
  app.get(
    "/api/pnm/nodes",
    route("Each node, those with most bad modems first", list),
    async ({ query }, reply) => sendPage(reply, nodeViewsOf((await plant.views()).index), query),
  );

  const detail = { params: z.object({ node: z.string() }), response: { 200: nodeDetailSchema } };
  app.get(
    "/api/pnm/nodes/:node",
    route("The health behind each point of a node", detail),
    async ({ params: { node } }) => {
      const { index } = await plant.views();
      return {
        ...findOrRefuse(nodeViewsOf(index), `node "${node}"`, (each) => each.node === node),
        points: pointsOf(index, node),
      };
    },
  );
}

function addOrderRoute(app: App, { plant }: Probe): void {
  const querystring = pageSchema.extend({
    ...filterSchema.omit({ search: true }).shape,
    format: choice(["json", "csv", "html"]).default("json"),
  });
  const schema = { querystring, response: { 200: z.array(workOrderSchema) } };
  app.get(
    "/api/pnm/work-orders",
    route("Where to send the van, by the customers affected", schema),
    async ({ query }, reply) => {
      const views = await plant.views();
      const { node, format } = query;
      const orders = (await views.faultsOf(node === undefined ? undefined : [node])).orders.filter((order) =>
        passes(order, query),
      );
      if (format === "json") return sendPage(reply, orders, query);
      const page = pageOf(reply, orders, query);
      if (format === "csv")
        await sendParts(
          reply.header("content-disposition", 'attachment; filename="work-orders.csv"'),
          "text/csv; charset=utf-8",
          workOrderCsv(page),
        );
      else {
        const about = healthCountsText(
          node === undefined ? views.index.ranked : (views.index.byNode.get(node) ?? []),
        );
        await sendParts(
          reply.header("content-security-policy", PAGE_POLICY),
          "text/html; charset=utf-8",
          workOrderPage(page, about),
        );
      }
    },
  );
}

function addProfileRoute(app: App, { plant }: Probe): void {
  const querystring = profileOptions.extend({
    serviceGroup: z.string().optional().describe("not needed without a topology"),
    node: z.string().optional().describe("stands for its service group"),
  });
  const summary = "The modulation profiles that give a service group most capacity";
  app.get(
    "/api/pnm/profiles",
    route(summary, { querystring, response: { 200: proposalsSchema } }),
    async ({ query }) => {
      const views = await plant.views();
      const { serviceGroup, node, ...options } = query;
      const ofNode = nodeViewsOf(views.index).find((each) => each.node === node)?.serviceGroup;
      return views.propose(serviceGroup ?? ofNode ?? node ?? WHOLE_PLANT, options);
    },
  );
}

export function addPlaceRoutes(app: App, probe: Probe): void {
  addNodeRoutes(app, probe);
  addOrderRoute(app, probe);
  addProfileRoute(app, probe);
}
