import type { HealthThresholds } from "../../../pnm/diagnosis/health-thresholds.js";
import type { PlantEntry } from "../../../pnm/plant/collection-time.js";
import { profilesByGroup } from "../../../pnm/plant/group-profiles.js";
import type { LineContext } from "../../../pnm/plant/line-summary.js";
import { nodesOf } from "../../../pnm/plant/survey.js";
import { groupedBy, nodeOf, serviceGroupOf, type Topology } from "../../../pnm/plant/topology.js";
import { type ModemRow, stampOf } from "./modem-row.js";

/** Every modem's row, and its place in the plant. */
export class PlantIndex {
  readonly rows = new Map<string, ModemRow>();
  /** The operator's table, and for the modems that it leaves out, the nodes that a CMTS gave. */
  topology: Topology = new Map();
  /** The operator's table alone. */
  table: Topology = new Map();
  /** Whether some row may have been judged against other profiles or thresholds than the present ones. */
  private mayBeStale = true;
  private profiles = new Map<string, PlantEntry[]>();
  private readonly stamps = new Map<string | undefined, string>();
  private readonly cache: {
    ranked?: ModemRow[];
    byNode?: Map<string | undefined, ModemRow[]>;
    nodes?: Map<string, Topology>;
  } = {};

  constructor(private readonly thresholds: HealthThresholds) {}

  /** The worst first. */
  get ranked(): ModemRow[] {
    return (this.cache.ranked ??= [...this.rows.values()].sort(
      (a, b) => b.severity - a.severity || (a.modem < b.modem ? -1 : 1),
    ));
  }

  /** The rows of each node. Those of the modems that the topology leaves out are under `undefined`. */
  get byNode(): Map<string | undefined, ModemRow[]> {
    return (this.cache.byNode ??= groupedBy(this.rows.values(), ({ modem }) => nodeOf(this.topology, modem)));
  }

  /** Each node's part of the topology. */
  get nodes(): Map<string, Topology> {
    return (this.cache.nodes ??= nodesOf(this.topology));
  }

  /** Without a row, the modem is removed. */
  set(modem: string, row?: ModemRow): void {
    const old = this.rows.get(modem);
    if (row) this.rows.set(modem, row);
    else this.rows.delete(modem);
    this.cache.ranked = this.cache.byNode = undefined;
    if (row?.node !== old?.node && !this.table.has(modem)) this.place(modem, row?.node);
    if (row && row.profiles.length > 0) this.adoptFirstProfiles(row);
    const profileFiles = (each?: ModemRow): string => each?.profiles.map(({ file }) => file).join() ?? "";
    this.mayBeStale ||=
      profileFiles(row) !== profileFiles(old) || (row !== undefined && row.stamp !== this.stampFor(modem));
  }

  setTable(table: Topology): void {
    this.table = table;
    this.topology = new Map(table);
    for (const { modem, node } of this.rows.values()) if (!table.has(modem)) this.place(modem, node);
    this.cache.byNode = this.cache.nodes = undefined;
    this.mayBeStale = true;
  }

  contextOf(modem: string): LineContext {
    return {
      thresholds: this.thresholds,
      node: nodeOf(this.topology, modem),
      profiles: this.profilesOf(serviceGroupOf(this.topology, modem)),
    };
  }

  profilesOf(group: string | undefined): PlantEntry[] {
    return (group !== undefined && this.profiles.get(group)) || [];
  }

  /** Brings each service group's profiles up to date, and returns the modems whose health must be judged again. */
  takeStale(): string[] {
    if (!this.mayBeStale) return [];
    const rows = [...this.rows.values()];
    this.mayBeStale = false;
    this.profiles = profilesByGroup(
      rows.flatMap(({ profiles }) => profiles),
      this.topology,
    );
    this.stamps.clear();
    return rows.filter(({ modem, stamp }) => stamp !== this.stampFor(modem)).map(({ modem }) => modem);
  }

  markStale(): void {
    this.mayBeStale = true;
  }

  /** The rest of a batch is then judged against them at once, and not a second time at its end. */
  private adoptFirstProfiles({ modem, profiles }: ModemRow): void {
    const group = serviceGroupOf(this.topology, modem);
    if (group === undefined || this.profiles.has(group)) return;
    this.profiles.set(group, profiles);
    this.stamps.delete(group);
  }

  private stampFor(modem: string): string {
    const group = serviceGroupOf(this.topology, modem);
    const stamp = this.stamps.get(group) ?? stampOf(this.contextOf(modem));
    this.stamps.set(group, stamp);
    return stamp;
  }

  private place(modem: string, node: string | undefined): void {
    if (node === undefined) this.topology.delete(modem);
    else this.topology.set(modem, { path: [node] });
    this.cache.nodes = undefined;
    this.mayBeStale = true;
  }
}
