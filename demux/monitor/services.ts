import { codecOf } from "../si/codecs.js";
import { onceEach } from "../si/derived.js";
import { conditionalAccess, languages } from "../si/descriptors/mpeg.js";
import { componentTag, subtitlePages, teletextPages } from "../si/descriptors/stream.js";
import type { Programme } from "../si/multiplex.js";
import type { ServiceName } from "../si/service-names.js";
import type { ElementaryStream, Pmt } from "../si/tables/pmt.js";
import type { Service } from "./analysis.js";

/** Sums the traffic of some PIDs. */
export type TrafficMeter = (pids: number[]) => {
  packets: number;
  scrambledPackets: number;
  bitRate?: number;
};

type Stream = Service["streams"][number];

const signalledStream = onceEach((stream: ElementaryStream): Omit<Stream, "scrambled"> => {
  const { pid, streamType, descriptors } = stream;
  const pages = [...descriptors.all(teletextPages), ...descriptors.all(subtitlePages)].flat();
  const spoken = [...descriptors.all(languages).flat(), ...pages].map(({ language }) => language);
  return {
    pid,
    streamType,
    ...codecOf(stream),
    languages: [...new Set(spoken)].filter(Boolean),
    componentTag: descriptors.first(componentTag),
    pages: pages.length > 0 ? pages : undefined,
  };
});

const signalledProgramme = onceEach((pmt: Pmt) => {
  const access = [pmt, ...pmt.streams].flatMap(({ descriptors }) => descriptors.all(conditionalAccess));
  return {
    pids: [...new Set(pmt.streams.map(({ pid }) => pid))].sort((a, b) => a - b),
    access: [...new Map(access.map((each) => [`${each.systemId}/${each.pid}`, each])).values()],
  };
});

function describeStream(stream: ElementaryStream, traffic: TrafficMeter, carriesCues: boolean): Stream {
  const { scrambledPackets, bitRate } = traffic([stream.pid]);
  return {
    ...signalledStream(stream),
    ...(carriesCues && codecOf(stream, true)),
    scrambled: scrambledPackets > 0,
    bitRate,
  };
}

export function describeService(
  { id, pmtPid, pmt }: Partial<Programme> & { id: number },
  named: ServiceName | undefined,
  traffic: TrafficMeter,
  cuePids?: ReadonlySet<number>,
): Service {
  const streams = pmt?.streams ?? [];
  const { pids, access } = pmt ? signalledProgramme(pmt) : { pids: [], access: [] };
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
    streams: streams.map((stream) => describeStream(stream, traffic, cuePids?.has(stream.pid) ?? false)),
    scrambled: packets > 0 ? scrambledPackets > 0 : access.length > 0 || (named?.conditionalAccess ?? false),
    conditionalAccess: access,
    bitRate,
  };
}
