import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { FastifyBaseLogger, FastifyContextConfig, FastifyInstance, FastifySchema } from "fastify";
import type { ZodTypeProvider } from "fastify-type-provider-zod";
import type { Probe } from "../probe/probe.js";
import type { Outlets } from "./outlets.js";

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
export type Routes = (app: App, probe: Probe, outlets: Outlets) => void;

/** Makes the options of a group's routes, which share an OpenAPI tag and an access level. */
export function routeGroup(tag: string, access?: FastifyContextConfig["access"]) {
  return <Schema extends FastifySchema>(summary: string, schema = {} as Schema): RouteOptions<Schema> => ({
    config: { access },
    schema: { tags: [tag], summary, ...schema },
  });
}

/** The routes of a scope then get any body as bytes, however its sender labelled it. */
export function takeAnyBody(scope: FastifyInstance): void {
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser("*", { parseAs: "buffer" }, (_, body, done) => done(null, body));
}

declare module "fastify" {
  interface FastifyContextConfig {
    /** Who may use a route, beside those who have the token. */
    access?: "anyone" | "viewers";
  }
}
