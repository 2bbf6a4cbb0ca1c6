// What a burst carries, and who sent it (EN 301 790, clauses 6.2 and 6.6.1.2).
import { CELL_BYTES, circuitText, parseCellHeader } from "../../../../demux/atm/cell.js";
import { Reader, unlessMalformed } from "../../../../common/bits/reader.js";
import { macAddressText } from "../../../../demux/ip/datagram.js";
import type { Payload } from "../../../../demux/payload.js";
import type { SlotType } from "../../../../demux/rcs/plan.js";
import { ERROR_INDICATOR, NULL_PID, PACKET_BYTES, pidOf, SYNC_BYTE } from "../../../../demux/ts/packet.js";
import type { JsonValue } from "../../../contract.js";

type Fields = Record<string, JsonValue | undefined>;

export interface BurstContents {
  /** The sender, by the only identifier that the burst carries. */
  terminal?: string;
  fields: Fields;
  payload?: Payload;
}

/** The SAC field (clause 6.6.1.2). Requests and control stay 16-bit numbers, as our text lacks their layout. */
function readSac(bytes: Uint8Array, { sac }: SlotType): Fields {
  const reader = new Reader(bytes.subarray(0, sac?.bytes ?? 0));
  const read = (): Fields => ({
    requests: sac?.requests ? reader.list(() => reader.bits(16), sac.requests) : undefined,
    control: sac?.control ? reader.bits(16) : undefined,
    groupId: sac?.groupId ? reader.bits(8) : undefined,
    logonId: sac?.logonId ? reader.bits(16) : undefined,
  });
  return unlessMalformed(read) ?? {};
}

/** The capability field of a CSC burst (clause 6.2.3, table 2). */
function readCapability(reader: Reader): Fields {
  return {
    security: reader.flag(),
    snmp: reader.flag(),
    atmConnectivity: reader.flag(),
    mpegTraffic: reader.flag(),
    receivers: ["1", "2", "more than 2", "reserved"][reader.bits(2)],
    needsAcq: reader.flag(),
    severalIndoorUnits: reader.flag(),
    softwareVersion: reader.bits(8),
    hoppingRange: reader.bits(2),
    dynamicSlots: reader.flag(),
    terminalClass: reader.bits(2),
    mode: ["installation", "operational", "reference"].at(reader.bits(3)) ?? "reserved",
  };
}

function logonContents(bytes: Uint8Array): BurstContents {
  const reader = new Reader(bytes);
  const capability = readCapability(reader);
  const mac = macAddressText(reader.bytes(6));
  return { terminal: mac, fields: { mac, capability } };
}

function logonName({ groupId, logonId }: Fields): string | undefined {
  if (typeof logonId !== "number") return undefined;
  return typeof groupId === "number" ? `logon ${groupId}/${logonId}` : `logon ${logonId}`;
}

function atmContents(bytes: Uint8Array, type: SlotType): BurstContents {
  const fields = readSac(bytes, type);
  const cells = bytes.subarray(type.sac?.bytes ?? 0);
  const circuit = parseCellHeader(cells.subarray(0, CELL_BYTES))?.circuit;
  const terminal = circuit ? `VPI/VCI ${circuitText(circuit)}` : logonName(fields);
  return { terminal, fields, payload: { type: "atm", cells } };
}

function mpegContents(packets: Uint8Array, good: boolean[]): BurstContents {
  const pids = good.flatMap((isGood, block) => {
    const at = block * PACKET_BYTES;
    if (isGood && packets[at] === SYNC_BYTE) return pidOf(packets, at);
    packets[at] = SYNC_BYTE;
    packets[at + 1] |= ERROR_INDICATOR;
    return [];
  });
  const pid = pids.find((each) => each !== NULL_PID);
  return {
    terminal: pid === undefined ? undefined : `PID ${pid}`,
    fields: {},
    payload: { type: "transport", packets, carriesMpe: true },
  };
}

/** A failed MPEG packet gets its error indicator set. Nothing is passed on from any other failed burst. */
export function contentsOf(type: SlotType, bytes: Uint8Array, good: boolean[]): BurstContents {
  if (type.content === "mpeg") return mpegContents(bytes, good);
  if (!good.includes(true)) return { fields: {} };
  if (type.content === "atm") return atmContents(bytes, type);
  if (type.content === "csc") return logonContents(bytes);
  const fields = readSac(bytes, type);
  return { terminal: logonName(fields), fields };
}
