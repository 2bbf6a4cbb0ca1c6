// Media playlists of HTTP Live Streaming (HLS, RFC 8216).
import { appendFileSync, writeFileSync } from "node:fs";
import { systemFailure } from "../../../common/system-error.js";

export const PLAYLIST_END = "#EXT-X-ENDLIST\n";
/** The head is padded with blank lines, which players ignore (clause 4.1), so that it can be rewritten in place. */
const HEAD_LENGTH = 105;

export interface PlaylistItem {
  uri: string;
  start: number;
  end: number;
  /** Its timestamps do not run on from those of the item before. */
  isBreak: boolean;
}

export function playlistHead(type: "EVENT" | "VOD", longestSeconds: number): string {
  const target = Math.max(1, Math.round(longestSeconds));
  return `#EXTM3U\n#EXT-X-VERSION:3\n#EXT-X-MEDIA-SEQUENCE:0\n#EXT-X-PLAYLIST-TYPE:${type}\n#EXT-X-TARGETDURATION:${target}\n`;
}

export function playlistItem({ uri, start, end, isBreak }: PlaylistItem, isFirst: boolean): string {
  const lines = [
    ...(isBreak && !isFirst ? ["#EXT-X-DISCONTINUITY"] : []),
    `#EXT-X-PROGRAM-DATE-TIME:${new Date(Math.round(1000 * start)).toISOString()}`,
    `#EXTINF:${(end - start).toFixed(3)},`,
    uri,
  ];
  return `${lines.join("\n")}\n`;
}

/** The playlist of a recording, which grows as each segment is finished. */
export class PlaylistFile {
  private longestSeconds?: number;

  /** The file has been created empty. */
  constructor(readonly path: string) {}

  add(item: PlaylistItem): void {
    const isFirst = this.longestSeconds === undefined;
    this.longestSeconds = Math.max(this.longestSeconds ?? 0, item.end - item.start);
    const head = playlistHead("EVENT", this.longestSeconds).padEnd(HEAD_LENGTH, "\n");
    this.attempt(() => {
      writeFileSync(this.path, head, { flag: "r+" });
      appendFileSync(this.path, playlistItem(item, isFirst));
    });
  }

  close(): void {
    this.attempt(() => appendFileSync(this.path, PLAYLIST_END));
  }

  private attempt(write: () => void): void {
    try {
      write();
    } catch (error) {
      throw systemFailure(`write ${this.path}`, error);
    }
  }
}
