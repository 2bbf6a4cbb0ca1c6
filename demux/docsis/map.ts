// The upstream bandwidth allocation map (MAP): who may send in which minislots.
import { packed } from "../../common/bits/bit-writer.js";
import { Malformed, Reader } from "../../common/bits/reader.js";
import { buildMessage, DOCSIS31_VERSION, type ManagementMessage, MESSAGE_TYPE } from "./management.js";

/** The interval usage codes that are not data grants. `end` is the null element, which closes the MAP. */
export const IUC = { request: 1, requestOrData: 2, initialRanging: 3, stationRanging: 4, end: 7 };
export const DATA_IUCS = [5, 6, 9, 10, 11, 12, 13];
/** Minislots that are given to SID 0 are given to nobody. */
export const NULL_SID = 0;
export const BROADCAST_SID = 0x3fff;
/** The SIDs from this one up are multicast or broadcast. */
export const MIN_GROUP_SID = 0x3e00;
const CATEGORY = { grants: 0, probes: 1 };

export interface MapElement {
  sid: number;
  iuc: number;
  /** In minislots from the MAP's start. The element lasts until the next one's offset. */
  offset: number;
}

export interface ProbeElement {
  sid: number;
  measuresMer: boolean;
  /** Whether `startSubcarrier` sets the probe's power too. */
  alternatePower: boolean;
  equaliserOff: boolean;
  staggered: boolean;
  /** In frames from the MAP's start. */
  frame: number;
  symbol: number;
  startSubcarrier: number;
  skip: number;
}

interface MapHeader {
  channelId: number;
  /** The change count of the UCD that applies. */
  ucdCount: number;
  startMinislot: number;
}

export interface GrantMap extends MapHeader {
  kind: "grants";
  /** 1, or 5 for an OFDMA channel. */
  version: number;
  ackMinislot: number;
  /** The first and the last backoff window, as powers of two. */
  rangingBackoff: [start: number, end: number];
  dataBackoff: [start: number, end: number];
  elements: MapElement[];
}

export interface ProbeMap extends MapHeader {
  kind: "probes";
  probes: ProbeElement[];
}

export type UpstreamMap = GrantMap | ProbeMap;

export interface Grant {
  sid: number;
  iuc: number;
  /** The count of its first minislot. It is not wrapped to 32 bits. */
  minislot: number;
  minislots: number;
}

function readElement(reader: Reader): MapElement {
  return { sid: reader.bits(14), iuc: reader.bits(4), offset: reader.bits(14) };
}

function readProbe(reader: Reader): ProbeElement {
  return {
    sid: reader.bits(14),
    measuresMer: reader.flag(),
    alternatePower: reader.flag(),
    equaliserOff: reader.flag(),
    staggered: reader.flag(),
    frame: reader.bits(2),
    symbol: reader.bits(6),
    startSubcarrier: reader.bits(3),
    skip: reader.bits(3),
  };
}

function writeProbe(probe: ProbeElement): number[] {
  return packed([
    [probe.sid, 14],
    [probe.measuresMer, 1],
    [probe.alternatePower, 1],
    [probe.equaliserOff, 1],
    [probe.staggered, 1],
    [probe.frame, 2],
    [probe.symbol, 6],
    [probe.startSubcarrier, 3],
    [probe.skip, 3],
  ]);
}

export function parseMap({ version, body }: Pick<ManagementMessage, "version" | "body">): UpstreamMap {
  const reader = new Reader(body);
  const channelId = reader.bits(8);
  const ucdCount = reader.bits(8);
  const isVersion5 = version >= DOCSIS31_VERSION;
  const count = reader.bits(isVersion5 ? 9 : 8);
  const category = reader.skip(isVersion5 ? 3 : 4).bits(4);
  const header = { channelId, ucdCount, startMinislot: reader.bits(32) };
  if (isVersion5 && category === CATEGORY.probes)
    return { kind: "probes", ...header, probes: reader.list(readProbe, count) };
  if (isVersion5 && category !== CATEGORY.grants) throw new Malformed();
  return {
    kind: "grants",
    version,
    ...header,
    ackMinislot: reader.bits(32),
    rangingBackoff: [reader.bits(8), reader.bits(8)],
    dataBackoff: [reader.bits(8), reader.bits(8)],
    elements: reader.list(readElement, count),
  };
}

/** The elements before the null element, with their lengths. Those after it are grants that are still pending. */
export function grantsOf({ startMinislot, elements }: GrantMap): Grant[] {
  const end = elements.findIndex(({ iuc }) => iuc === IUC.end);
  if (end < 0) throw new Malformed();
  return elements.slice(0, end).map(({ sid, iuc, offset }, index) => {
    const minislots = elements[index + 1].offset - offset;
    if (minislots < 0) throw new Malformed();
    return { sid, iuc, minislot: startMinislot + offset, minislots };
  });
}

function grantBytes(map: GrantMap): number[] {
  return [
    ...packed([[map.ackMinislot, 32]]),
    ...map.rangingBackoff,
    ...map.dataBackoff,
    ...map.elements.flatMap(({ sid, iuc, offset }) =>
      packed([
        [sid, 14],
        [iuc, 4],
        [offset, 14],
      ]),
    ),
  ];
}

/** The frames of a MAP. Version 1 holds up to 240 elements, and version 5 up to 490. */
export function buildMap(map: UpstreamMap): Uint8Array[] {
  const version = map.kind === "grants" ? map.version : DOCSIS31_VERSION;
  const count = map.kind === "grants" ? map.elements.length : map.probes.length;
  const counts =
    version >= DOCSIS31_VERSION
      ? packed([
          [count, 9],
          [0, 3],
          [CATEGORY[map.kind], 4],
        ])
      : [count, 0];
  const rest = map.kind === "grants" ? grantBytes(map) : map.probes.flatMap(writeProbe);
  const body = [map.channelId, map.ucdCount, ...counts, ...packed([[map.startMinislot, 32]]), ...rest];
  return buildMessage(MESSAGE_TYPE.map, body, { version });
}
