// The forward link of the simulated network whose return link `settop generate --standard dvb-rcs` sends by default.
import { type Field, packed } from "../../common/bits/bit-writer.js";
import { uint16Bytes } from "../../common/bits/packing.js";
import { buildAddressed } from "../../demux/mpe/section.js";
import { LINKAGE } from "../../demux/rcs/descriptors.js";
import { RCS_TABLE } from "../../demux/rcs/tables.js";
import { PID, TABLE } from "../../demux/si/section.js";
import { PCR_HZ } from "../../demux/ts/packet.js";
import { Packetiser } from "../../demux/ts/packetiser.js";
import { range } from "../../common/maths.js";
import { settings } from "../../frontends/standards/dvb-rcs/modulator/settings.js";
import { identityOf } from "../../frontends/standards/dvb-rcs/modulator/terminal.js";
import { testPlan } from "../../frontends/standards/dvb-rcs/modulator/test-plan.js";
import { type Feed, sectionFeed, tableFeed } from "../programme/feeds.js";
import { buildNit, descriptor, NETWORK_ID, SERVICE_ID } from "../programme/tables.js";
import type { DataService } from "./data-stream.js";
import * as build from "./rcs-sections.js";

const PIDS = { clock: 0x200, map: 0x201, tables: 0x202, traffic: 0x203 };
const PRIVATE_SECTIONS = 0x05;
const DSM_CC = 0x0d;
const TERMINALS = 4;
const FIRST_TRAFFIC_SLOT = 4;
const SLOTS_EACH = 4;
const CLOCK_SECONDS = 0.02;
const TABLE_SECONDS = 0.5;
const CORRECTION_SECONDS = 0.2;
const LOGON_SECONDS = 0.05;
const SATELLITE = 1;
const ORBITAL_POSITION = 0x0130;
const ORBIT_METRES = 42_164_000;
const BROADCAST = Array<number>(6).fill(0xff);

const tagged = (tag: number, fields: Field[]): number[] => descriptor(tag, packed(fields));
const seconds = (count: number): Field => build.ticks(count * PCR_HZ, 32);
const RETURN_LINK = tagged(0xa9, [
  [SATELLITE, 8],
  [1, 16],
  [1, 8],
  [0, 8],
  [ORBITAL_POSITION, 16],
  [1, 8],
  [0, 32],
]);
// prettier-ignore
const FORWARD_LINK = tagged(0xa8, [
  [SATELLITE, 8], [1, 16], [1, 8], [0, 8], [197e6, 32], [ORBITAL_POSITION, 16], [0b11100001, 8], [2e6, 24], [0x20, 8],
]);
const LINKS = [...FORWARD_LINK, ...RETURN_LINK];

/** The NIT, or the RMT, which has the same syntax. */
function networkTable(tableId: number, streamId: number, linkage: Field[], links: number[]): Uint8Array {
  const stream = [...uint16Bytes(streamId), ...uint16Bytes(NETWORK_ID)];
  const pointer = descriptor(LINKAGE.tag, [...stream, ...uint16Bytes(SERVICE_ID), ...packed(linkage)]);
  return buildNit(tableId, streamId, pointer, links);
}

function positions(): Uint8Array {
  const angle = (13 * Math.PI) / 180;
  const place = Buffer.alloc(12);
  place.writeFloatBE(ORBIT_METRES * Math.cos(angle), 0);
  place.writeFloatBE(ORBIT_METRES * Math.sin(angle), 4);
  const fields = [0, SATELLITE, ...place].map((byte): Field => [byte, 8]);
  return build.rcsSection(RCS_TABLE.spt, fields);
}

/** A terminal's corrections of time, power and frequency. The last is far off frequency, and the weakest. */
const correctionOf = (index: number): Field[] =>
  build.correctionFields(2 - index, 9 - index, [0, -400, 600, -16_000][index]);

function logon(index: number): Uint8Array {
  const { mac, groupId, logonId, circuit } = identityOf(index);
  return build.buildTim(mac, 0, [
    tagged(0xa1, correctionOf(index)),
    tagged(0xa2, [
      [groupId, 8],
      [logonId, 16],
      [0b10, 8],
      [circuit, 32],
    ]),
    tagged(0xa4, [
      [4, 8],
      [10, 8],
      [100, 16],
      [0, 24],
      [2, 16],
      [2 + (index % 2), 16],
    ]),
    RETURN_LINK,
  ]);
}

function signalling(streamId: number): Feed[] {
  const plan = testPlan(settings.parse({}));
  const indices = range(0, TERMINALS - 1);
  const period = plan.superframes[0].durationTicks / PCR_HZ;
  const tables = new Packetiser(PIDS.tables);
  const control = [
    tagged(0xab, [[0, 8], seconds(1), [5, 8], seconds(2)]),
    tagged(0xac, [seconds(1), seconds(1), [5, 8], [5, 8]]),
  ];
  const assignments = indices.map((i) => ({
    ...identityOf(i),
    frame: 0,
    firstSlot: FIRST_TRAFFIC_SLOT + SLOTS_EACH * i,
    slots: SLOTS_EACH,
  }));
  const corrections = indices.map((i) => ({ ...identityOf(i), correction: correctionOf(i) }));
  const population: Field[] = [
    [LINKAGE.signalling, 8],
    [build.INTERACTIVE_NETWORK_ID, 16],
    [0, 24],
    [0xffff, 16],
  ];
  return [
    tableFeed(PID.nit, 1, () => networkTable(TABLE.nit, streamId, [[LINKAGE.map, 8]], [])),
    tableFeed(PIDS.map, 1, () => networkTable(RCS_TABLE.rmt, streamId, population, LINKS)),
    sectionFeed(tables, TABLE_SECONDS, (index) => [
      build.buildSct(plan, Math.ceil((index * TABLE_SECONDS) / period)),
      build.buildFct(plan),
      build.buildTct(plan),
      positions(),
      build.buildTim(BROADCAST, 0, control),
    ]),
    sectionFeed(tables, LOGON_SECONDS, (index) => (index < TERMINALS ? [logon(index)] : [])),
    sectionFeed(tables, period, (index) => [
      build.buildTbtp(1, index, [assignments.slice(0, 1 + (index * period) / LOGON_SECONDS)]),
    ]),
    sectionFeed(tables, CORRECTION_SECONDS, (index) => (index > 0 ? [build.buildCmt(corrections)] : [])),
  ];
}

export function rcsForwardLink(streamId: number): DataService {
  const { rmt, sct, fct, tct, spt, cmt, tbtp, tim } = RCS_TABLE;
  const tableList = descriptor(0xa7, [sct, fct, tct, spt, cmt, tbtp, tim]);
  return {
    pcr: { pid: PIDS.clock, everySeconds: CLOCK_SECONDS, continuity: 0 },
    streams: [
      { type: PRIVATE_SECTIONS, pid: PIDS.map, descriptors: descriptor(0xa7, [rmt]) },
      { type: PRIVATE_SECTIONS, pid: PIDS.tables, descriptors: tableList },
      { type: DSM_CC, pid: PIDS.traffic },
    ],
    signalling: signalling(streamId),
    trafficPid: PIDS.traffic,
    terminals: TERMINALS,
    wrap: (datagram, terminal) => [buildAddressed(TABLE.mpe, identityOf(terminal).mac, datagram)],
  };
}
