import { request } from "node:https";
import { describe, expect, it } from "vitest";
import { udpFeed } from "../../support/feed.js";
import { startNginx } from "../../support/nginx.js";
import { eventually, open as openDirectly, probes, SIDE_BY_SIDE } from "../../support/probe.js";
import { freePort } from "../../support/redis.js";

const { serve } = probes();
const TOKEN = "the-operators-token";
const TV_TOKEN = "the-viewers-own-token";
const bearer = { authorization: `Bearer ${TOKEN}` };

/** Returns a function that gives what an open-ended response has sent so far. */
function collected(response) {
  const chunks = [];
  response.on("data", (data) => chunks.push(data)).on("error", () => {});
  return () => Buffer.concat(chunks);
}

describe("a probe behind nginx", SIDE_BY_SIDE, () => {
  it("keeps its tokens, links, pages, streams and events", async ({ onTestFinished }) => {
    const feed = await udpFeed(onTestFinished);
    const port = await freePort();
    const url = `https://probe.test:${port}`;
    const config = {
      url,
      alarms: { kinds: ["lock"] },
      token: TOKEN,
      tvToken: TV_TOKEN,
      tuners: [{ name: "a", input: feed.inputs[0] }],
    };
    const probe = await serve("proxied", config, { headers: bearer });
    const ca = await startNginx(onTestFinished, port, probe.url);
    const open = (link, headers = {}, method = "GET") => {
      const { pathname, search, host } = new URL(link, url);
      const options = { host: "127.0.0.1", port, servername: "probe.test", ca, agent: false, method };
      return new Promise((resolve, reject) =>
        request({ ...options, path: pathname + search, headers: { host, ...headers } }, resolve)
          .on("error", reject)
          .end(),
      );
    };
    const text = async (...given) => Buffer.concat(await (await open(...given)).toArray()).toString();
    const status = async (...given) => (await open(...given)).resume().statusCode;
    await probe.until("/api/services", [{ playable: true }]);

    expect(
      await Promise.all([
        status("/api/tuners"),
        status("/api/tuners", bearer),
        status(`/key/${TV_TOKEN}/api/tuners`),
        status("/api/tuners", { ...bearer, origin: "https://other.test" }),
        status("/api/tuners", { ...bearer, host: "other.test" }),
        status("/healthz"),
      ]),
    ).toEqual([401, 200, 403, 403, 403, 200]);
    const [cookie] = (await open("/api/session", { ...bearer, origin: url }, "POST")).headers["set-cookie"];
    expect(cookie).toContain("; Secure");
    const session = { cookie: cookie.split(";")[0] };
    expect(JSON.parse(await text("/api/fleet", session)).probes[0].url).toBe(url);

    await probe.until("/api/history?tuner=a&last=2", [{}, {}]);
    const first = new URL(`/key/${TOKEN}/api/history?tuner=a&limit=1`, url);
    const next = new URL(/<(.*)>/.exec((await open(first)).resume().headers.link)[1], first);
    expect([next.origin, JSON.parse(await text(next)).length]).toEqual([url, 1]);

    const link = /^http.*/m.exec(await text(`/key/${TV_TOKEN}/playlist.m3u`))[0];
    const [{ URL: lineupLink }] = JSON.parse(await text(`/key/${TV_TOKEN}/lineup.json`));
    for (const each of [link, lineupLink]) expect(each.startsWith(`${url}/key/${TV_TOKEN}/`)).toBe(true);
    const stream = await open(link);
    const packets = collected(stream);
    await eventually(() => expect(packets().length).toBeGreaterThan(100 * 188));
    expect(new Set(packets().filter((_, i) => i % 188 === 0))).toEqual(new Set([0x47]));
    const viewers = async () => /^settop_viewers\S* (\d+)/m.exec(await text("/metrics", session))[1];
    expect(await viewers()).toBe("1");
    stream.destroy();
    await eventually(async () => expect(await viewers()).toBe("0"));

    const direct = await openDirectly(`${probe.url}/api/events`, { headers: bearer });
    expect(direct.destroy().headers["x-accel-buffering"]).toBe("no");
    const events = await open("/api/events?tuner=a", session);
    const sent = collected(events);
    await eventually(() => expect(sent().toString()).toContain("event: reading"));
    await eventually(async () => expect(await probe.get("/api/alarms?active=on")).toEqual([]));
    feed.isOn = false;
    await eventually(() => expect(sent().toString()).toContain('event: alarm\ndata: {"event":"raised"'));
    events.destroy();
    expect((await probe.stop()).stderr).not.toMatch(new RegExp(`${TOKEN}|${TV_TOKEN}`));
    expect(await status("/healthz")).toBe(502);
  });
});
