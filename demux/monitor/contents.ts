import { derived, onceEach } from "../si/derived.js";
import { streamInformation } from "../si/descriptors/isdb.js";
import { Descriptors } from "../si/descriptors/loop.js";
import { dsngStation, networkName as networkNameOf, streamKind } from "../si/descriptors/network.js";
import { conditionalAccess } from "../si/descriptors/mpeg.js";
import type { SiDialect } from "../si/dialect.js";
import { guideOf } from "../si/guide.js";
import type { Multiplex } from "../si/multiplex.js";
import { TABLE } from "../si/section.js";
import { type ServiceName, serviceNames } from "../si/service-names.js";
import { parseMgt } from "../si/tables/psip.js";
import { parseSit } from "../si/tables/sit.js";
import type { Analysis, Network } from "./analysis.js";
import type { NewGuideSections } from "./new-guide-sections.js";
import { describeNetworks } from "./networks.js";
import { describeService, type TrafficMeter } from "./services.js";

type Contents = Pick<
  Analysis,
  | "transportStreamId"
  | "originalNetworkId"
  | "networkName"
  | "services"
  | "otherServices"
  | "events"
  | "networks"
  | "bouquets"
  | "conditionalAccess"
  | "description"
  | "psipTables"
>;

const indexOf = onceEach((names: ServiceName[]) => {
  const own = new Map(names.filter(({ actual }) => actual).map((name) => [name.id, name]));
  const otherServices = names
    .filter(({ actual }) => !actual)
    .map(({ id, transportStreamId = 0, originalNetworkId, name }) => ({
      id,
      transportStreamId,
      originalNetworkId,
      name,
    }));
  const sourceIds = names.flatMap(({ sourceId }) => sourceId ?? []).join();
  return { own, lastOwn: [...own.values()].at(-1), otherServices, sourceIds };
});

/** The logical channel numbers by transport stream and service. The first list to give one wins. */
function channelsOf(lists: Network[]): Map<string, string> {
  const entries = lists
    .flatMap((list) => list.transportStreams)
    .flatMap(({ transportStreamId, services }) =>
      services.flatMap(({ id, channel }): [string, string][] =>
        channel === undefined ? [] : [[`${transportStreamId}/${id}`, String(channel)]],
      ),
    );
  return new Map(entries.reverse());
}

const networksOf = derived([TABLE.nit, TABLE.nitOther, TABLE.bat], (store, dialect: SiDialect) => {
  const networks = describeNetworks(store.all(TABLE.nit, TABLE.nitOther), dialect);
  const bouquets = describeNetworks(store.all(TABLE.bat), dialect);
  const ownId = store.all(TABLE.nit).at(-1)?.extension;
  const networkName = networks.find(({ id }) => id === ownId)?.name;
  return { networks, bouquets, networkName, channels: channelsOf([...networks, ...bouquets]) };
});

const recordedNetworkName = derived([TABLE.sit], (store, dialect: SiDialect) => {
  const loop = store.all(TABLE.sit).map(parseSit).at(-1)?.descriptors;
  const name =
    loop?.first(networkNameOf) ??
    (dialect.system === "ISDB" ? loop?.first(streamInformation)?.name : undefined);
  return name && dialect.text(name);
});

const streamTablesOf = derived([TABLE.cat, TABLE.tsdt, TABLE.mgt], (store) => {
  const loopsOf = (tableId: number): Descriptors[] =>
    store.all(tableId).map(({ body }) => new Descriptors(body));
  const tsdt = loopsOf(TABLE.tsdt).at(0);
  return {
    conditionalAccess: loopsOf(TABLE.cat).flatMap((loop) => loop.all(conditionalAccess)),
    description: tsdt && { kind: tsdt.first(streamKind), station: tsdt.first(dsngStation) },
    psipTables: store.all(TABLE.mgt).flatMap((section) => parseMgt(section) ?? []),
  };
});

/** Describes the PSI/SI. The services are those of the last PAT or, without one, of the actual SDT, SIT or VCT. */
export function describeContents(
  multiplex: Multiplex,
  dialect: SiDialect,
  traffic: TrafficMeter,
  leapSeconds: number,
  newSections?: NewGuideSections,
): Contents {
  const { store, cuePids } = multiplex;
  const names = serviceNames(multiplex, dialect);
  const { own, lastOwn, otherServices, sourceIds } = indexOf(names);
  const { networks, bouquets, networkName, channels } = networksOf(store, dialect);
  const transportStreamId = multiplex.transportStreamId ?? lastOwn?.transportStreamId;
  const programmes = multiplex.transportStreamId === undefined ? [...own.values()] : multiplex.programmes;
  const services = programmes.map((programme) => {
    const service = describeService(programme, own.get(programme.id), traffic, cuePids);
    service.channel ??= channels.get(`${transportStreamId ?? ""}/${service.id}`);
    return service;
  });
  const context = [dialect.system, dialect.aheadSeconds, sourceIds].join();
  const guideSections = newSections?.select(store, context) ?? store.guideSections;
  return {
    transportStreamId,
    originalNetworkId: lastOwn?.originalNetworkId,
    networkName: networkName ?? recordedNetworkName(store, dialect),
    services,
    otherServices,
    events: guideSections.length > 0 ? guideOf(guideSections, dialect, names, leapSeconds) : [],
    networks,
    bouquets,
    ...streamTablesOf(store),
  };
}
