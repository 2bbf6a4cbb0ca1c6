import { derived } from "./derived.js";
import { service as serviceDescriptor } from "./descriptors/service.js";
import type { SiDialect } from "./dialect.js";
import type { Multiplex } from "./multiplex.js";
import { TABLE } from "./section.js";
import type { TableStore } from "./table-store.js";
import { parseVct } from "./tables/psip.js";
import { parseSdt } from "./tables/sdt.js";

/** What the SDT or the VCT says of a service. */
export interface ServiceName {
  id: number;
  transportStreamId: number;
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

function dvbNames(store: TableStore, dialect: SiDialect): ServiceName[] {
  return store.all(TABLE.sdt, TABLE.sdtOther).flatMap((section) => {
    const sdt = parseSdt(section);
    if (!sdt) return [];
    return sdt.services.map(({ id, status, conditionalAccess, descriptors }) => {
      const names = descriptors.first(serviceDescriptor);
      return {
        id,
        transportStreamId: sdt.transportStreamId,
        originalNetworkId: sdt.originalNetworkId,
        actual: section.tableId === TABLE.sdt,
        name: names && dialect.text(names.name),
        provider: names && dialect.text(names.provider),
        type: names?.type,
        conditionalAccess,
        runningStatus: status & 7,
      };
    });
  });
}

function atscNames(store: TableStore): ServiceName[] {
  const own = store.all(TABLE.pat).at(-1)?.extension;
  return store.all(TABLE.terrestrialVct, TABLE.cableVct).flatMap((section) =>
    (parseVct(section) ?? []).map(({ serviceId, major, minor, ...channel }) => ({
      ...channel,
      id: serviceId,
      actual: channel.transportStreamId === (own ?? section.extension),
      channel: `${major}.${minor}`,
    })),
  );
}

export const NAMING_TABLES = [TABLE.pat, TABLE.sdt, TABLE.sdtOther, TABLE.terrestrialVct, TABLE.cableVct];

const namesIn = derived(NAMING_TABLES, (store, dialect: SiDialect) => [
  ...dvbNames(store, dialect),
  ...atscNames(store),
]);

/** The names of the services in this stream and in others, the newest last. */
export function serviceNames(multiplex: Multiplex, dialect: SiDialect): ServiceName[] {
  return namesIn(multiplex.store, dialect);
}
