// The playlists of HTTP Live Streaming (RFC 8216 clause 4).
import { clamp } from "../../../common/maths.js";

const MIN_SECONDS = 0.01;
const MAX_SECONDS = 60;

export interface Segment {
  uri: string;
  sequence: number;
  seconds: number;
  /** The playlist says that it has no media (EXT-X-GAP). */
  isMissing: boolean;
}

export interface Variant {
  uri: string;
  bandwidth: number;
  /** Its sound has a playlist of its own. */
  hasSeparateAudio: boolean;
}

export interface Playlist {
  /** Those of a master playlist. */
  variants: Variant[];
  segments: Segment[];
  /** Undefined in a master playlist, and in an M3U file that is a list of channels. */
  targetSeconds?: number;
  hasEnded: boolean;
  isEncrypted: boolean;
  /** Its segments are whole files of transport packets. */
  isPlainStream: boolean;
}

function attributesOf(text: string): Partial<Record<string, string>> {
  const pairs = [...text.matchAll(/(?:^|,)\s*([A-Z\d-]+)=(?:"([^"]*)"|([^,]*))/g)];
  return Object.fromEntries(pairs.map(([, key, quoted, plain]) => [key, quoted || plain]));
}

const secondsOf = (text: string): number => clamp(parseFloat(text) || 0, MIN_SECONDS, MAX_SECONDS);

export function parsePlaylist(text: string): Playlist {
  const lines = text.split(/[\r\n]+/).map((line) => line.trim());
  const valuesOf = (tag: string, among = lines): string[] =>
    among.flatMap((line) => (line === tag || line.startsWith(`${tag}:`) ? line.slice(tag.length + 1) : []));
  const renditions = valuesOf("#EXT-X-MEDIA").map(attributesOf);
  const audioGroups = new Set(
    renditions.flatMap((each) => (each.TYPE === "AUDIO" && each.URI && each["GROUP-ID"]) || []),
  );
  const firstSequence = Number(/^\d{1,15}$/.exec(valuesOf("#EXT-X-MEDIA-SEQUENCE").join())?.[0] ?? 0);
  const variants: Variant[] = [];
  const segments: Segment[] = [];
  let tags: string[] = [];
  for (const line of lines.filter((each) => each !== "")) {
    tags.push(line);
    if (line.startsWith("#")) continue;
    const variant = valuesOf("#EXT-X-STREAM-INF", tags).map(attributesOf).at(0);
    const seconds = secondsOf(valuesOf("#EXTINF", tags).join());
    if (variant)
      variants.push({
        uri: line,
        bandwidth: Number(variant.BANDWIDTH) || 0,
        hasSeparateAudio: audioGroups.has(variant.AUDIO ?? ""),
      });
    else
      segments.push({
        uri: line,
        sequence: firstSequence + segments.length,
        seconds,
        isMissing: tags.includes("#EXT-X-GAP"),
      });
    tags = [];
  }
  const isInParts = valuesOf("#EXT-X-MAP").length + valuesOf("#EXT-X-BYTERANGE").length > 0;
  return {
    variants,
    segments,
    targetSeconds: valuesOf("#EXT-X-TARGETDURATION")
      .map((value) => Math.max(1, secondsOf(value)))
      .at(0),
    hasEnded: lines.includes("#EXT-X-ENDLIST"),
    isEncrypted: valuesOf("#EXT-X-KEY").some((key) => attributesOf(key).METHOD !== "NONE"),
    isPlainStream: !isInParts && !segments.some(({ uri }) => /\.(aac|mp3|ac3|ec3)(\?|$)/i.test(uri)),
  };
}
