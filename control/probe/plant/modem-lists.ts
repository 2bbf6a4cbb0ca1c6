// The lists that come from memory alone: modems, lines, nodes and the points of a node.
import { z } from "zod";
import { choice, listOf } from "../../../common/options/option-types.js";
import { findingSchema } from "../../../pnm/diagnosis/finding.js";
import { healthSchema } from "../../../pnm/diagnosis/health.js";
import { POOR_SIGNAL } from "../../../pnm/plant/evidence.js";
import { worstFirst } from "../../../pnm/plant/line-summary.js";
import { macAddressOf } from "../../../pnm/plant/mac-address.js";
import { groupedBy, nodeOf } from "../../../pnm/plant/topology.js";
import { INTERMITTENT, type LineRow, type ModemRow } from "./modem-row.js";
import type { PlantIndex } from "./plant-index.js";

const UNJUDGED = "unjudged";
const SORT_KEYS = ["health", "modem", "node", "mer", "collected"] as const;

export const filterSchema = z.object({
  node: z.string().optional().describe("only this node's"),
  health: listOf(choice(["good", "watch", "bad", UNJUDGED]))
    .optional()
    .describe("only these grades, such as watch,bad"),
  kind: listOf(choice([...findingSchema.shape.kind.options, POOR_SIGNAL, INTERMITTENT]))
    .optional()
    .describe("only with one of these findings"),
  search: z
    .string()
    .max(200)
    .optional()
    .describe("a part of a MAC address in any spelling, or of a place, an address, a model or a reason"),
});

export const sortSchema = z.object({
  sort: choice(SORT_KEYS).default("health").describe("the worst, the lowest or the oldest comes first"),
  order: choice(["asc", "desc"]).default("asc").describe("desc reverses the list"),
});

export const modemViewSchema = z.object({
  modem: z.string(),
  node: z.string().optional(),
  path: z.array(z.string()),
  address: z.string().optional(),
  description: z.string().optional().describe("its model and firmware"),
  ...healthSchema.shape,
  merDb: z.number().optional().describe("the lowest of its downstreams"),
  kinds: z.array(z.string()).describe("of its present findings"),
  overLimit: z.array(z.string()).describe("the kinds that exceed their limit"),
  files: z.number().describe("in its history"),
  collectedAt: z.string().optional().describe("of its latest file"),
});

export const countsSchema = z.object({
  modems: z.number().describe("that have sent files or are in the topology"),
  good: z.number(),
  watch: z.number(),
  bad: z.number(),
});

export const nodeViewSchema = countsSchema.extend({ node: z.string(), serviceGroup: z.string() });
export const pointSchema = countsSchema.extend({ path: z.array(z.string()) });

export type Filter = z.output<typeof filterSchema>;
export type ModemView = z.infer<typeof modemViewSchema>;
export type NodeView = z.infer<typeof nodeViewSchema>;
export type Counts = z.infer<typeof countsSchema>;

const byName = new Intl.Collator("en", { numeric: true }).compare;

export function viewOf(row: ModemRow, { topology }: PlantIndex): ModemView {
  const { modem, description, health, reason, severity, merDb, kinds, overLimit, files, collectedAt } = row;
  const { path = [], address } = topology.get(modem) ?? {};
  return {
    modem,
    node: path.at(0),
    path,
    address,
    description,
    health,
    reason,
    severity,
    merDb,
    kinds,
    overLimit,
    files,
    collectedAt,
  };
}

function passes({ health, kinds }: LineRow | ModemRow, filter: Filter): boolean {
  return (
    (filter.health?.includes(health ?? UNJUDGED) ?? true) &&
    (filter.kind?.some((kind) => kinds.includes(kind)) ?? true)
  );
}

/** The modems of the filter's node that its search finds, the worst first. */
function found({ ranked, topology }: PlantIndex, { node, search = "" }: Filter): ModemRow[] {
  const words = search.trim().toLowerCase();
  const digits = (/\D/.test(words) ? (macAddressOf(words) ?? words) : words).replace(/[:.-]/g, "");
  const isFound = ({ modem, description, reason }: ModemRow): boolean => {
    const { path = [], address } = topology.get(modem) ?? {};
    return (
      modem.replaceAll(":", "").includes(digits) ||
      [...path, address, description, reason].join("\n").toLowerCase().includes(words)
    );
  };
  return ranked.filter(
    (row) => (node === undefined || nodeOf(topology, row.modem) === node) && (words === "" || isFound(row)),
  );
}

export function modemsOf(index: PlantIndex, query: Filter & z.output<typeof sortSchema>): ModemRow[] {
  const nodeRanks = new Map([...index.nodes.keys()].sort(byName).map((node, rank) => [node, rank]));
  const keys: Record<(typeof SORT_KEYS)[number], (row: ModemRow) => number | undefined> = {
    health: () => 0,
    modem: ({ modem }) => parseInt(modem.replaceAll(":", ""), 16) || 0,
    node: ({ modem }) => nodeRanks.get(nodeOf(index.topology, modem) ?? ""),
    mer: ({ merDb }) => merDb,
    collected: ({ collectedAt }) => (collectedAt === undefined ? undefined : Date.parse(collectedAt)),
  };
  const keyed = found(index, query)
    .filter((row) => passes(row, query))
    .map((row) => ({ row, key: keys[query.sort](row) ?? NaN }));
  const known = keyed.filter(({ key }) => !Number.isNaN(key)).sort((a, b) => a.key - b.key);
  if (query.order === "desc") known.reverse();
  return [...known, ...keyed.filter(({ key }) => Number.isNaN(key))].map(({ row }) => row);
}

export interface LineReference {
  modem: string;
  key: string;
  severity: number;
}

/** The worst first. */
export function lineReferencesOf(index: PlantIndex, filter: Filter): LineReference[] {
  const lines: LineReference[] = [];
  for (const row of found(index, filter))
    for (const line of row.lines)
      if (passes(line, filter)) lines.push({ modem: row.modem, key: line.key, severity: line.severity });
  return lines.sort(worstFirst);
}

export function countsOf(modems: string[], { rows }: PlantIndex): Counts {
  const counts = { modems: modems.length, good: 0, watch: 0, bad: 0 };
  for (const modem of modems) {
    const health = rows.get(modem)?.health;
    if (health) counts[health]++;
  }
  return counts;
}

/** Those with most bad modems first. */
export function nodeViewsOf(index: PlantIndex): NodeView[] {
  const views = [...index.nodes].map(([node, places]) => {
    const [{ serviceGroup = node }] = places.values();
    return { node, serviceGroup, ...countsOf([...places.keys()], index) };
  });
  return views.sort((a, b) => b.bad - a.bad || b.watch - a.watch || byName(a.node, b.node));
}

/** Every point of a node, each followed by those behind it. */
export function pointsOf(index: PlantIndex, node: string): z.infer<typeof pointSchema>[] {
  const walk = (modems: string[], path: string[]): z.infer<typeof pointSchema>[] => {
    const branches = [
      ...groupedBy(modems, (modem) => index.topology.get(modem)?.path.at(path.length) ?? ""),
    ].sort(([a], [b]) => byName(a, b));
    return [
      { path, ...countsOf(modems, index) },
      ...branches.flatMap(([name, behind]) => (name === "" ? [] : walk(behind, [...path, name]))),
    ];
  };
  return walk([...(index.nodes.get(node)?.keys() ?? [])], [node]);
}
