// What programs and stored data rely on. A line of surface.txt may gain words, but one that loses any is a break.
import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { z } from "zod";
import { ALL_COMMANDS } from "../control/cli/all-commands.js";
import { createProgram } from "../control/cli/program.js";
import { configSchema } from "../control/config/schema.js";
import * as library from "../index.js";
import { fixture } from "./support/cli.js";
import { probes } from "./support/probe.js";
import { redisServer } from "./support/redis.js";

const { serve, settop } = probes();

/** A line for each object in a JSON schema, with its keys. */
function keyLines(name, { properties = {}, items, anyOf = [], oneOf = [], additionalProperties } = {}) {
  const inner = [items, additionalProperties, ...anyOf, ...oneOf].filter((each) => typeof each === "object");
  return [
    ...(Object.keys(properties).length > 0 ? [`${name}: ${Object.keys(properties).sort().join(" ")}`] : []),
    ...Object.entries(properties).flatMap(([key, schema]) => keyLines(`${name}.${key}`, schema)),
    ...inner.flatMap((schema) => keyLines(name, schema)),
  ];
}

function routeLines(name, { parameters = [], requestBody, responses }) {
  const jsonOf = (part) => part?.content?.["application/json"]?.schema;
  const answer = keyLines(`${name} answer`, jsonOf(responses[200] ?? responses[201]));
  return [
    [name, ...parameters.map((each) => each.name)].join(" "),
    ...keyLines(`${name} body`, jsonOf(requestBody)),
    ...answer.slice(0, 1),
  ];
}

describe("the public surface", () => {
  it("is as recorded", async () => {
    const { get, call, stop } = await serve("surface", {});
    const { paths } = await get("/openapi.json");
    const metrics = (await call("GET", "/metrics")).text;
    await stop();
    const schemaOf = (schema, io) => z.toJSONSchema(schema, { io, unrepresentable: "any" });
    const types = readFileSync(new URL("../index.ts", import.meta.url), "utf8").match(
      /(?<=type )\w+|(?<=type \{[^}]*)\w+/g,
    );
    const lines = [
      `exports: ${Object.keys(library).sort().join(" ")}`,
      `types: ${types.sort().join(" ")}`,
      ...createProgram(ALL_COMMANDS).commands.map(
        (command) =>
          `settop ${command.name()}: ${command.options
            .map(({ long }) => long)
            .sort()
            .join(" ")}`,
      ),
      ...Object.entries(paths).flatMap(([path, methods]) =>
        Object.entries(methods).flatMap(([method, route]) =>
          routeLines(`${method.toUpperCase()} ${path}`, route),
        ),
      ),
      `metrics: ${metrics
        .match(/(?<=^# TYPE )settop\w+/gm)
        .sort()
        .join(" ")}`,
      ...keyLines("report", schemaOf(library.reportSchema, "output")),
      ...keyLines("config", schemaOf(configSchema, "input")),
    ];
    await expect(`${lines.join("\n")}\n`).toMatchFileSnapshot(fixture("surface.txt"));
  });

  it("has examples in every command's help", () => {
    for (const command of createProgram(ALL_COMMANDS).commands) {
      let help = "";
      command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
      expect(help).toContain(`Examples:\n  settop ${command.name()}`);
    }
  });
});

describe("what release 0.1 stored", () => {
  it("in Redis is read whole", async () => {
    const redis = await redisServer();
    const entries = JSON.parse(readFileSync(fixture("history-1.json")));
    await redis.call("SADD", "settop:v1:probes", "hub");
    for (const [series, { id, time, json, ...arrays }] of Object.entries(entries)) {
      const bytes = Object.entries(arrays).flatMap(([name, base64]) => [name, Buffer.from(base64, "base64")]);
      await redis.call(
        "XADD",
        `settop:v1:{hub}:${series}`,
        "*",
        "id",
        id,
        "time",
        time,
        "json",
        json,
        ...bytes,
      );
      const { stdout } = await settop(`history --redis ${redis.url} --probe hub --series ${series}`);
      expect(JSON.parse(stdout)).toEqual({ id, ...JSON.parse(json), time: expect.stringContaining("2026-") });
    }
    const { get, stop } = await serve("desk", { redis: redis.url });
    expect(Object.keys(entries)).toEqual(["seconds", "minutes", "sweeps", "events", "files"]);
    expect(await get("/api/history?probe=hub&series=sweeps")).toMatchObject([{ id: entries.sweeps.id }]);
    await stop();
  });
});
