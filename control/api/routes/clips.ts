import { Readable } from "node:stream";
import type { FastifyReply } from "fastify";
import { z } from "zod";
import { choice, decimal, integer } from "../../../common/options/option-types.js";
import { PACKET_BYTES } from "../../../demux/ts/packet.js";
import { PLAYLIST_END, playlistHead, playlistItem } from "../../../receiver/sinks/recording/playlist.js";
import type { ArchiveSource } from "../../probe/archive/archive.js";
import { stampedName } from "../../probe/file-stamp.js";
import type { Probe } from "../../probe/probe.js";
import { findOrRefuse, orNotFound, Refusal } from "../../probe/refusal.js";
import { transcodeChunk, TRANSCODINGS } from "../../probe/tv/transcoder.js";
import { type Clip, nothingText, type Piece } from "../../store/archive/clip.js";
import { type OpenRanges, openRanges } from "../../store/archive/range-reader.js";
import { spanOptions } from "../../store/archive/span.js";
import { Zone } from "../../store/availability/zone.js";
import { routeGroup, type Routes } from "../app.js";
import { attachmentOf } from "../download.js";
import { sendParts } from "../paging.js";
import { archiveParams as params, clipOf } from "./archive.js";

const route = routeGroup("archive");

const STREAM_TYPE = "video/mp2t";
const MAX_PLAYLIST_DAYS = 1;
/** An alarm's clip has this much before its fault and after it, and is no longer than the limit. */
const ALARM_SECONDS = { margin: 30, max: 3600 };

const clipQuery = spanOptions.extend({
  service: z.string().max(200).optional().describe("of a whole multiplex, the service with this id or name"),
});
const playQuery = z.object({
  service: clipQuery.shape.service,
  transcode: choice(TRANSCODINGS).optional().describe("to AAC, or to H.264 and AAC"),
  token: z.string().max(200).optional().describe("passed on to the chunks"),
});
const wholePackets = integer(0, 1e15).refine((bytes) => bytes % PACKET_BYTES === 0, {
  error: "must be whole packets",
});
const chunkQuery = playQuery.extend({
  file: z.string(),
  time: decimal(0, 1e11),
  offset: wholePackets,
  bytes: wholePackets,
});

function serviceOf({ recording, service }: ArchiveSource, asked: string | undefined): string | undefined {
  return recording.config.service === undefined ? (asked ?? service) : undefined;
}

/** A body of video has no place to say what it lacks, so the headers do. */
function describeClip(reply: FastifyReply, clip: Clip, pieces: Piece[], zone: string): void {
  if (pieces.length === 0) throw new Refusal("missing", nothingText(clip, new Zone(zone)));
  reply.header("x-settop-start", new Date(1000 * pieces[0].start).toISOString());
  reply.header("x-settop-missing-seconds", clip.coverage.missingSeconds);
}

function sendRanges(reply: FastifyReply, { bytes, blocks }: OpenRanges): FastifyReply {
  if (bytes !== undefined) reply.header("content-length", bytes);
  return reply.type(STREAM_TYPE).send(Readable.from(blocks, { objectMode: false }));
}

function* playlistOf(
  chunks: Piece[],
  { service, transcode, token }: z.output<typeof playQuery>,
): Generator<string> {
  yield playlistHead(
    "VOD",
    chunks.reduce((longest, { start, end }) => Math.max(longest, end - start), 0),
  );
  for (const [i, chunk] of chunks.entries()) {
    const { file, start: time, offset, bytes } = chunk;
    const given = Object.entries({ file, time, offset, bytes, service, transcode, token }).filter(
      ([, value]) => value !== undefined,
    );
    const query = new URLSearchParams(given.map(([key, value]) => [key, String(value)]));
    yield playlistItem({ ...chunk, uri: `chunk.ts?${query.toString()}` }, i === 0);
  }
  yield PLAYLIST_END;
}

async function sendChunk(
  reply: FastifyReply,
  probe: Probe,
  source: ArchiveSource,
  query: z.output<typeof chunkQuery>,
): Promise<FastifyReply> {
  const { file, time, offset, bytes, transcode } = query;
  const { catalogue } = source.recording;
  const { segments } = catalogue.read({ start: time - 1, end: time + 1 });
  findOrRefuse(
    segments,
    "such chunk. It may have been deleted",
    (each) => each.file === file && offset + bytes <= each.bytes,
  );
  const ranges = await openRanges(
    catalogue.folder,
    [{ file, offset, bytes }],
    serviceOf(source, query.service),
  );
  if (!transcode) return sendRanges(reply, ranges);
  const stop = new AbortController();
  reply.raw.once("close", () => stop.abort());
  return reply
    .type(STREAM_TYPE)
    .send(await transcodeChunk(transcode, ranges.blocks, probe.config.limits.transcodes, stop.signal));
}

/** The address is relative, so that it holds behind a proxy and after /key/TOKEN. */
function alarmClipOf({ alarms, archive }: Probe, id: number): string {
  const alarm = findOrRefuse(alarms.tracker.log, `alarm ${id}`, (each) => each.id === id);
  const { recording, service } = orNotFound(
    archive.holding(alarm),
    "standing recording of that alarm's service",
  );
  const from = Math.floor((alarm.startedAt ?? alarm.raisedAt) - ALARM_SECONDS.margin);
  const end = Math.ceil((alarm.endedAt ?? alarm.clearedAt ?? Infinity) + ALARM_SECONDS.margin);
  const query = new URLSearchParams({
    from: `${from}`,
    to: `${Math.min(end, from + ALARM_SECONDS.max)}`,
    ...(service && { service }),
  });
  return `../../archive/${encodeURIComponent(recording.config.name)}/clip.ts?${query.toString()}`;
}

export const clipRoutes: Routes = (app, probe) => {
  const { archive } = probe;

  app.get(
    "/api/archive/:name/clip.ts",
    route("A span of it, as one transport stream", { params, querystring: clipQuery }),
    async ({ params: { name }, query }, reply) => {
      const source = archive.get(name);
      const clip = clipOf(source.recording, query);
      const { ranges } = clip;
      describeClip(reply, clip, ranges, query.zone);
      const opened = await openRanges(
        source.recording.catalogue.folder,
        ranges,
        serviceOf(source, query.service),
      );
      reply.header(
        "content-disposition",
        attachmentOf(`${stampedName(ranges[0].start, query.service ?? name)}.ts`),
      );
      return sendRanges(reply, opened);
    },
  );

  app.get(
    "/api/archive/:name/clip.m3u8",
    route("A span of it, as HLS", { params, querystring: clipQuery.extend(playQuery.shape) }),
    ({ params: { name }, query }, reply) => {
      const clip = clipOf(archive.get(name).recording, query, MAX_PLAYLIST_DAYS);
      const { chunks } = clip;
      describeClip(reply, clip, chunks, query.zone);
      return sendParts(reply, "application/vnd.apple.mpegurl", playlistOf(chunks, query));
    },
  );

  app.get(
    "/api/archive/:name/chunk.ts",
    route("A few seconds of it, as that playlist names them", { params, querystring: chunkQuery }),
    ({ params: { name }, query }, reply) => sendChunk(reply, probe, archive.get(name), query),
  );

  app.get(
    "/api/alarms/:id/clip.ts",
    route("Leads to what was recorded around an alarm", { params: z.object({ id: integer(1, 1e15) }) }),
    ({ params: { id } }, reply) => reply.redirect(alarmClipOf(probe, id)),
  );
};
