import { derived } from "./derived.js";
import { broadcastIdentity, networkIdentification } from "./descriptors/isdb.js";
import type { Descriptors } from "./descriptors/loop.js";
import { service as serviceDescriptor } from "./descriptors/service.js";
import type { SiDialect } from "./dialect.js";
import type { Multiplex } from "./multiplex.js";
import { TABLE } from "./section.js";
import type { TableStore } from "./table-store.js";
import { parseVct } from "./tables/psip.js";
import { parseSdt } from "./tables/sdt.js";
import { parseSit } from "./tables/sit.js";

/** What the SDT, the SIT or the VCT says of a service. */
export interface ServiceName {
  id: number;
  /** Absent only in a partial stream that does not say. */
  transportStreamId?: number;
  originalNetworkId?: number;
  /** Whether the service is in this transport stream. */
  actual: boolean;
  name?: string;
  provider?: string;
  type?: number;
  /** ATSC's virtual channel, such as "13.1". */
  channel?: string;
  /** The number by which ATSC's guide refers to the channel. */
  sourceId?: number;
  conditionalAccess: boolean;
  /** The running_status of EN 300 468 table 6: 1 is not running, 4 running, and 5 off the air. */
  runningStatus?: number;
}

function describedBy(
  descriptors: Descriptors,
  dialect: SiDialect,
): Pick<ServiceName, "name" | "provider" | "type"> {
  const names = descriptors.first(serviceDescriptor);
  return {
    name: names && dialect.text(names.name),
    provider: names && dialect.text(names.provider),
    type: names?.type,
  };
}

function dvbNames(store: TableStore, dialect: SiDialect): ServiceName[] {
  return store.all(TABLE.sdt, TABLE.sdtOther).flatMap((section) => {
    const sdt = parseSdt(section);
    if (!sdt) return [];
    return sdt.services.map(({ id, runningStatus, conditionalAccess, descriptors }) => ({
      id,
      transportStreamId: sdt.transportStreamId,
      originalNetworkId: sdt.originalNetworkId,
      actual: section.tableId === TABLE.sdt,
      ...describedBy(descriptors, dialect),
      conditionalAccess,
      runningStatus,
    }));
  });
}

/** The running status in a SIT is the event's, and so says nothing of the service. */
function recordedNames(store: TableStore, dialect: SiDialect): ServiceName[] {
  const sits = store.all(TABLE.sit).flatMap((section) => parseSit(section) ?? []);
  return sits.flatMap(({ descriptors: own, services }) =>
    services.map(({ id, descriptors }) => {
      const isIsdb = dialect.system === "ISDB";
      const source = isIsdb ? descriptors.first(broadcastIdentity) : undefined;
      const network = isIsdb ? own.first(networkIdentification) : undefined;
      return {
        id,
        transportStreamId: source?.transportStreamId,
        originalNetworkId: source?.originalNetworkId ?? network?.networkId,
        actual: true,
        ...describedBy(descriptors, dialect),
        conditionalAccess: false,
      };
    }),
  );
}

function atscNames(store: TableStore): ServiceName[] {
  const own = store.all(TABLE.pat).at(-1)?.extension;
  return store.all(TABLE.terrestrialVct, TABLE.cableVct).flatMap((section) =>
    (parseVct(section) ?? []).map((channel) => ({
      id: channel.serviceId,
      transportStreamId: channel.transportStreamId,
      name: channel.name,
      sourceId: channel.sourceId,
      conditionalAccess: channel.conditionalAccess,
      actual: channel.transportStreamId === (own ?? section.extension),
      channel: `${channel.major}.${channel.minor}`,
    })),
  );
}

export const NAMING_TABLES = [
  TABLE.pat,
  TABLE.sit,
  TABLE.sdt,
  TABLE.sdtOther,
  TABLE.terrestrialVct,
  TABLE.cableVct,
];

/** The VCT has room for seven letters. Where the SDT has the whole of that name, the VCT only adds to what the SDT says. */
function completed(channel: ServiceName, described: ServiceName[]): ServiceName {
  const { id, transportStreamId, name = "", conditionalAccess } = channel;
  const full = described.find((each) => each.id === id && each.transportStreamId === transportStreamId);
  if (!full?.name?.startsWith(name)) return channel;
  return { ...channel, ...full, conditionalAccess: conditionalAccess || full.conditionalAccess };
}

const namesIn = derived(NAMING_TABLES, (store, dialect: SiDialect) => {
  const described = dvbNames(store, dialect);
  const channels = atscNames(store).map((channel) => completed(channel, described));
  return [...recordedNames(store, dialect), ...described, ...channels];
});

/** The names of the services in this stream and in others, the newest last. */
export function serviceNames(multiplex: Multiplex, dialect: SiDialect): ServiceName[] {
  return namesIn(multiplex.store, dialect);
}
