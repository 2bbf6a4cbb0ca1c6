import { z } from "zod";
import { SettopError } from "../../../common/failure.js";
import type { TopologyFile } from "../../../pnm/plant/topology-csv.js";
import { readSmallFile } from "../../../receiver/sources/pnm-files.js";
import { Refusal } from "../refusal.js";
import type { JobPool } from "./job-pool.js";
import { type PlantStore, TOPOLOGY } from "./plant-store.js";

/** The record is the time of the upload in milliseconds, as a double, and then the CSV. */
const TIME_BYTES = 8;

export const topologyReceiptSchema = z.object({
  modems: z.number(),
  nodes: z.number(),
  unplaced: z.number().describe("modems that have sent files, and that are at no node"),
  warnings: z.array(z.string()).describe("about rows that were left out"),
});

export type TopologyReceipt = z.infer<typeof topologyReceiptSchema>;

const timeOf = (body?: Uint8Array): number =>
  body && body.length > TIME_BYTES ? Buffer.from(body).readDoubleBE() : 0;

/** The operator's table: the config's file if it names one, or else the latest that was uploaded to any of the plant's probes. */
export class StoredTopology {
  private constructor(
    private readonly store: PlantStore,
    private readonly pool: JobPool,
    private readonly configured?: { path: string; csv: Uint8Array },
  ) {}

  static async open(
    store: PlantStore,
    pool: JobPool,
    path: string | undefined,
    warn: (text: string) => void,
  ): Promise<StoredTopology> {
    const stored = new StoredTopology(
      store,
      pool,
      path === undefined ? undefined : { path, csv: readSmallFile(path, "a topology") },
    );
    const csv = await stored.csv();
    if (!csv) return stored;
    const { topology, warnings } = await pool.run("parseTopology", csv, path ?? "the stored topology");
    store.index.setTable(topology);
    if (path !== undefined) warnings.forEach((text) => warn(text));
    return stored;
  }

  async csv(): Promise<Uint8Array | undefined> {
    return this.configured?.csv ?? (await this.store.log.read(TOPOLOGY))?.subarray(TIME_BYTES);
  }

  async replace(csv: Uint8Array): Promise<TopologyReceipt> {
    const { store, configured } = this;
    if (configured)
      throw new Refusal(
        "busy",
        "The config names the topology's file. Change that file and restart the probe.",
      );
    const { topology, warnings } = await this.parse(csv);
    const body = Buffer.concat([Buffer.alloc(TIME_BYTES), csv]);
    // The table that it replaces may have come from a probe whose clock is ahead.
    body.writeDoubleBE(Math.max(Date.now(), timeOf(await store.log.read(TOPOLOGY)) + 1));
    await store.put(TOPOLOGY, body);
    store.onChange?.(TOPOLOGY);
    store.index.setTable(topology);
    await store.refresh();
    return {
      modems: topology.size,
      nodes: store.index.nodes.size,
      unplaced: store.index.byNode.get(undefined)?.length ?? 0,
      warnings,
    };
  }

  /** Takes a record from Redis, if it is the later one. */
  async absorb(body: Uint8Array): Promise<void> {
    if (!(timeOf(body) > timeOf(await this.store.log.read(TOPOLOGY)))) return;
    const parsed = await this.parse(body.subarray(TIME_BYTES)).catch((error: unknown) => {
      if (!(error instanceof Refusal)) throw error;
    });
    if (!parsed) return;
    await this.store.put(TOPOLOGY, body);
    if (!this.configured) this.store.index.setTable(parsed.topology);
  }

  private parse(csv: Uint8Array): Promise<TopologyFile> {
    const name = "the table";
    return this.pool.run("parseTopology", csv, name).catch((error: unknown) => {
      throw error instanceof SettopError && error.message.startsWith(name)
        ? new Refusal("wrong", error.message.replace("t", "T"))
        : error;
    });
  }
}
