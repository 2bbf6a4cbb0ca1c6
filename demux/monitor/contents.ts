import { Descriptors } from "../si/descriptors/loop.js";
import { dsngStation, streamKind } from "../si/descriptors/network.js";
import { conditionalAccess } from "../si/descriptors/service.js";
import type { SiDialect } from "../si/dialect.js";
import { guideOf } from "../si/guide.js";
import type { Multiplex } from "../si/multiplex.js";
import { TABLE } from "../si/section.js";
import { serviceNames } from "../si/service-names.js";
import { parseMgt } from "../si/tables/psip.js";
import type { Analysis, Network, Service } from "./analysis.js";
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

/** Gives a service its logical channel number from the NITs or BATs, unless the VCT gave one. */
function withChannel(service: Service, lists: Network[], transportStreamId?: number): Service {
  const own = lists
    .flatMap((list) => list.transportStreams)
    .filter((stream) => stream.transportStreamId === transportStreamId);
  const listed = own
    .flatMap(({ services }) => services)
    .find(({ id, channel }) => id === service.id && channel !== undefined);
  return { ...service, channel: service.channel ?? listed?.channel?.toString() };
}

/** Describes the PSI/SI. The services are those of the last PAT or, without one, of the actual SDT or VCT. */
export function describeContents(
  multiplex: Multiplex,
  dialect: SiDialect,
  traffic: TrafficMeter,
  leapSeconds: number,
  newSections?: NewGuideSections,
): Contents {
  const { store } = multiplex;
  const names = serviceNames(multiplex, dialect);
  const own = new Map(names.filter(({ actual }) => actual).map((name) => [name.id, name]));
  const anyOwn = [...own.values()].at(-1);
  const transportStreamId = multiplex.transportStreamId ?? anyOwn?.transportStreamId;
  const programmes = multiplex.transportStreamId === undefined ? [...own.values()] : multiplex.programmes;
  const networks = describeNetworks(store.all(TABLE.nit, TABLE.nitOther), dialect);
  const bouquets = describeNetworks(store.all(TABLE.bat), dialect);
  const services = programmes.map((programme) => describeService(programme, own.get(programme.id), traffic));
  const loopsOf = (tableId: number): Descriptors[] =>
    store.all(tableId).map(({ body }) => new Descriptors(body));
  const context = JSON.stringify([
    dialect.system,
    dialect.aheadSeconds,
    names.flatMap(({ sourceId }) => sourceId ?? []),
  ]);
  const guideSections = newSections?.select(store.guideSections, context) ?? store.guideSections;
  const tsdt = loopsOf(TABLE.tsdt).at(0);
  return {
    transportStreamId,
    originalNetworkId: anyOwn?.originalNetworkId,
    networkName: networks.find(({ id }) => id === store.all(TABLE.nit).at(-1)?.extension)?.name,
    services: services.map((service) => withChannel(service, [...networks, ...bouquets], transportStreamId)),
    otherServices: names
      .filter(({ actual }) => !actual)
      .map(({ id, transportStreamId, originalNetworkId, name }) => ({
        id,
        transportStreamId,
        originalNetworkId,
        name,
      })),
    events: guideOf(guideSections, dialect, names, leapSeconds),
    networks,
    bouquets,
    conditionalAccess: loopsOf(TABLE.cat).flatMap((loop) => loop.all(conditionalAccess)),
    description: tsdt && { kind: tsdt.first(streamKind), station: tsdt.first(dsngStation) },
    psipTables: store.all(TABLE.mgt).flatMap((section) => parseMgt(section) ?? []),
  };
}
