import type { TvService } from "./lineup.js";

/** M3U has no escapes, and players differ on quotes and commas, so characters that could end a field are replaced. */
function field(text: string): string {
  return text
    .replace(/[\p{Cc}\u2028\u2029]+/gu, " ")
    .replaceAll('"', "\u201d")
    .replaceAll(",", "\u201a");
}

export const guideId = ({ id }: TvService): string => `${id}.settop`;

export function* playlistParts(services: TvService[], base: string): Generator<string> {
  yield `#EXTM3U url-tvg="${base}/xmltv.xml"\n`;
  for (const service of services) {
    const { id, number, name, channel, tracks } = service;
    const radio = tracks.some(({ kind }) => kind === "video") ? "" : ' radio="true"';
    const attributes = `tvg-id="${guideId(service)}" tvg-chno="${number}" group-title="${field(channel)}"${radio}`;
    yield `#EXTINF:-1 ${attributes},${field(name)}\n${base}/stream/${id}.ts\n`;
  }
}
