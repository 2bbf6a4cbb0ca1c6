// Paging for list routes. The body keeps its shape, and the headers say how long the list is and where it goes on.
import { Readable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import type { FastifyReply } from "fastify";
import { z } from "zod";
import { integer } from "../../common/options/option-types.js";

const MAX_LIMIT = 10_000;
const JSON_TYPE = "application/json; charset=utf-8";
const CHUNK_LENGTH = 1 << 16;

export const pageSchema = z.object({
  limit: integer(1, MAX_LIMIT).optional().describe("the most entries to give (default: all)"),
  offset: integer(0, 1e9).default(0).describe("how many entries to skip"),
});

export type Page = z.output<typeof pageSchema>;

/** The link is relative (RFC 3986 section 5.2), so it holds behind a proxy and after /key/TOKEN. */
function nextLink({ request }: FastifyReply, offset: number): string {
  const query = new URLSearchParams(/\?(.*)/s.exec(request.url)?.[1]);
  query.set("offset", String(offset));
  return `<?${query.toString()}>; rel="next"`;
}

/** Cuts a page out of a list, and sets X-Total-Count and, if more follows, Link (RFC 8288). */
export function pageOf<T>(reply: FastifyReply, items: readonly T[], { limit = Infinity, offset }: Page): T[] {
  const end = offset + limit;
  reply.header("x-total-count", items.length);
  if (end < items.length) reply.header("link", nextLink(reply, end));
  return items.slice(offset, end);
}

async function* chunksOf(parts: Iterable<string>): AsyncGenerator<string> {
  let chunk = "";
  for (const part of parts) {
    chunk += part;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield await setImmediate(chunk);
    chunk = "";
  }
  yield chunk;
}

/** Sends text as fast as the client takes it, and lets other work run between its chunks. */
export function sendParts(reply: FastifyReply, contentType: string, parts: Iterable<string>): FastifyReply {
  return reply.type(contentType).send(Readable.from(chunksOf(parts), { objectMode: false }));
}

function* arrayParts<T>(items: readonly T[], jsonOf: (item: T) => string): Generator<string> {
  yield "[";
  for (const [i, item] of items.entries()) yield (i > 0 ? "," : "") + jsonOf(item);
  yield "]";
}

/** Sends a page as a JSON array, by the route's response schema. `view` makes each entry only when it is due. */
export async function sendPage<T>(
  reply: FastifyReply,
  items: readonly T[],
  page: Page,
  view: (item: T) => unknown = (item) => item,
): Promise<void> {
  const jsonOf = (item: T): string => (reply.serialize([view(item)]) as string).slice(1, -1);
  await sendParts(reply, JSON_TYPE, arrayParts(pageOf(reply, items, page), jsonOf));
}

/** Sends an object whose field `key` is a long list. Its values must already be as the response schema has them. */
export async function sendObject(
  reply: FastifyReply,
  rest: object,
  key: string,
  items: readonly unknown[],
): Promise<void> {
  function* parts(): Generator<string> {
    yield JSON.stringify({ ...rest, [key]: [] }).slice(0, -"[]}".length);
    yield* arrayParts(items, (item) => JSON.stringify(item));
    yield "}";
  }
  await sendParts(reply, JSON_TYPE, parts());
}
