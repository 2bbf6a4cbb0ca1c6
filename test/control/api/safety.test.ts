import { beforeAll, describe, expect, it } from "vitest";
import { RequestGuard } from "../../../control/api/guard.js";
import { configSchema } from "../../../control/config/schema.js";
import { probes, SIDE_BY_SIDE, testStream } from "../../support/probe.js";
import { freePort } from "../../support/redis.js";

const { serve, write, settop } = probes();
const TOKEN = "full-s3cret-0123456789";
const TV_TOKEN = "view-s3cret-0123456789";
const bearer = { authorization: `Bearer ${TOKEN}` };
const tuners = [{ name: "a", input: "a.ts" }];

beforeAll(() => write("a.ts", testStream("One")));

describe("a probe's guards", SIDE_BY_SIDE, () => {
  it("refuse other hosts and other sites' pages", async () => {
    const { call, url, stop } = await serve("hosts", { hostNames: ["probe.example"] });
    const cases = [
      [{}, 200],
      [{ host: "localhost:1" }, 200],
      [{ host: "Probe.Example" }, 200],
      [{ origin: url }, 200],
      [{ host: "rebound.example" }, 403],
      [{ host: "127.0.0.1.rebound.example" }, 403],
      [{ host: 'localhost:1"x' }, 403],
      [{ origin: "http://127.0.0.1:1" }, 403],
      [{ origin: "null" }, 403],
      [{ "sec-fetch-site": "cross-site" }, 403],
    ];
    for (const [headers, status] of cases)
      expect([headers, (await call("GET", "/api/tuners", undefined, headers)).status]).toEqual([
        headers,
        status,
      ]);
    const twin = await settop(["serve", "--port", new URL(url).port]);
    expect([twin.status, twin.stderr]).toEqual([1, expect.stringContaining("address already in use")]);
    await stop();
  });

  it("accept any address, but no unknown name, as the Host of an exposed probe", () => {
    const guard = new RequestGuard(configSchema.parse({ host: "0.0.0.0", token: TOKEN }));
    const ask = (host) => () =>
      guard.check({ headers: { host }, routeOptions: { config: { access: "anyone" } } });
    for (const host of ["192.0.2.7:5004", "[2001:db8::1]"]) expect(ask(host)).not.toThrow();
    expect(ask("rebound.example")).toThrow("hostNames");
  });

  it("require the token on every route, give viewers only television, and log no secret", async () => {
    const away = `127.0.0.1:${await freePort()}`;
    const config = { tuners, tvToken: TV_TOKEN, log: "debug", redis: `redis://:s3cret@${away}` };
    const { call, get, until, stop } = await serve("tokens", config, {
      env: { SETTOP_TOKEN: TOKEN },
      headers: bearer,
    });
    const statusOf = async (method, route, headers = {}) =>
      (await call(method, route, undefined, headers)).status;
    const { paths } = await get("/openapi.json");
    const routes = Object.entries(paths).flatMap(([route, methods]) =>
      Object.keys(methods).map((method) => [method, route.replace(/{\w+}/g, "1")]),
    );
    const allowed = async (prefix) => {
      const statuses = await Promise.all(routes.map(([method, route]) => statusOf(method, prefix + route)));
      return routes.filter((_, i) => ![401, 403].includes(statuses[i])).map(([, route]) => route);
    };
    expect(routes.length).toBeGreaterThan(35);
    expect(await allowed("")).toEqual(["/healthz", "/livez", "/"]);
    expect((await allowed(`/key/${TV_TOKEN}`)).filter((route) => route.startsWith("/api"))).toEqual([
      "/api/services",
      "/api/guide",
    ]);
    const cookie = (await call("POST", "/api/session")).headers["set-cookie"][0].split(";")[0];
    const basic = `Basic ${btoa(`any:${TOKEN}`)}`;
    for (const headers of [{ cookie }, { authorization: basic }])
      expect(await statusOf("GET", "/metrics", headers)).toBe(200);
    expect([
      await statusOf("GET", `/metrics?token=${TOKEN}`),
      await statusOf("GET", `/metrics?token=${TOKEN}x`),
    ]).toEqual([200, 401]);
    await until("/api/services", [{ playable: true }]);
    const playlist = (await call("GET", "/playlist.m3u")).text;
    expect([playlist.includes(TV_TOKEN), playlist.includes(TOKEN), cookie.includes(TOKEN)]).toEqual([
      true,
      false,
      false,
    ]);
    const { stderr } = await stop();
    expect([stderr.includes("/metrics"), stderr.includes(away), stderr.includes("s3cret")]).toEqual([
      true,
      true,
      false,
    ]);
  });

  it("let no request name a file, a program or an address", async () => {
    const { call, post, until, stop } = await serve("names", { tuners });
    const [{ id: service }] = await until("/api/services", [{ playable: true }]);
    const refused = [
      post("/api/tuners/a/tune", { input: "other.ts" }),
      post("/api/tuners/a/tune", { frequency: "1G", biasTee: true }),
      post("/api/tuners/a/tune", { channel: "../x", frequency: "1G" }),
      post("/api/tuners/a/scan", { input: "hackrf:" }),
      post("/api/recordings", { service, file: "../x.ts" }),
      post("/api/recordings", { service, format: "ts/../../x" }),
    ];
    for (const { status } of await Promise.all(refused)) expect(status).toBe(400);
    for (const route of ["/api/captures/..%2Fstate.json", "/assets/..%2Fpage.js", "/assets/__proto__"])
      expect((await call("GET", route)).status).toBe(404);
    await post("/api/recordings", { service, title: "../../x\n" });
    await until("/api/recordings/1", { files: [expect.stringMatching(/^\w+-x-1-\w+\.ts$/)] });
    await stop();
  });

  it("bound the size and the rate of requests, wrong tokens included", async () => {
    const { call, post, stop } = await serve(
      "rates",
      { token: TOKEN, limits: { requestsPerMinute: 3 } },
      { headers: bearer },
    );
    expect((await post("/api/recordings", { title: "x".repeat(65e3) })).json.error).toContain(
      "up to 64000 bytes",
    );
    const guesses = [];
    for (const guess of [1, 2, 3])
      guesses.push((await call("GET", `/key/${guess}/metrics`, undefined, {})).status);
    expect(guesses).toEqual([401, 401, 429]);
    await stop();
  });
});
