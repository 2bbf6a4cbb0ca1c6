// The service layer signalling (SLS) of a ROUTE service: its USBD, S-TSID and MPD (A/331 clause 7.1).
import {
  attributesOf,
  childrenOf,
  isTrue,
  localName,
  numberOf,
  type XmlElement,
  plainXmlRoot,
} from "../atsc3/xml.js";
import { MAX_TRACKS } from "../remux/media.js";
import { unpack } from "./entity.js";

const ENTITY_FORMAT = 2;
const MAX_FILES = 1024;
const MAX_REPRESENTATIONS = 256;

/** One LCT channel of the S-TSID (clause 7.1.4). The names of files only match it to the MPD, and never become paths. */
export interface ChannelDescription {
  destination: string;
  tsi: number;
  isRealTime: boolean;
  representationId?: string;
  /** The names of its listed files. */
  names: string[];
  /** The codepoints that its Payload elements put in entity mode. */
  entityCodepoints: number[];
  /** The lengths that its EFDT gives, by TOI. */
  lengths: Map<number, number>;
}

export interface Representation {
  id?: string;
  /** The representations of one adaptation set are the same track at different qualities. */
  adaptationSet: XmlElement;
  bandwidth: number;
  initName?: string;
  language?: string;
  /** What must be added to its media times to put them on the presentation's timeline. */
  shiftSeconds: number;
  isProtected: boolean;
}

/** The fragments that a package held. A later package may replace only some. */
export interface ServiceSignalling {
  /** From the USBD: whether it has no broadcast part. */
  isBroadbandOnly?: boolean;
  channels?: ChannelDescription[];
  representations?: Representation[];
}

/** The File elements of an extended FDT instance, in the forms of both the standard and its draft. */
function filesOf(instance: XmlElement | undefined): XmlElement[] {
  const holders = [
    instance,
    ...childrenOf(instance, "FDT-Instance"),
    ...childrenOf(instance, "FDTParameters"),
  ];
  return holders.flatMap((holder) => childrenOf(holder, "File")).slice(0, MAX_FILES);
}

export function objectLengths(instance: XmlElement | undefined): Map<number, number> {
  const entries = filesOf(instance).flatMap((file): [number, number][] => {
    const attributes = attributesOf(file);
    const toi = numberOf(attributes.TOI);
    const plainLength = attributes["Content-Encoding"] ? undefined : attributes["Content-Length"];
    const length = numberOf(attributes["Transfer-Length"] ?? plainLength);
    return toi !== undefined && length ? [[toi, length]] : [];
  });
  return new Map(entries);
}

function channelOf(channel: XmlElement, destination: string): ChannelDescription[] {
  const flow = childrenOf(channel, "SrcFlow").at(0);
  const tsi = numberOf(attributesOf(channel).tsi);
  if (!flow || !tsi) return [];
  const efdt = childrenOf(flow, "EFDT").at(0);
  const media = childrenOf(flow, "ContentInfo", "MediaInfo").at(0);
  const payloads = childrenOf(flow, "Payload").map(attributesOf);
  return [
    {
      destination,
      tsi,
      isRealTime: isTrue(attributesOf(flow).rt) || media !== undefined,
      representationId: attributesOf(media).repId,
      names: filesOf(efdt).flatMap((file) => attributesOf(file)["Content-Location"] ?? []),
      entityCodepoints: payloads
        .filter(({ formatId }) => numberOf(formatId) === ENTITY_FORMAT)
        .map(({ codePoint }) => numberOf(codePoint) ?? 0),
      lengths: objectLengths(efdt),
    },
  ];
}

/** A session's address and port default to those of the signalling itself. */
function channelsOf(stsid: XmlElement, own: string): ChannelDescription[] {
  const [ownAddress, ownPort] = own.split(":");
  const channels = childrenOf(stsid, "RS").flatMap((session) => {
    const { dIpAddr = ownAddress, dPort = ownPort } = attributesOf(session);
    return childrenOf(session, "LS").flatMap((each) => channelOf(each, `${dIpAddr.trim()}:${dPort.trim()}`));
  });
  return channels.slice(0, MAX_TRACKS);
}

/** ISO/IEC 23009-1 clause 5.3.9: a representation inherits its segment template from its adaptation set. */
function representationOf(element: XmlElement, adaptationSet: XmlElement): Representation {
  const { id, bandwidth } = attributesOf(element);
  const levels = [adaptationSet, element];
  const [outer, inner] = levels.map((level) => attributesOf(childrenOf(level, "SegmentTemplate").at(0)));
  const { initialization, presentationTimeOffset, timescale } = { ...outer, ...inner };
  return {
    id,
    adaptationSet,
    bandwidth: numberOf(bandwidth) ?? 0,
    initName: initialization?.split("$RepresentationID$").join(id),
    language: attributesOf(adaptationSet).lang,
    shiftSeconds: -(numberOf(presentationTimeOffset) ?? 0) / Math.max(1, numberOf(timescale) ?? 1),
    isProtected: levels.some((level) => childrenOf(level, "ContentProtection").length > 0),
  };
}

function representationsOf(mpd: XmlElement): Representation[] {
  return childrenOf(mpd, "Period", "AdaptationSet")
    .flatMap((set) => childrenOf(set, "Representation").map((each) => ({ each, set })))
    .slice(0, MAX_REPRESENTATIONS)
    .map(({ each, set }) => representationOf(each, set));
}

function isBroadbandOnly(usbd: XmlElement): boolean {
  const count = (name: string): number =>
    childrenOf(usbd, "UserServiceDescription", "DeliveryMethod", name).length;
  return count("UnicastAppService") > 0 && count("BroadcastAppService") === 0;
}

/** Fragments are told apart by their root elements, since senders disagree on the types and names. */
export function parseSignalling(object: Uint8Array, destination: string): ServiceSignalling {
  const signalling: ServiceSignalling = {};
  for (const file of unpack(object)) {
    const root = plainXmlRoot(file);
    if (!root) continue;
    const name = localName(root.name);
    if (name === "BundleDescriptionROUTE") signalling.isBroadbandOnly = isBroadbandOnly(root);
    if (name === "S-TSID") signalling.channels = channelsOf(root, destination);
    if (name === "MPD") signalling.representations = representationsOf(root);
  }
  return signalling;
}

/** The representation that a channel carries: the one that it names, or else the one whose initialisation it lists. */
export function representationFor(
  channel: ChannelDescription,
  all: Representation[] = [],
): Representation | undefined {
  return (
    all.find(({ id }) => id !== undefined && id === channel.representationId) ??
    all.find(({ initName }) => initName !== undefined && channel.names.includes(initName))
  );
}
