// MMTP's signalling: the MP table (ISO/IEC 23008-1 clause 10.3.9) and the mmt_atsc3_message (A/331 clause 7.2.3).
import { Malformed, Reader, unlessMalformed } from "../../common/bits/reader.js";
import { attributesOf, childrenOf, isTrue, xmlRoot } from "../atsc3/xml.js";

const PA_MESSAGE = 0x0000;
const ATSC3_MESSAGE = 0x8100;
/** The ids of the MP tables and of their messages. The first subset and the complete table name their package. */
const MP_TABLE = { first: 0x11, complete: 0x20 };
const USBD_CONTENT = 0x0001;
const MPU_TIMESTAMP_TAG = 0x0001;
const ASSET_ID_TYPE = 0;
const LOCATION = { samePacketFlow: 0, ipv4: 1, url: 5 };
/** The sizes of the other locations: IPv6, and three kinds of transport stream (clause 10.6.1). */
const LOCATION_BYTES: Partial<Record<number, number>> = { 2: 36, 3: 6, 4: 36 };

export interface AssetDescription {
  packetId: number;
  /** Absent if the asset is in the flow of the signalling. */
  destination?: string;
  /** When each MPU's first picture or sound is presented, in seconds of NTP time, by its sequence number. */
  times: [number, number][];
}

export interface MpTable {
  /** Absent from the subsets after the first. */
  packageId?: Uint8Array;
  assets: AssetDescription[];
  /** The assets are all that the package has. */
  isComplete: boolean;
}

/** The user service bundle description (A/331 clause 7.2.1). */
export interface Usbd {
  serviceId: number;
  packageId?: string;
  isProtected: boolean;
}

export interface MmtSignalling {
  tables: MpTable[];
  usbd?: Usbd;
}

function readLocation(reader: Reader): Pick<AssetDescription, "packetId" | "destination">[] {
  const type = reader.bits(8);
  if (type === LOCATION.samePacketFlow) return [{ packetId: reader.bits(16) }];
  if (type === LOCATION.ipv4) {
    const destination = `${reader.skip(32).bytes(4).join(".")}:${reader.bits(16)}`;
    return [{ destination, packetId: reader.bits(16) }];
  }
  reader.bytes(type === LOCATION.url ? reader.bits(8) : (LOCATION_BYTES[type] ?? -1));
  return [];
}

/** Descriptors differ in the size of their length field, so the search stops at one that cannot be passed. */
function readTimes(descriptors: Reader): AssetDescription["times"] {
  const times: AssetDescription["times"] = [];
  unlessMalformed(() => {
    while (descriptors.left > 0) {
      const isTimestamps = descriptors.bits(16) === MPU_TIMESTAMP_TAG;
      const body = new Reader(descriptors.counted(isTimestamps ? 8 : 16));
      while (isTimestamps && body.left > 0)
        times.push([body.bits(32), body.bits(32) + body.bits(32) / 2 ** 32]);
    }
  });
  return times;
}

function readAsset(reader: Reader): AssetDescription[] {
  if (reader.bits(8) !== ASSET_ID_TYPE) throw new Malformed();
  reader.skip(32).counted(32);
  const hasClockRelation = reader.skip(32 + 7).flag();
  const hasTimescale = hasClockRelation && reader.skip(8 + 7).flag();
  const locations = reader.list(readLocation, reader.skip(hasTimescale ? 32 : 0).bits(8)).flat();
  const times = readTimes(new Reader(reader.counted(16)));
  return locations.slice(0, 1).map((location) => ({ ...location, times }));
}

function readTable(reader: Reader): MpTable[] {
  const id = reader.bits(8);
  const table = new Reader(reader.skip(8).counted(16));
  if (id < MP_TABLE.first || id > MP_TABLE.complete) return [];
  table.skip(8);
  const isComplete = id === MP_TABLE.complete;
  const packageId = isComplete || id === MP_TABLE.first ? table.counted(8) : undefined;
  if (packageId) table.counted(16);
  return [{ packageId, assets: table.list(readAsset, table.bits(8)).flat(), isComplete }];
}

/** A package access message lists its tables, and then has them one after another (clause 10.3.2). */
function readPackageAccess(reader: Reader): MpTable[] {
  const count = reader.skip(32).bits(8);
  return reader
    .skip(32 * count)
    .list(readTable, count)
    .flat();
}

function readUsbd(reader: Reader): Usbd | undefined {
  const serviceId = reader.skip(32).bits(16);
  if (reader.bits(16) !== USBD_CONTENT) return undefined;
  reader.skip(16).counted(8);
  const description = childrenOf(xmlRoot(reader.counted(32)), "UserServiceDescription").at(0);
  const components = childrenOf(description, "ComponentInfo");
  return {
    serviceId,
    packageId: attributesOf(childrenOf(description, "MPUComponent").at(0)).mmtPackageId,
    isProtected: components.some((each) => isTrue(attributesOf(each).componentProtectedFlag)),
  };
}

/** Undefined if the message is malformed. One of another kind has no tables. */
export function parseMessage(message: Uint8Array): MmtSignalling | undefined {
  return unlessMalformed(() => {
    const reader = new Reader(message);
    const id = reader.bits(16);
    reader.skip(8);
    if (id === PA_MESSAGE) return { tables: readPackageAccess(reader) };
    if (id === ATSC3_MESSAGE) return { tables: [], usbd: readUsbd(reader) };
    return { tables: id >= MP_TABLE.first && id <= MP_TABLE.complete ? readTable(reader.skip(16)) : [] };
  });
}
