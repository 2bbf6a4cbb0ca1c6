// What a CMTS knows of its modems: their addresses, their fibre nodes, and how well it receives them.
import { z } from "zod";
import { statusSchema } from "../measurements/channel-status.js";
import { ipAddressText } from "./addresses.js";
import { codewordColumns, readCodewords } from "./codewords.js";
import { type ObjectName, OIDS } from "./objects.js";
import type { Walk } from "./walk.js";

const MAX_UPSTREAMS = 32;
const MAX_NODE_LENGTH = 200;
/** registrationComplete(6) and operational(8), in both tables. */
const ONLINE_STATES = [6, 8];

const receptionSchema = statusSchema
  .pick({ ofdm: true, frequencyHz: true, widthHz: true, cmtsPowerDbmv: true, snrDb: true, codewords: true })
  .extend({ channelId: z.number() });

export const registrationSchema = z.object({
  modem: z.string().regex(/^[\da-f]{2}(:[\da-f]{2}){5}$/),
  /** Its index in the CMTS's list. */
  row: z.string().regex(/^\d{1,10}$/),
  /** IPv4 first. */
  addresses: z.array(z.string()).max(2),
  isOnline: z.boolean(),
  node: z.string().max(MAX_NODE_LENGTH).optional(),
  upstreams: z.array(receptionSchema).max(MAX_UPSTREAMS),
});

/** One modem as its CMTS sees it. */
export type Registration = z.infer<typeof registrationSchema>;
type Reception = z.infer<typeof receptionSchema>;

const columnsLike = (pattern: RegExp): ObjectName[] =>
  (Object.keys(OIDS) as ObjectName[]).filter((name) => pattern.test(name));

/** A CMTS has one of these columns or both, and a modem has neither. */
export const MODEM_LISTS = ["docsIf3CmtsCmRegStatusMacAddr", "docsIfCmtsCmStatusMacAddress"] as const;
const UPSTREAM_COLUMNS = columnsLike(/^docsIfUpChannel(Id|Frequency|Width)/);
export const CMTS_COLUMNS: ObjectName[] = [
  ...columnsLike(/^docsIf3CmtsCmRegStatus|^docsIf3MdNodeStatusMdDs/),
  ...UPSTREAM_COLUMNS,
  "docsIf3CmtsCmUsStatusRxPower",
  "docsIf3CmtsCmUsStatusSignalNoise",
  ...codewordColumns("docsIf3CmtsCmUsStatus"),
  ...columnsLike(/^docsIf31Cmts/),
];
/** For a CMTS from before DOCSIS 3.0. */
export const OLD_CMTS_COLUMNS = [...columnsLike(/^docsIfCmtsCmStatus/), ...UPSTREAM_COLUMNS];

export function isCmts(walk: Walk): boolean {
  return MODEM_LISTS.some((name) => walk.has(name));
}

function groupBy(indexes: string[], keyOf: (arcs: string[]) => string): Map<string, string[][]> {
  const groups = new Map<string, string[][]>();
  for (const arcs of indexes.map((index) => index.split("."))) {
    const group = groups.get(keyOf(arcs)) ?? [];
    if (group.length < MAX_UPSTREAMS) groups.set(keyOf(arcs), [...group, arcs]);
  }
  return groups;
}

/** A node's name is only in its row's index: the MAC domain, the name's length and bytes, and the service group. */
function nodeNames(walk: Walk): Map<string, string> {
  const rows = walk.indexes("docsIf3MdNodeStatusMdDsSgId", "docsIf3MdNodeStatusMdUsSgId");
  const groups = groupBy(rows, (arcs) => `${arcs[0]}.${arcs[arcs.length - 1]}`);
  const nameOf = (arcs: string[]): string => Buffer.from(arcs.slice(2, -1).map(Number)).toString();
  // The CMTS cannot tell apart the nodes that share a service group.
  return new Map(
    [...groups].map(([key, nodes]) => [key, nodes.map(nameOf).join(" + ").slice(0, MAX_NODE_LENGTH)]),
  );
}

function scQamChannel(walk: Walk, ifIndex: string): Partial<Reception> {
  return {
    channelId: walk.number("docsIfUpChannelId", ifIndex),
    frequencyHz: walk.positive("docsIfUpChannelFrequency", ifIndex),
    widthHz: walk.positive("docsIfUpChannelWidth", ifIndex),
  };
}

function scQamReception(
  walk: Walk,
  table: "docsIf3CmtsCmUsStatus" | "docsIfCmtsCmStatus",
  index: string,
  ifIndex: string,
): Partial<Reception> {
  const snrDb = walk.positive(`${table}SignalNoise`, index, 10);
  const powerDbmv = walk.scaled(`${table}RxPower`, index, 10);
  return {
    ...scQamChannel(walk, ifIndex),
    // A CMTS gives 0 for what it has not measured, but 0 dBmV is also the usual level.
    cmtsPowerDbmv: snrDb === undefined && powerDbmv === 0 ? undefined : powerDbmv,
    snrDb,
    codewords: readCodewords(walk, table, index),
  };
}

function receptionOf(walk: Walk, arcs: string[]): Partial<Reception> {
  const index = arcs.join(".");
  const ifIndex = arcs[arcs.length - 1];
  const cmtsPowerDbmv = walk.scaled("docsIf31CmtsCmUsOfdmaChannelRxPower", index, 10);
  if (cmtsPowerDbmv === undefined) return scQamReception(walk, "docsIf3CmtsCmUsStatus", index, ifIndex);
  return {
    channelId: walk.number("docsIf31CmtsUsOfdmaChanId", ifIndex) ?? walk.number("docsIfUpChannelId", ifIndex),
    ofdm: true,
    cmtsPowerDbmv,
    snrDb: walk.positive("docsIf31CmtsCmUsOfdmaChannelMeanRxMer", index, 100),
  };
}

function registration(
  row: string,
  modem: string | undefined,
  state: number | undefined,
  addresses: (Uint8Array | undefined)[],
  receptions: Partial<Reception>[],
  node?: string,
): Registration[] {
  if (modem === undefined || row.includes(".")) return [];
  const isOnline = state === undefined || ONLINE_STATES.includes(state);
  // An offline modem's figures are those of its last time online.
  const upstreams = receptions.filter((each): each is Reception => isOnline && each.channelId !== undefined);
  return [
    {
      modem,
      row,
      addresses: addresses.flatMap((each) => ipAddressText(each) ?? []),
      isOnline,
      node,
      upstreams,
    },
  ];
}

function oldRegistrations(walk: Walk): Registration[] {
  return walk.indexes("docsIfCmtsCmStatusMacAddress").flatMap((id) => {
    const ifIndex = String(walk.number("docsIfCmtsCmStatusUpChannelIfIndex", id));
    return registration(
      id,
      walk.macAddress("docsIfCmtsCmStatusMacAddress", id),
      walk.number("docsIfCmtsCmStatusValue", id),
      [walk.bytes("docsIfCmtsCmStatusIpAddress", id)],
      [scQamReception(walk, "docsIfCmtsCmStatus", id, ifIndex)],
    );
  });
}

function currentRegistrations(walk: Walk): Registration[] {
  const nodes = nodeNames(walk);
  const rows = walk.indexes(
    "docsIf3CmtsCmUsStatusRxPower",
    "docsIf3CmtsCmUsStatusSignalNoise",
    "docsIf31CmtsCmUsOfdmaChannelRxPower",
  );
  const channels = groupBy(rows, ([id]) => id);
  return walk.indexes("docsIf3CmtsCmRegStatusMacAddr").flatMap((id) => {
    const domain = walk.number("docsIf3CmtsCmRegStatusMdIfIndex", id);
    const serviceGroup = walk.number("docsIf3CmtsCmRegStatusMdCmSgId", id);
    return registration(
      id,
      walk.macAddress("docsIf3CmtsCmRegStatusMacAddr", id),
      walk.number("docsIf3CmtsCmRegStatusValue", id),
      [walk.bytes("docsIf3CmtsCmRegStatusIPv4Addr", id), walk.bytes("docsIf3CmtsCmRegStatusIPv6Addr", id)],
      (channels.get(id) ?? []).map((arcs) => receptionOf(walk, arcs)),
      nodes.get([domain, serviceGroup].join(".")),
    );
  });
}

export function readRegistrations(walk: Walk): Registration[] {
  const all = walk.has("docsIf3CmtsCmRegStatusMacAddr") ? currentRegistrations(walk) : oldRegistrations(walk);
  // A modem that has moved to another MAC domain leaves an offline row behind.
  const byModem = new Map<string, Registration>();
  for (const each of all) if (!byModem.get(each.modem)?.isOnline) byModem.set(each.modem, each);
  return [...byModem.values()];
}
