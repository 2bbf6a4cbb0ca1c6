import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { FastifyBaseLogger, FastifyInstance } from "fastify";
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

/** Adds one group of routes. */
export type Routes = (app: App, probe: Probe, outlets: Outlets) => void;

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
