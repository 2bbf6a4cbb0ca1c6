import { z } from "zod";
import { counted, rounded } from "../../../common/units.js";
import { serviceRank, worstFirst } from "../../dashboard/browser/severity.js";
import { salvage } from "../../store/entries.js";
import { type Announcement, SILENT_SECONDS } from "../../store/fleet-store.js";
import { WallStore } from "../../store/wall-store.js";
import type { Fleet } from "../fleet/fleet.js";
import { parseJson } from "../json.js";
import { orNotFound } from "../refusal.js";
import { MAX_PUBLISHED_TILES, OwnWall, type WallParts } from "./own-wall.js";
import { type Tile, tileSchema } from "./tiles.js";

/** Any number of viewers cost Redis one reading of the fleet in this time. */
const CACHE_MS = 1500;
/** So many probes are read at once, which leaves the connection free for the heartbeat in between. */
const PROBES_PER_TURN = 20;
const MAX_NAMED_PROBES = 5;

export const fleetTileSchema = tileSchema.extend({ probe: z.string() });

export type FleetTile = z.infer<typeof fleetTileSchema>;

interface FleetTiles {
  services: FleetTile[];
  problems: string[];
}

/** Any client can write to Redis, so a bad tile is left out. What a silent probe last said is not a state any more. */
function tilesIn({ probe, ageSeconds: delay, json }: Announcement): FleetTile[] {
  const stored = parseJson(z.array(z.unknown()), json)?.slice(0, MAX_PUBLISHED_TILES);
  const older = (age: number): number => rounded(age + Math.max(0, delay), 1);
  const unknown: Partial<Tile> = { state: "not-measured", since: undefined, bitRate: undefined, faults: [] };
  return (salvage(z.array(tileSchema), stored) ?? []).map(({ ageSeconds = 0, thumbnail, ...tile }) => ({
    ...tile,
    ...(delay > SILENT_SECONDS && unknown),
    probe,
    ageSeconds: older(ageSeconds),
    thumbnail: thumbnail && { ...thumbnail, ageSeconds: older(thumbnail.ageSeconds) },
  }));
}

function problemWith(probes: string[], what: string): string[] {
  const more = probes.length > MAX_NAMED_PROBES ? " and others" : "";
  const names = probes.slice(0, MAX_NAMED_PROBES).join(", ");
  return probes.length > 0 ? [`${what} ${counted(probes.length, "probe")}: ${names}${more}.`] : [];
}

/** The service wall: every service of this probe and of the others on its Redis. */
export class Wall {
  readonly own: OwnWall;
  private others?: { tiles: Promise<FleetTiles>; until: number };
  private heard = { lists: [] as Announcement[], at: 0 };

  constructor(private readonly probe: WallParts & { fleet: Fleet }) {
    this.own = new OwnWall(probe);
  }

  /** The worst first. Equals keep a fixed order, so that the tiles on a wall stay where they are. */
  async tiles(only?: string): Promise<FleetTiles> {
    const { probe } = this.probe.config;
    const { services, problems } = only === probe ? { services: [], problems: [] } : await this.ofOthers();
    const all = [...this.own.tiles.map((tile) => ({ ...tile, probe })), ...services];
    const wanted = all.filter((tile) => only === undefined || tile.probe === only);
    const hadOutage = ({ day }: Tile): number => (day?.offAirSeconds ? 0 : 1);
    return { services: worstFirst(wanted, serviceRank, hadOutage), problems };
  }

  async thumbnail(probe: string, id: string): Promise<Uint8Array> {
    const { config, stores } = this.probe;
    const tile = probe === config.probe ? this.own.tiles.find((each) => each.id === id) : undefined;
    const jpeg = tile
      ? this.own.thumbnailOf(tile)
      : await stores.link?.use((client) => new WallStore(client, probe).readThumbnail(id));
    return orNotFound(jpeg, "such thumbnail");
  }

  private ofOthers(): Promise<FleetTiles> {
    if (this.others && performance.now() < this.others.until) return this.others.tiles;
    const tiles = this.readOthers()
      .catch((error: unknown) => ({
        services: this.lastHeard(),
        problems: [`Other probes cannot be heard. ${(error as Error).message}`],
      }))
      .finally(() => (this.others = { tiles, until: performance.now() + CACHE_MS }));
    this.others = { tiles, until: Infinity };
    return tiles;
  }

  /** While Redis is away, the other probes' tiles stay on the wall and grow old. */
  private lastHeard(): FleetTile[] {
    const waited = (performance.now() - this.heard.at) / 1000;
    return this.heard.lists.flatMap((list) => tilesIn({ ...list, ageSeconds: list.ageSeconds + waited }));
  }

  private async readOthers(): Promise<FleetTiles> {
    const { probes, problem } = await this.probe.fleet.members();
    if (problem !== undefined) throw new Error(problem);
    const others = probes.filter(({ own, tuners }) => !own && tuners.length > 0).map(({ name }) => name);
    const services: FleetTile[] = [];
    const lists: Announcement[] = [];
    const absent = new Set(others);
    for (let i = 0; i < others.length; i += PROBES_PER_TURN) {
      const read = await this.probe.stores.link?.use((client) =>
        Promise.all(
          others.slice(i, i + PROBES_PER_TURN).map((name) => new WallStore(client, name).readTiles()),
        ),
      );
      for (const list of read ?? []) {
        if (!list || !absent.delete(list.probe)) continue;
        lists.push(list);
        services.push(...tilesIn(list));
      }
    }
    this.heard = { lists, at: performance.now() };
    const silent = probes.filter((each) => each.silent).map(({ name }) => name);
    const problems = [
      ...problemWith(silent, "Nothing is being heard from"),
      ...problemWith([...absent], "No list of services has come from"),
    ];
    return { services, problems };
  }
}
