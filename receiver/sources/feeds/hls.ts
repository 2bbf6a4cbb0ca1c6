// HTTP Live Streaming (RFC 8216). Segments of transport packets are passed on as they are, so that the analysis is of the
// sender's packets. Any other kind goes through ffmpeg.
import { SettopError } from "../../../common/failure.js";
import { pause } from "../../../common/pause.js";
import { counted } from "../../../common/units.js";
import type { Connection } from "./connector.js";
import { parsePlaylist, type Playlist, type Segment } from "./hls-playlist.js";
import { httpGet, linked, readWhole } from "./http-client.js";
import { Program } from "./program.js";

const MAX_PLAYLIST_BYTES = 8e6;
const MAX_SEGMENT_BYTES = 128e6;
/** A live stream is joined this far from its end (clause 6.3.3). */
const START_SEGMENTS = 3;
/** A cache may serve a playlist that is this many segments old. One that ends further back is of a sender that has restarted. */
const MAX_STALE_SEGMENTS = 2;
const SLICE_MS = 50;
/** A reader that has fallen behind the live stream plays this much faster. */
const CATCH_UP_SPEED = 1.05;

interface Fetched {
  segment: Segment;
  /** Or why it could not be had. */
  bytes: Uint8Array | string;
  isBehind: boolean;
}

async function readPlaylist(body: AsyncIterable<Uint8Array>): Promise<Playlist> {
  const playlist = parsePlaylist((await readWhole(body, MAX_PLAYLIST_BYTES, "its playlist")).toString());
  if (playlist.isEncrypted)
    throw new SettopError("io", "its segments are encrypted, and settop does not decrypt");
  if (playlist.targetSeconds === undefined && playlist.variants.length === 0)
    throw new SettopError(
      "io",
      "it is not an HLS playlist. If it is a list of channels, give the address of one",
    );
  return playlist;
}

/** `variant` counts in the master playlist, as ffmpeg's programs do. */
function remultiplexed(url: URL, variant: number, connection: Connection): AsyncIterable<Uint8Array> {
  const pace = connection.isFinite ? [] : ["-re"];
  const input = ["-protocol_whitelist", "http,https,tcp,tls", ...pace, "-f", "hls", "-i", url.href];
  const maps = ["v", "a"].flatMap((kind) => ["-map", `0:p:${variant}:${kind}?`]);
  const args = ["-nostdin", "-v", "warning", ...input, ...maps, "-c", "copy", "-f", "mpegts", "-"];
  connection.log.status.remultiplexed = true;
  const onLine = (line: string): void => {
    if (/skipping \d+ segments? ahead|Failed to open segment/.test(line))
      connection.log.noteLoss("ffmpeg has missed a segment.");
  };
  return new Program({ name: "ffmpeg", from: "ffmpeg", args, onLine }).output(connection.signal);
}

/** It outlives a connection, so that the next goes on at the segment where the last stopped. */
export class HlsReader {
  private nextSequence?: number;
  private dueMs = 0;

  async *read(
    first: URL,
    body: AsyncIterable<Uint8Array>,
    connection: Connection,
  ): AsyncGenerator<Uint8Array> {
    connection.log.status.protocol = "hls";
    // The analysis must know this before the first packet.
    connection.log.publish();
    const master = await readPlaylist(body);
    const variant = master.variants.toSorted((a, b) => b.bandwidth - a.bandwidth).at(0);
    const response = variant && (await httpGet(linked(variant.uri, first), connection.signal));
    const playlist = response ? await readPlaylist(response.message) : master;
    const { targetSeconds = 1 } = playlist;
    connection.isFinite = playlist.hasEnded && !connection.log.hasDelivered;
    connection.stallSeconds += START_SEGMENTS * targetSeconds;
    if (playlist.isPlainStream && !variant?.hasSeparateAudio)
      yield* this.play(response?.url ?? first, playlist, connection);
    else yield* remultiplexed(first, variant ? master.variants.indexOf(variant) : 0, connection);
  }

  /** Fetches each segment while the one before it is played. */
  private async *play(url: URL, playlist: Playlist, connection: Connection): AsyncGenerator<Uint8Array> {
    const segments = this.fetchSegments(url, playlist, connection);
    for (let next = await segments.next(); !next.done;) {
      const { segment, bytes, isBehind } = next.value;
      const fetching = segments.next();
      // A failure is reported when its turn comes, and must not count as unhandled before that.
      fetching.catch(() => undefined);
      this.noteSkipped(segment, connection);
      if (typeof bytes === "string")
        connection.log.noteLoss(`Segment ${segment.sequence} is missing: ${bytes}.`, segment.seconds);
      else if (connection.isFinite) yield* slices(bytes, segment.seconds);
      else yield* this.paced(bytes, segment.seconds / (isBehind ? CATCH_UP_SPEED : 1), connection.signal);
      next = await fetching;
    }
  }

  private noteSkipped({ sequence, seconds }: Segment, { log }: Connection): void {
    const skipped = sequence - (this.nextSequence ?? sequence);
    this.nextSequence = sequence + 1;
    if (skipped > 0)
      log.noteLoss(`${counted(skipped, "segment")} left the playlist unread.`, skipped * seconds);
    if (skipped < 0) log.noteLoss("The playlist has started again.");
  }

  /** A live segment is spread over its length, since the analysis takes a silence for an outage. */
  private async *paced(bytes: Uint8Array, seconds: number, signal: AbortSignal): AsyncGenerator<Uint8Array> {
    const parts = [...slices(bytes, seconds)];
    this.dueMs = Math.max(this.dueMs, performance.now() - SLICE_MS);
    for (const part of parts) {
      signal.throwIfAborted();
      yield part;
      this.dueMs += (1000 * seconds) / parts.length;
      await pause(Math.max(0, this.dueMs - performance.now()), signal);
    }
  }

  private async *fetchSegments(url: URL, first: Playlist, connection: Connection): AsyncGenerator<Fetched> {
    const { signal } = connection;
    let wanted = this.nextSequence;
    for (let playlist = first; ; playlist = await readPlaylist((await httpGet(url, signal)).message)) {
      const { segments, hasEnded, targetSeconds = 1 } = playlist;
      const loadedMs = performance.now();
      const end = (segments.at(-1)?.sequence ?? NaN) + 1;
      const hasRestarted = end < (wanted ?? 0) - MAX_STALE_SEGMENTS;
      if (segments.length > 0 && (wanted === undefined || hasRestarted))
        wanted = hasEnded ? 0 : end - START_SEGMENTS;
      for (const segment of segments.filter(({ sequence }) => sequence >= (wanted ?? 0))) {
        yield {
          segment,
          bytes: await fetchSegment(segment, url, signal),
          isBehind: end - segment.sequence > START_SEGMENTS,
        };
        wanted = segment.sequence + 1;
      }
      if (hasEnded) return;
      connection.hint = "Its playlist has no new segment.";
      // Clause 6.3.4.
      await pause(Math.max(0, loadedMs + 500 * targetSeconds - performance.now()), signal);
    }
  }
}

function* slices(bytes: Uint8Array, seconds: number): Generator<Uint8Array> {
  const size = Math.ceil(bytes.length / Math.ceil((1000 * seconds) / SLICE_MS));
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

/** A server that refuses one segment costs that segment. One that cannot be reached costs the connection. */
async function fetchSegment(
  { uri, isMissing }: Segment,
  base: URL,
  signal: AbortSignal,
): Promise<Fetched["bytes"]> {
  if (isMissing) return "the playlist says so";
  try {
    return await readWhole((await httpGet(linked(uri, base), signal)).message, MAX_SEGMENT_BYTES, "it");
  } catch (error) {
    if (!(error instanceof SettopError) || signal.aborted) throw error;
    return error.message;
  }
}
