import { createInterface } from "node:readline";
import { expect, it } from "vitest";
import { buildLls, LLS_TABLE } from "../../../demux/atsc3/lls.js";
import { broadcast, captureOf, routeSeconds, slt, SOURCE, timed } from "../../support/atsc3.js";
import { open, probes } from "../../support/probe.js";

const { serve, write } = probes();
const aea = (id) => `<AEA aeaId="${id}" aeaType="alert"><AEAText>Alert ${id}</AEAText></AEA>`;
const table = (seconds, ...ids) => ({
  ip: buildLls(SOURCE, LLS_TABLE.alerts, `<AEAT>${ids.map(aea).join("")}</AEAT>`),
  seconds,
});

it("a probe logs and sends each alert once, though its input restarts", { timeout: 240_000 }, async () => {
  // In each pass of the capture, one alert lasts, and another starts and ends.
  const tables = [table(0.1, "lasting"), table(0.5, "lasting", "brief"), table(1.5, "lasting")];
  write("air.pcap", captureOf(broadcast(slt([[1, 1]]), timed(1, routeSeconds(2)), tables)));
  const { url, stop } = await serve("alerts", { tuners: [{ name: "Air", input: "air.pcap" }] });
  const response = await open(`${url}/api/events`);
  const ends = [];
  let last;
  for await (const line of createInterface(response)) {
    const alert = last === "event: alert" && JSON.parse(line.slice("data: ".length));
    if (alert && !alert.active && ends.push(alert) === 2) break;
    last = line;
  }
  response.destroy();
  const { stdout, stderr } = await stop();
  const logged = (text) => `${stdout}${stderr}`.split(text).length - 1;
  expect(ends[1]).toMatchObject({ tuner: "Air", kind: "emergency", details: { id: "brief" } });
  expect(logged("Emergency alert. Alert lasting")).toBe(1);
  expect(logged("Emergency alert. Alert brief")).toBeGreaterThanOrEqual(2);
  expect(logged("has ended. Alert brief")).toBeGreaterThanOrEqual(2);
});
