// DVB-RCS's descriptors (EN 301 790 clause 8.5.5.10).
import { toHex } from "../../common/bits/packing.js";
import type { Reader } from "../../common/bits/reader.js";
import { descriptor } from "../si/descriptors/loop.js";
import { HERTZ_UNIT, POLARIZATIONS, readCorrection, readLoop, readMilliseconds } from "./fields.js";
import { CODE_RATES } from "./plan.js";

export const LINKAGE = { tag: 0x4a, map: 0x07, signalling: 0x81 };
const USAGES = new Map([
  [0, "signalling and data"],
  [1, "signalling"],
  [2, "data"],
  [7, "release"],
]);
const FORWARD_RATES = CODE_RATES.slice(0, 5);

/** Reads an orbital position in degrees, positive to the east. */
function readPosition(reader: Reader, reservedBits: number): number {
  const degrees = reader.bcd(4) / 10;
  return reader.skip(reservedBits).flag() ? degrees : -degrees;
}

/** An SNMP message, whose content the standard leaves to the operator (clause 8.5.5.10.2). */
export const networkLayerInfo = descriptor(0xa0, (reader) => toHex(reader.bytes()));

export const correctionMessage = descriptor(0xa1, readCorrection);

function readAddresses(reader: Reader, hasControlPid: boolean): Record<string, string | number | undefined> {
  const circuit = (reservedBits: number): string => `${reader.skip(reservedBits).bits(8)}/${reader.bits(16)}`;
  if (reader.skip(2).flag())
    return {
      traffic: "mpeg",
      pid: reader.bits(13),
      controlPid: hasControlPid ? reader.skip(3).bits(13) : undefined,
    };
  if (!reader.flag()) return { traffic: "atm", vpiVci: circuit(4) };
  return { traffic: "native atm", signallingVpiVci: circuit(4), forwardSignallingVpiVci: circuit(8) };
}

export const logonInitialize = descriptor(0xa2, (reader) => {
  const groupId = reader.bits(8);
  const logonId = reader.bits(16);
  const security = reader.skip(3).flag();
  const requestMethods = ["prefix", "labelling", "mini-slot", "contention"].filter(() => reader.flag());
  return {
    groupId,
    logonId,
    security,
    requestMethods,
    ...readAddresses(reader, requestMethods.includes("labelling")),
  };
});

/** The ACQ assignment (clause 8.5.5.10.5). Both thresholds are in the units of a correction's fields. */
export const acqAssign = descriptor(0xa3, (reader) => ({
  timeThreshold: reader.bits(8),
  frequencyThreshold: reader.bits(16),
  repeats: reader.skip(2).bits(6),
  startSuperframe: reader.bits(16),
  frame: reader.skip(3).bits(5),
  period: reader.skip(2).bits(6),
  slot: reader.skip(5).bits(11),
}));

export const syncAssign = descriptor(0xa4, (reader) => ({
  timeThreshold: reader.bits(8),
  tries: reader.bits(8),
  frequencyThreshold: reader.bits(16),
  startSuperframe: reader.bits(16),
  frame: reader.skip(3).bits(5),
  period: reader.bits(16),
  slot: reader.skip(5).bits(11),
}));

/** The encrypted logon ids that hide a terminal in the TBTP (clause 8.5.5.10.7). Only their count is kept. */
export const encryptedLogonIds = descriptor(0xa5, (reader) => ({
  startSuperframe: reader.bits(16),
  period: reader.bits(16),
  count: readLoop(reader, 8, () => reader.skip(16)).length,
}));

export const echoValue = descriptor(0xa6, (reader) => reader.bits(16));

/** The table ids that a PID of the PMT carries (clause 8.5.5.10.10). */
export const rcsContent = descriptor(0xa7, (reader) => [...reader.bytes()]);

export const forwardLink = descriptor(0xa8, (reader) => ({
  satelliteId: reader.bits(8),
  beamId: reader.bits(16),
  nccId: reader.bits(8),
  usage: USAGES.get(reader.bits(3)) ?? "reserved",
  linkId: reader.bits(5),
  frequencyHz: HERTZ_UNIT * reader.bits(32),
  orbitalDegrees: readPosition(reader, 0),
  polarization: POLARIZATIONS[reader.bits(2)],
  modulation: reader.bits(5) === 1 ? "QPSK" : "reserved",
  symbolRate: reader.bits(24),
  codeRate: [...FORWARD_RATES, ...Array<string>(10).fill("reserved"), "none"][reader.bits(4)],
}));

export const returnLink = descriptor(0xa9, (reader) => ({
  satelliteId: reader.bits(8),
  beamId: reader.bits(16),
  gatewayId: reader.bits(8),
  orbitalDegrees: readPosition(reader.skip(8), 7),
  superframe: reader.bits(8),
  offsetHz: HERTZ_UNIT * reader.signed(24),
}));

export const tableUpdate = descriptor(0xaa, (reader) => ({
  networkId: reader.bits(16),
  tables: reader.list(() => ({ tableId: reader.bits(8), version: reader.skip(3).bits(5) })),
}));

export const contentionControl = descriptor(0xab, (reader) => ({
  superframe: reader.bits(8),
  timeoutMs: readMilliseconds(reader),
  mostLosses: reader.bits(8),
  longestWaitMs: readMilliseconds(reader),
}));

export const correctionControl = descriptor(0xac, (reader) => ({
  acqTimeoutMs: readMilliseconds(reader),
  syncTimeoutMs: readMilliseconds(reader),
  mostAcqLosses: reader.bits(8),
  mostSyncLosses: reader.bits(8),
}));

function readService(
  reader: Reader,
): Record<"transportStreamId" | "originalNetworkId" | "serviceId", number> {
  return {
    transportStreamId: reader.bits(16),
    originalNetworkId: reader.bits(16),
    serviceId: reader.bits(16),
  };
}

/** The NIT's linkage to the RCS map table, RMT (clause 8.5.5.10.9). */
export const mapLinkage = descriptor(LINKAGE.tag, (reader) => {
  const service = readService(reader);
  return reader.bits(8) === LINKAGE.map ? service : undefined;
});

/** The RMT's linkage to a network's signalling service, with the terminal populations that it serves. */
export const signallingLinkage = descriptor(LINKAGE.tag, (reader) => {
  const service = readService(reader);
  if (reader.bits(8) !== LINKAGE.signalling) return undefined;
  const networkId = reader.bits(16);
  return {
    ...service,
    networkId,
    populations: readLoop(reader, 8, () => ({ base: reader.bits(16), mask: reader.bits(16) })),
  };
});
