import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { FastifyBaseLogger, FastifyContextConfig, FastifyInstance, FastifySchema } from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import type { Probe } from "../probe/probe.js";
import type { ResponseStreams } from "./response-streams.js";

export type App = FastifyInstance<
  Server,
  IncomingMessage,
  ServerResponse,
  FastifyBaseLogger,
  ZodTypeProvider
>;

interface RouteOptions<Schema> {
  config: FastifyContextConfig;
  schema: Schema;
}

/** Adds one group of routes. */
export type Routes = (app: App, probe: Probe, streams: ResponseStreams) => void;

/** Makes the options of a group's routes, which share an OpenAPI tag and an access level. */
export function routeGroup(tag: string, access?: FastifyContextConfig["access"]) {
  return <Schema extends FastifySchema>(summary: string, schema = {} as Schema): RouteOptions<Schema> => ({
    config: { access },
    schema: { tags: [tag], summary, ...schema },
  });
}

/** Makes a scope's routes receive any body as bytes, whatever its content type. */
export function acceptAnyBody(scope: FastifyInstance): void {
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser("*", { parseAs: "buffer" }, (_, body, done) => done(null, body));
}

declare module "fastify" {
  interface FastifyContextConfig {
    /** Who may use a route, besides clients with the full token. */
    access?: "anyone" | "viewers";
  }
}
