// The ways in which a request can carry a token. Players and tuner clients can often set nothing but a URL.
import { createHash, createHmac, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { FastifyRequest } from "fastify";

const KEYED_PATH = /^\/key\/([^/?]+)(\/.*)$/;
const pathTokens = new WeakMap<IncomingMessage, string>();

/** Rewrites /key/TOKEN/PATH to /PATH, before the request is routed or logged. */
export function withoutKey(request: IncomingMessage): string {
  const { url = "/" } = request;
  const match = KEYED_PATH.exec(url);
  if (match) pathTokens.set(request, match[1]);
  return match?.[2] ?? url;
}

/** A browser sends a cookie to every port of a host, so its name and value are digests and never the token itself. */
export function cookieOf(token: string): { name: string; value: string } {
  const digest = (purpose: string): string => createHmac("sha256", token).update(purpose).digest("hex");
  return { name: `settop-${digest("name").slice(0, 8)}`, value: digest("value") };
}

function headerToken(authorization = ""): string | undefined {
  const [scheme, value = ""] = authorization.split(/ +/);
  if (scheme.toLowerCase() === "bearer") return value;
  return scheme.toLowerCase() === "basic"
    ? Buffer.from(value, "base64").toString().split(":").at(1)
    : undefined;
}

function isSame(given: unknown, secret: string): boolean {
  const hash = (text: string): Buffer => createHash("sha256").update(text).digest();
  return typeof given === "string" && timingSafeEqual(hash(given), hash(secret));
}

export function hasToken({ raw, headers, query }: FastifyRequest, token: string): boolean {
  const given = [
    pathTokens.get(raw),
    headerToken(headers.authorization),
    (query as { token?: unknown }).token,
  ];
  if (given.some((each) => isSame(each, token))) return true;
  const { name, value } = cookieOf(token);
  return (headers.cookie ?? "").split(/; */).some((cookie) => isSame(cookie, `${name}=${value}`));
}
