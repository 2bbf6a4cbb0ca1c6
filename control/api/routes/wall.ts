import { z } from "zod";
import { integer } from "../../../common/options/option-types.js";
import { serviceRank, toneOfRank } from "../../dashboard/browser/severity.js";
import { type FleetTile, fleetTileSchema, Wall } from "../../probe/wall/wall.js";
import { routeGroup, type Routes } from "../app.js";
import { pageOf, pageSchema, sendObject } from "../paging.js";

const route = routeGroup("fleet");

const filterSchema = z.object({
  probe: z.string().optional().describe("(default: all)"),
  channel: z.string().optional().describe("(default: all)"),
  serviceId: integer(0, 65535).optional(),
  search: z.string().max(200).optional().describe("a part of the name of a service, channel, tuner or probe"),
});

const wallSchema = z.object({
  time: z.number().describe("of this answer, in seconds since 1970"),
  counts: z
    .object({ bad: z.number(), warn: z.number(), good: z.number(), plain: z.number() })
    .describe("of all that match: down, impaired, on air without a fault, and not judged"),
  problems: z.array(z.string()).describe("which probes are missing or out of date"),
  services: z.array(fleetTileSchema),
});

export type WallView = z.infer<typeof wallSchema>;

function passes(
  tile: FleetTile,
  { channel, serviceId, search = "" }: z.output<typeof filterSchema>,
): boolean {
  const names = [tile.name, tile.channel, tile.tuner, tile.probe].join("\n").toLowerCase();
  const isWanted =
    tile.channel === (channel ?? tile.channel) && tile.serviceId === (serviceId ?? tile.serviceId);
  return isWanted && names.includes(search.toLowerCase());
}

export const wallRoutes: Routes = (app, probe) => {
  // The wall is published for as long as the probe serves.
  const wall = new Wall(probe);
  app.addHook("onListen", (done) => {
    wall.own.start();
    done();
  });
  app.addHook("onClose", () => wall.own.close());

  app.get(
    "/api/wall",
    route("Every service of the fleet with its state and its last day, the worst first", {
      querystring: filterSchema.extend(pageSchema.shape),
      response: { 200: wallSchema },
    }),
    async ({ query }, reply) => {
      const { services, problems } = await wall.tiles(query.probe);
      const matching = services.filter((tile) => passes(tile, query));
      const counts = { bad: 0, warn: 0, good: 0, plain: 0 };
      for (const tile of matching) counts[toneOfRank(serviceRank(tile))]++;
      await sendObject(
        reply,
        { time: Date.now() / 1000, counts, problems },
        "services",
        pageOf(reply, matching, query),
      );
    },
  );

  app.get(
    "/api/wall/:probe/thumbnails/:id",
    route("A service's last picture as JPEG, from any probe of the fleet", {
      params: z.object({ probe: z.string(), id: fleetTileSchema.shape.id }),
    }),
    async ({ params }, reply) => {
      const jpeg = await wall.thumbnail(params.probe, params.id);
      return reply.type("image/jpeg").send(Buffer.from(jpeg));
    },
  );
};
