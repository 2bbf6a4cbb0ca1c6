import { writeFileSync } from "node:fs";
import { request } from "node:http";
import { afterAll, expect, vi } from "vitest";
import { concatenate } from "../../common/bits/packing.js";
import { TestProgramme } from "../../simulator/programme/multiplexer.js";
import { workspace } from "./cli.js";
import { upTo } from "./packets.js";
import { BIT_RATE } from "./streams.js";

export const eventually = (check) => vi.waitFor(check, { timeout: 90_000, interval: 200 });
/** A probe keeps to real time and mostly waits, so its tests run side by side. */
export const SIDE_BY_SIDE = { concurrent: true, timeout: 240_000 };
export const HOSTILE_NAME = '<script>x=1</script>"\n../x,';
/** A signal that costs next to nothing to make or to receive. */
export const NARROW_S2 = {
  standard: "dvb-s2",
  symbolRate: "100k",
  frame: "short",
  snr: 15,
  format: "cs8",
  duration: 3,
};

/** The test programme under any name, with a guide that starts within the hour. */
export function testStream(name, seconds = 3, bitRate = BIT_RATE) {
  const source = new TestProgramme(1, bitRate, { name, startTime: Date.now() / 1000 + 3600 });
  return concatenate(upTo(Math.round((seconds * bitRate) / 1504)).map(() => source.next()));
}

/** Unlike fetch, it can send any Host. It resolves with the response's head. */
export function open(url, { method = "GET", headers = {}, body } = {}) {
  return new Promise((resolve, reject) =>
    request(url, { method, headers, agent: false }, resolve).on("error", reject).end(body),
  );
}

function clientOf(url, usualHeaders) {
  async function call(method, route, body, headers = usualHeaders) {
    const isJson = body !== undefined && !(body instanceof Uint8Array);
    const response = await open(url + route, {
      method,
      headers: { ...(isJson && { "content-type": "application/json" }), ...headers },
      body: isJson ? JSON.stringify(body) : body,
    });
    const bytes = Buffer.concat(await response.toArray());
    const json = response.headers["content-type"]?.includes("json") ? JSON.parse(bytes) : undefined;
    return { status: response.statusCode, headers: response.headers, bytes, text: bytes.toString(), json };
  }
  const get = async (route) => (await call("GET", route)).json;
  /** Resolves with the answer once it matches. */
  const until = (route, shape) =>
    eventually(async () => {
      const json = await get(route);
      expect(json).toMatchObject(shape);
      return json;
    });
  return { call, get, until, post: (route, body = {}) => call("POST", route, body) };
}

/** A workspace in which probes can be run. Each keeps its data in a folder of its own name. */
export function probes() {
  const space = workspace();
  const children = [];
  afterAll(() => children.forEach((child) => child.kill("SIGKILL")));

  /** Resolves when a command has said where it listens. */
  async function launch(args, pattern, env) {
    const { child, done } = space.start(args, env);
    children.push(child);
    const address = await new Promise((resolve, reject) => {
      child.stderr.on("data", (text) => pattern.test(text) && resolve(pattern.exec(text)[1]));
      done.then(({ stderr }) => reject(new Error(stderr)));
    });
    const stop = (signal = "SIGTERM") => child.kill(signal) && done;
    return { address, child, stop };
  }

  async function serve(name, config, { env, headers } = {}) {
    const limits = { requestsPerMinute: 1e5, ...config.limits };
    writeFileSync(
      space.path(`${name}.json`),
      JSON.stringify({ probe: name, data: name, port: 0, ...config, limits }),
    );
    const { address: url, ...running } = await launch(`serve --config ${name}.json`, /is at (\S+)\/ /, env);
    return { url, ...running, ...clientOf(url, headers) };
  }

  const write = (name, content) => writeFileSync(space.path(name), content);
  return { ...space, launch, serve, write, clientOf };
}
