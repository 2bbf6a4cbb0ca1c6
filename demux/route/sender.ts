// Sends one service by ROUTE, for a test signal.
import { gzipSync } from "node:zlib";
import { concatenate, uint32Bytes } from "../../common/bits/packing.js";
import { NTP_OFFSET_SECONDS } from "../atsc3/guide-fragments.js";
import { escapeXml } from "../monitor/xmltv.js";
import type { OutputTrack } from "../mp4/writer.js";
import type { ScheduledEvent } from "../remux/schedule.js";
import { buildLctPackets, CODEPOINT } from "./lct.js";

/** With the headers of IP, UDP and LCT, a packet is then 1,456 bytes long. */
const PAYLOAD_BYTES = 1400;
const SCHEMAS = "tag:atsc.org,2016:XMLSchemas/ATSC3/Delivery";
const FDT_NAMESPACES = `xmlns:afdt="${SCHEMAS}/ATSC-FDT/1.0/" xmlns:fdt="urn:ietf:params:xml:ns:fdt"`;
const NEVER_EXPIRES = 'Expires="4294967295"';
const GUIDE_NAMESPACE = 'xmlns="urn:oma:xml:bcast:sg:fragments:1.1"';
const BOUNDARY = "settop-package";
/** The bits of a package's TOI that say what it holds (A/331 annex C). */
const HOLDS = { gzip: 2 ** 31, usbd: 2 ** 16, stsid: 2 ** 17, mpd: 2 ** 18 };
/** No segment's number comes near it. */
export const INIT_TOI = 0xffff_ffff;
const GUIDE = { tsi: 1, toi: 1 };

export interface SentTrack extends OutputTrack {
  /** As RFC 6381 names it. */
  codec: string;
}

type Fragment = [name: string, type: string, xml: string];

const xmlFile = (xml: string): string => `<?xml version="1.0" encoding="UTF-8"?>\n${xml}`;

function usbd(serviceId: number, patterns: string[]): Fragment {
  const method = `<BroadcastAppService>${patterns.map((each) => `<BasePattern>${each}</BasePattern>`).join("")}</BroadcastAppService>`;
  const delivery = `<DeliveryMethod>${method}</DeliveryMethod>`;
  const description = `<UserServiceDescription serviceId="${serviceId}">${delivery}</UserServiceDescription>`;
  const xml = `<BundleDescriptionROUTE xmlns="${SCHEMAS}/ROUTEUSD/1.0/">${description}</BundleDescriptionROUTE>`;
  return ["usbd.xml", "application/route-usd+xml", xml];
}

function stsid(channels: string[]): Fragment {
  const xml = `<S-TSID xmlns="${SCHEMAS}/S-TSID/1.0/" ${FDT_NAMESPACES}><RS>${channels.join("")}</RS></S-TSID>`;
  return ["stsid.xml", "application/route-s-tsid+xml", xml];
}

function mediaChannel({ id, kind }: SentTrack): string {
  return `<LS tsi="${id}"><SrcFlow rt="true">
<EFDT><FDT-Instance ${NEVER_EXPIRES} afdt:efdtVersion="0" afdt:fileTemplate="${kind}-$TOI$.m4s">
<fdt:File TOI="${INIT_TOI}" Content-Location="${kind}-init.mp4"/></FDT-Instance></EFDT>
<ContentInfo><MediaInfo contentType="${kind}" repId="${kind}"/></ContentInfo>
<Payload codePoint="${CODEPOINT.segment}" formatId="1" frag="0" order="true"/></SrcFlow></LS>`;
}

function mpd(tracks: SentTrack[], segmentSeconds: number): Fragment {
  const sets = tracks.map(
    ({
      kind,
      codec,
      language,
    }) => `<AdaptationSet contentType="${kind}" mimeType="${kind}/mp4"${language ? ` lang="${language}"` : ""}>
<Representation id="${kind}" codecs="${codec}" bandwidth="1000000"><SegmentTemplate timescale="1000" startNumber="1"
duration="${Math.round(1000 * segmentSeconds)}" initialization="${kind}-init.mp4" media="${kind}-$Number$.m4s"/>
</Representation></AdaptationSet>`,
  );
  const xml = `<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" type="dynamic" profiles="urn:mpeg:dash:profile:isoff-broadcast:2015"
availabilityStartTime="1970-01-01T00:00:00Z" minBufferTime="PT1S"><Period id="0" start="PT0S">${sets.join("")}</Period></MPD>`;
  return ["mpd.xml", "application/dash+xml", xml];
}

/** The compressed package on TSI 0, after the extended FDT instance that lists it (clause 7.1.6). */
function packagePackets(fragments: Fragment[], holds: number): Uint8Array[] {
  const items = fragments.map(
    ([name, type]) => `<item metadataURI="${name}" contentType="${type}" version="0"/>`,
  );
  const list = `<metadataEnvelope xmlns="urn:3gpp:metadata:2005:MBMS:envelope">${items.join("")}</metadataEnvelope>`;
  const envelope: Fragment = ["envelope.xml", "application/mbms-envelope+xml", list];
  const parts = [envelope, ...fragments].map(
    ([name, type, xml]) =>
      `--${BOUNDARY}\r\nContent-Type: ${type}\r\nContent-Location: ${name}\r\n\r\n${xmlFile(xml)}\r\n`,
  );
  const header = `Content-Type: multipart/related; type="${envelope[1]}"; boundary="${BOUNDARY}"\r\n\r\n`;
  const object = gzipSync(`${header}${parts.join("")}--${BOUNDARY}--\r\n`);
  const toi = HOLDS.gzip + holds;
  const file = `<File TOI="${toi}" Content-Location="sls" Content-Encoding="gzip" Transfer-Length="${object.length}"/>`;
  const efdt = xmlFile(
    `<FDT-Instance xmlns="urn:ietf:params:xml:ns:fdt" ${NEVER_EXPIRES}>${file}</FDT-Instance>`,
  );
  return [
    ...objectPackets(0, 0, CODEPOINT.file, Buffer.from(efdt)),
    ...objectPackets(0, toi, CODEPOINT.package, object),
  ];
}

export function objectPackets(tsi: number, toi: number, codepoint: number, object: Uint8Array): Uint8Array[] {
  return buildLctPackets({ tsi, toi, codepoint }, object, PAYLOAD_BYTES);
}

/** Each track is on the TSI that is its id. */
export function signallingPackets(
  serviceId: number,
  tracks: SentTrack[],
  segmentSeconds: number,
): Uint8Array[] {
  const patterns = tracks.map(({ kind }) => `${kind}-`);
  const fragments = [usbd(serviceId, patterns), stsid(tracks.map(mediaChannel)), mpd(tracks, segmentSeconds)];
  return packagePackets(fragments, HOLDS.usbd + HOLDS.stsid + HOLDS.mpd);
}

/** The Service, Content and Schedule fragments of one service, each after its fragmentType. */
function guideFragments(globalId: string, events: ScheduledEvent[]): [number, string][] {
  const head = (id: string): string => `${GUIDE_NAMESPACE} id="${id}" version="0"`;
  const service = `<ServiceReference idRef="${globalId}"/>`;
  const contents = events.map(({ start, title }): [number, string] => [
    2,
    `<Content ${head(`${globalId}:${start}`)}>${service}<Name text="${escapeXml(title)}" xml:lang="en"/></Content>`,
  ]);
  const windows = events.map(({ start, durationSeconds }) => {
    const times = `startTime="${start + NTP_OFFSET_SECONDS}" endTime="${start + durationSeconds + NTP_OFFSET_SECONDS}"`;
    return `<ContentReference idRef="${globalId}:${start}"><PresentationWindow ${times}/></ContentReference>`;
  });
  return [
    [1, `<Service ${head(globalId)} globalServiceID="${globalId}"/>`],
    ...contents,
    [3, `<Schedule ${head(`${globalId}:schedule`)}>${service}${windows.join("")}</Schedule>`],
  ];
}

/** The signalling of a guide service, and one delivery unit with the events of each global service id. */
export function guidePackets(serviceId: number, events: Map<string, ScheduledEvent[]>): Uint8Array[] {
  const fragments = [...events]
    .flatMap(([globalId, own]) => guideFragments(globalId, own))
    .map(([type, xml]) => concatenate([Uint8Array.of(0, type), Buffer.from(xmlFile(xml))]));
  const offsets = fragments.map((_, index) => concatenate(fragments.slice(0, index)).length);
  const entries = offsets.flatMap((offset, index) => [index + 1, 0, offset].flatMap(uint32Bytes));
  const header = Uint8Array.of(0, 0, 0, 0, 0xff, 0xff, ...uint32Bytes(fragments.length).slice(1), ...entries);
  const file = `<fdt:File TOI="${GUIDE.toi}" Content-Location="sgdu" Content-Type="application/vnd.oma.bcast.sgdu"/>`;
  const channel = `<LS tsi="${GUIDE.tsi}"><SrcFlow><EFDT><FDT-Instance ${NEVER_EXPIRES}>${file}</FDT-Instance></EFDT>
<Payload codePoint="${CODEPOINT.file}" formatId="1"/></SrcFlow></LS>`;
  return [
    ...packagePackets([usbd(serviceId, ["sgdu"]), stsid([channel])], HOLDS.usbd + HOLDS.stsid),
    ...objectPackets(GUIDE.tsi, GUIDE.toi, CODEPOINT.file, concatenate([header, ...fragments])),
  ];
}
