import type { z } from "zod";
import type { profileOptions } from "../../../pnm/diagnosis/profile-optimiser.js";
import type { PlantEntry } from "../../../pnm/plant/collection-time.js";
import { nodeOf, serviceGroupOf, type Topology } from "../../../pnm/plant/topology.js";
import { joined, type NodeFaults } from "../../../pnm/plant/work-orders.js";
import type { Section } from "../../dashboard/plot.js";
import { MAX_PLOTTED_LINES } from "../../dashboard/survey-sections.js";
import { Refusal } from "../refusal.js";
import type { FileSettings } from "./intake-jobs.js";
import type { JobPool } from "./job-pool.js";
import type { LineReference } from "./modem-lists.js";
import type { ModemRow } from "./modem-row.js";
import type { PlantIndex } from "./plant-index.js";
import { inChunks, type PlantStore } from "./plant-store.js";
import type { ModemDetail, propose, StoredLine, StoredModem } from "./view-jobs.js";

const LINES_PER_JOB = 25;
const NO_TOPOLOGY: Topology = new Map();

interface SurveyedNode {
  rows: ModemRow[];
  places?: Topology;
  faults: Promise<NodeFaults>;
}

/** The answers that need the modems' records, or a node's survey. The threads work them out. */
export class PlantViews {
  readonly index: PlantIndex;
  /** A node is surveyed again only when one of its rows or its topology has changed. */
  private readonly surveyed = new Map<string | undefined, SurveyedNode>();

  constructor(
    private readonly store: PlantStore,
    private readonly pool: JobPool,
    private readonly settings: FileSettings,
  ) {
    this.index = store.index;
  }

  /** The faults and work orders of some nodes, or else of the whole plant. */
  async faultsOf(nodes?: (string | undefined)[]): Promise<NodeFaults> {
    const { byNode } = this.index;
    for (const node of this.surveyed.keys()) if (!byNode.has(node)) this.surveyed.delete(node);
    const wanted = [...new Set(nodes ?? byNode.keys())].filter((node) => byNode.has(node));
    const all: NodeFaults[] = [];
    for (const chunk of inChunks(wanted, 2 * this.pool.maxThreads))
      all.push(...(await Promise.all(chunk.map((node) => this.survey(node)))));
    return joined(all);
  }

  /** Only the faults and work orders that concern these modems. */
  async faultsAt(modems: string[]): Promise<NodeFaults> {
    const wanted = new Set(modems);
    const concerns = (each: { modems: string[] }): boolean => each.modems.some((modem) => wanted.has(modem));
    const { faults, orders } = await this.faultsOf(modems.map((modem) => nodeOf(this.index.topology, modem)));
    return { faults: faults.filter(concerns), orders: orders.filter(concerns) };
  }

  /** Each line's summary as JSON. Margins take the files to be read again. */
  async *summaries(lines: LineReference[], withMargins: boolean): AsyncGenerator<string> {
    for (const chunk of inChunks(lines, withMargins ? LINES_PER_JOB : 4 * LINES_PER_JOB))
      yield* await this.pool.run(
        "summaries",
        await this.read(chunk),
        withMargins ? this.settings : undefined,
      );
  }

  /** Each line's section as JSON. The first have plots. */
  async *sections(lines: LineReference[]): AsyncGenerator<string> {
    const marked = lines.map((line, rank) => ({ ...line, withPlots: rank < MAX_PLOTTED_LINES }));
    for (const chunk of inChunks(marked, LINES_PER_JOB))
      yield* await this.pool.run("sections", await this.read(chunk), this.settings);
  }

  async detail(modem: string, repairedAt?: number): Promise<ModemDetail> {
    return this.pool.run("detail", await this.stored(modem), this.settings, repairedAt);
  }

  async modemSections(modem: string, repairedAt?: number): Promise<Section[]> {
    return this.pool.run("modemSections", await this.stored(modem), this.settings, repairedAt);
  }

  async propose(name: string, options: z.output<typeof profileOptions>): Promise<ReturnType<typeof propose>> {
    const { rows, topology } = this.index;
    const modems = [...rows.keys()].filter((modem) => serviceGroupOf(topology, modem) === name);
    if (modems.length === 0)
      throw new Refusal(
        "missing",
        name === ""
          ? "Name a serviceGroup or a node that has files."
          : `No file has come from service group "${name}".`,
      );
    const rxMers: PlantEntry[] = [];
    for (const chunk of inChunks(modems))
      rxMers.push(
        ...(await this.pool.run(
          "latestRxMers",
          await Promise.all(chunk.map((modem) => this.store.log.read(modem))),
        )),
      );
    return this.pool.run(
      "propose",
      { name, rxMers, profiles: this.index.profilesOf(name) },
      options,
      this.settings,
    );
  }

  private async stored(modem: string): Promise<StoredModem> {
    return { body: await this.store.log.read(modem), context: this.index.contextOf(modem) };
  }

  private read(lines: LineReference[]): Promise<StoredLine[]> {
    return Promise.all(lines.map(async (line) => ({ ...line, ...(await this.stored(line.modem)) })));
  }

  private survey(node: string | undefined): Promise<NodeFaults> {
    const rows = this.index.byNode.get(node) ?? [];
    const places = node === undefined ? undefined : (this.index.nodes.get(node) ?? NO_TOPOLOGY);
    const known = this.surveyed.get(node);
    if (
      known &&
      known.places === places &&
      known.rows.length === rows.length &&
      known.rows.every((row, i) => row === rows[i])
    )
      return known.faults;
    const faults = this.pool.run(
      "place",
      rows.map(({ evidence }) => evidence),
      places,
    );
    this.surveyed.set(node, { rows, places, faults });
    faults.catch(() => this.surveyed.delete(node));
    return faults;
  }
}
