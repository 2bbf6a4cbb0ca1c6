import { createHash } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, extname, sep } from "node:path";
import { orNotFound } from "../../probe/refusal.js";
import type { Routes } from "../app.js";

const { resolve } = createRequire(import.meta.url);
const TYPES: Record<string, string | undefined> = {
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
};
const OWN = dirname(resolve("#browser/index.html")) + sep;
const LIBRARIES = {
  "uplot.js": "uplot/dist/uPlot.iife.min.js",
  "uplot.css": "uplot/dist/uPlot.min.css",
  "mpegts.js": "mpegts.js/dist/mpegts.js",
  "hls.js": "hls.js/dist/hls.light.min.mjs",
  "preact.js": "preact",
  "preact-hooks.js": "preact/hooks",
  "preact-jsx.js": "preact/jsx-runtime",
  "units.js": "#units",
};

/** Maps the name of every file that the page may request to its path. */
function assetPaths(): Map<string, string> {
  const own = readdirSync(OWN, { recursive: true, encoding: "utf8" }).filter(
    (name) => extname(name) in TYPES,
  );
  return new Map([
    ...own.map((name) => [name.replaceAll("\\", "/"), OWN + name] as const),
    ...Object.entries(LIBRARIES).map(([name, specifier]) => [name, resolve(specifier)] as const),
  ]);
}

/** The Content Security Policy (CSP) allows no other host, and no inline script but the import map. */
function policyOf(page: string): string {
  const imports = /<script type="importmap">([^]*?)<\/script>/.exec(page)?.[1] ?? "";
  const hash = createHash("sha256").update(imports).digest("base64");
  const rules = [
    `script-src 'self' 'sha256-${hash}'`,
    "media-src blob:",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ];
  return ["default-src 'self'", ...rules].join("; ");
}

export const dashboardRoutes: Routes = (app) => {
  const assets = assetPaths();
  const page = readFileSync(`${OWN}index.html`, "utf8").replaceAll("\r\n", "\n");
  const config = { access: "anyone" } as const;

  app.get("/", { config, schema: { tags: ["probe"], summary: "The dashboard" } }, (_, reply) =>
    reply.header("content-security-policy", policyOf(page)).type("text/html; charset=utf-8").send(page),
  );

  app.get<{ Params: { "*": string } }>(
    "/assets/*",
    { config, schema: { hide: true } },
    ({ params: { "*": name } }, reply) => {
      const content = readFileSync(orNotFound(assets.get(name), "such file"));
      return reply.type(TYPES[extname(name)] ?? "").send(content);
    },
  );
};
