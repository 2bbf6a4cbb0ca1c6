import type { TvService } from "./lineup.js";

/** M3U has no escapes, and players differ on quotes and commas, so characters that could end a field are replaced. */
function field(text: string): string {
  return text
    .replace(/[\p{Cc}\u2028\u2029]+/gu, " ")
    .replaceAll('"', "\u201d")
    .replaceAll(",", "\u201a");
}

export const guideId = ({ id }: TvService): string => `${id}.settop`;

export function playlistOf(services: TvService[], base: string): string {
  const entries = services.flatMap((service) => {
    const { id, number, name, channel, tracks } = service;
    const radio = tracks.some(({ kind }) => kind === "video") ? "" : ' radio="true"';
    const attributes = `tvg-id="${guideId(service)}" tvg-chno="${number}" group-title="${field(channel)}"${radio}`;
    return [`#EXTINF:-1 ${attributes},${field(name)}`, `${base}/stream/${id}.ts`];
  });
  return [`#EXTM3U url-tvg="${base}/xmltv.xml"`, ...entries, ""].join("\n");
}
