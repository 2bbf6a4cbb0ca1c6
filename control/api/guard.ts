import { isIP } from "node:net";
import { hostname } from "node:os";
import type { FastifyRequest } from "fastify";
import { isLoopback } from "../config/addresses.js";
import type { Config } from "../config/schema.js";
import { Refusal } from "../probe/refusal.js";
import { hasToken } from "./credentials.js";

const HOST = /^([\w.-]+|\[[\da-f:.]+\])(:\d{1,5})?$/i;

/** Checks each request's Host, Origin and token. */
export class RequestGuard {
  private readonly names: string[];
  private readonly isExposed: boolean;
  private readonly publicUrl?: URL;

  constructor(private readonly config: Config) {
    this.isExposed = !isLoopback(config.host);
    this.publicUrl = config.url === undefined ? undefined : new URL(config.url);
    const own = this.isExposed ? [config.host, hostname(), `${hostname()}.local`] : [];
    this.names = [...own, ...config.hostNames, this.publicUrl?.hostname ?? []]
      .flat()
      .map((name) => name.toLowerCase());
  }

  check(request: FastifyRequest): void {
    this.checkHost(request.headers.host ?? "");
    this.checkOrigin(request);
    this.checkToken(request);
  }

  /** Prevents DNS rebinding, by which a foreign page passes for the dashboard. An IP address cannot be rebound. */
  private checkHost(host: string): void {
    const name = HOST.exec(host)?.[1].toLowerCase() ?? "";
    const isAddress = isIP(name.replace(/^\[|\]$/g, "")) !== 0;
    if (isLoopback(name) || this.names.includes(name) || (isAddress && this.isExposed)) return;
    throw new Refusal(
      "forbidden",
      "The probe does not go by that Host. Add the name to hostNames in its config.",
    );
  }

  /** Prevents cross-site requests (CSRF). An embedded image or video sends no Origin, but could still occupy a tuner. */
  private checkOrigin({ headers, routeOptions }: FastifyRequest): void {
    const { origin, host = "" } = headers;
    const own = [`http://${host}`, `https://${host}`, this.publicUrl?.origin].map((each) =>
      each?.toLowerCase(),
    );
    const isForeign = ["cross-site", "same-site"].includes(headers["sec-fetch-site"] ?? "");
    if (origin === undefined ? isForeign && routeOptions.url !== "/" : !own.includes(origin.toLowerCase()))
      throw new Refusal("forbidden", "The request comes from another site's page.");
  }

  private checkToken(request: FastifyRequest): void {
    const { token, tvToken } = this.config;
    const { access } = request.routeOptions.config;
    if (token === undefined || access === "anyone" || hasToken(request, token)) return;
    if (tvToken === undefined || !hasToken(request, tvToken))
      throw new Refusal("unknown", "This needs the probe's token, as Authorization: Bearer TOKEN.");
    if (access !== "viewers") throw new Refusal("forbidden", "That token is only for watching television.");
  }
}

/** The base of the links in a playlist. It carries the viewers' token if there is one, and else the full token. */
export function baseUrlOf(
  { headers: { host = "" } }: FastifyRequest,
  { url, token, tvToken = token }: Config,
): string {
  const isPublic = url !== undefined && new URL(url).host === host.toLowerCase();
  const origin = isPublic ? new URL(url).origin : `http://${host}`;
  return tvToken === undefined ? origin : `${origin}/key/${tvToken}`;
}
