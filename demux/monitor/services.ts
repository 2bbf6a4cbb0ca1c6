import { codecOf } from "../si/codecs.js";
import { conditionalAccess } from "../si/descriptors/service.js";
import { componentTag, languages, subtitlePages, teletextPages } from "../si/descriptors/stream.js";
import type { Programme } from "../si/multiplex.js";
import type { ServiceName } from "../si/service-names.js";
import type { ElementaryStream } from "../si/tables/pmt.js";
import type { Service } from "./analysis.js";

/** Sums the traffic of some PIDs. */
export type TrafficMeter = (pids: number[]) => {
  packets: number;
  scrambledPackets: number;
  bitRate?: number;
};

function describeStream(stream: ElementaryStream, traffic: TrafficMeter): Service["streams"][number] {
  const { pid, streamType, descriptors } = stream;
  const pages = [...descriptors.all(teletextPages), ...descriptors.all(subtitlePages)].flat();
  const spoken = [...descriptors.all(languages).flat(), ...pages].map(({ language }) => language);
  const { scrambledPackets, bitRate } = traffic([pid]);
  return {
    pid,
    streamType,
    ...codecOf(stream),
    languages: [...new Set(spoken)].filter(Boolean),
    componentTag: descriptors.first(componentTag),
    pages: pages.length > 0 ? pages : undefined,
    scrambled: scrambledPackets > 0,
    bitRate,
  };
}

export function describeService(
  { id, pmtPid, pmt }: Partial<Programme> & { id: number },
  named: ServiceName | undefined,
  traffic: TrafficMeter,
): Service {
  const streams = pmt?.streams ?? [];
  const pids = [...new Set(streams.map(({ pid }) => pid))].sort((a, b) => a - b);
  const access = [...(pmt ? [pmt] : []), ...streams].flatMap(({ descriptors }) =>
    descriptors.all(conditionalAccess),
  );
  const { packets, scrambledPackets, bitRate } = traffic(pids);
  return {
    id,
    name: named?.name,
    provider: named?.provider,
    type: named?.type,
    channel: named?.channel,
    pmtPid,
    pcrPid: pmt?.pcrPid,
    pids,
    streams: streams.map((stream) => describeStream(stream, traffic)),
    scrambled: packets > 0 ? scrambledPackets > 0 : access.length > 0 || (named?.conditionalAccess ?? false),
    conditionalAccess: [...new Map(access.map((each) => [`${each.systemId}/${each.pid}`, each])).values()],
    bitRate,
  };
}
