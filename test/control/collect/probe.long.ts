// The collector in running probes.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Redis } from "ioredis";
import { expect, it, onTestFinished } from "vitest";
import { endpointText } from "../../../control/collect/endpoints.js";
import { simulateTarget } from "../../../control/collect/probe/simulated-target.js";
import { collectSchema } from "../../../control/config/collect.js";
import { COMMUNITIES, loopbackSocket } from "../../../simulator/snmp/agent.js";
import { MODEM_RANGE } from "../../../simulator/snmp/network.js";
import { browserPages } from "../../support/browser.js";
import { eventually, probes } from "../../support/probe.js";
import { leastAclRedis, redisServer } from "../../support/redis.js";
import { collect, network } from "../../support/snmp.js";

const { serve, path } = probes();
const openPage = browserPages();
const env = { READ: COMMUNITIES.read, WRITE: COMMUNITIES.write };
const SECRETS = /simulated-(read|write)/;
const TASKS = "settop:v1:{collect:town/hub}:tasks";

async function collecting(
  name,
  { cmts, modemPort, tftpPort },
  target = {},
  { takeoverSeconds, ...config } = {},
) {
  const snmp = { community: { env: "READ" }, writeCommunity: { env: "WRITE" } };
  const hub = {
    name: "hub",
    cmts: endpointText(cmts.endpoint),
    ranges: [MODEM_RANGE],
    modemPort,
    snmp,
    timeout: 60,
    pollSeconds: 600,
  };
  const section = { targets: [{ ...hub, ...target }], tftpPort, takeoverSeconds };
  const probe = await serve(
    name,
    { log: "debug", plant: { name: "town", threads: 1 }, collect: section, ...config },
    { env },
  );
  onTestFinished(() => probe.stop("SIGKILL"));
  async function measure(body) {
    const { status, json } = await probe.post("/api/collect/requests", body);
    return status === 202
      ? probe.until(`/api/collect/requests/${json.id}`, { state: "done" })
      : { status, ...json };
  }
  return { ...probe, measure };
}

function allText(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  return entries.map(({ parentPath, name }) => readFileSync(join(parentPath, name), "latin1")).join();
}

it("polls and tests on a schedule, measures now only what the config allows, and leaks no secret", async () => {
  const plant = await network(4);
  const macs = plant.devices.map(({ modem }) => modem.mac);
  plant.cmts.device.offline.add(macs[3]);
  const probe = await collecting("alone", plant, { tests: ["rxmer"], measureNow: ["histogram"] });
  const round = { waiting: 0, modems: 4, read: 3, testFiles: 2, causes: { offline: 1, unsupported: 1 } };
  await probe.until("/api/collect", [{ name: "hub", probes: 1, round, problems: [] }]);
  expect(await probe.get(`/api/pnm/modems/${macs[0]}`)).toMatchObject({
    path: ["Node 1"],
    health: expect.any(String),
  });
  expect((await probe.get("/healthz")).status).toBe("ok");

  plant.cmts.device.offline.clear();
  expect(await probe.measure({ modem: macs[3].toUpperCase() })).toMatchObject({
    outcome: { read: true, testFiles: 1, node: expect.any(String) },
  });
  expect(await probe.measure({ modem: "127.64.0.2", tests: [] })).toMatchObject({
    outcome: { modem: macs[1], testFiles: 0 },
  });
  const outsider = await loopbackSocket("127.0.0.1", plant.modemPort);
  onTestFinished(() => void outsider.close());
  let strayRequests = 0;
  outsider.on("message", () => strayRequests++);
  const refusals = [
    [{ modem: "127.0.0.1" }, 403],
    [{ modem: `localhost:${plant.modemPort}` }, 403],
    [{ modem: `127.64.0.2:${plant.tftpPort}` }, 403],
    [{ modem: macs[0], tests: ["spectrum"] }, 403],
    [{ modem: "02:00:00:00:00:99" }, 404],
    [{ modem: "a b" }, 400],
  ];
  for (const [body, status] of refusals)
    expect(await probe.measure(body)).toMatchObject({ status, error: expect.any(String) });
  expect(strayRequests).toBe(0);

  const { page, problems, click } = await openPage(probe.url);
  await click("link", "Modems");
  await page.getByRole("row", { name: /hub.*3 of 4.*1 offline/ }).waitFor();
  await page.goto(`${probe.url}/#/modems/modem/${macs[0]}`);
  await click("button", "Measure now");
  await page.getByText("The modem was read, and its tests gave 1 result.").waitFor();
  expect(problems).toEqual([]);

  const answers = JSON.stringify([await probe.get("/api/collect"), await probe.get("/api/pnm/modems")]);
  const { stderr } = await probe.stop();
  expect(stderr).toContain("Read 3 of 4 modems");
  expect(answers + stderr + allText(path("alone"))).not.toMatch(SECRETS);
});

it("is in ill health while its CMTS is silent, and switches a test off when it is stopped", async () => {
  const plant = await network(1);
  const [device] = plant.devices;
  device.testMs = 1e9;
  plant.cmts.tamper = () => undefined;
  const probe = await collecting("ailing", plant, {
    pollEverySeconds: 1,
    timeout: 1,
    retries: 0,
    measureNow: ["rxmer"],
  });
  await probe.until("/healthz", {
    causes: ["collect"],
    problems: [{ text: expect.stringContaining("hub: The CMTS could not be read") }],
  });
  plant.cmts.tamper = undefined;
  await probe.until("/healthz", { status: "ok" });
  await eventually(async () => {
    await probe.post("/api/collect/requests", { modem: device.address });
    expect(device.get("docsPnmCmCtlStatus").value).toBe(3);
  });
  await probe.stop();
  expect(device.get("docsPnmCmDsOfdmRxMerFileEnable", 3).value).toBe(2);
});

it("shares a round among probes, whose dead one's modems are taken over, under the least ACL", async () => {
  const redis = await leastAclRedis();
  const plant = await network(8);
  const monitor = await new Redis(redis.port, "127.0.0.1", { lazyConnect: true }).monitor();
  onTestFinished(() => monitor.disconnect());
  const commands = [];
  monitor.on("monitor", (_, words) => commands.push(words.join(" ")));
  const asked = new Set();
  for (const agent of plant.modems) agent.tamper = () => void asked.add(agent);
  const start = (name) =>
    collecting(name, plant, { concurrency: 2, retries: 10 }, { redis: redis.url, takeoverSeconds: 10 });
  const first = await start("first");
  await eventually(() => expect(asked.size).toBe(2));
  await first.stop("SIGKILL");
  for (const agent of plant.modems) agent.tamper = undefined;
  const second = await start("second");
  await second.until("/api/collect", [{ probes: 1, round: { waiting: 0, read: 8 }, problems: [] }]);
  expect(await second.get("/api/pnm/modems")).toHaveLength(8);
  expect(await redis.call("XLEN", TASKS)).toBe(0);

  const third = await start("third");
  await second.until("/api/collect", [{ probes: 2 }]);
  expect(await third.measure({ modem: plant.devices[7].modem.mac })).toMatchObject({
    outcome: { read: true },
  });
  await third.stop();
  await second.until("/api/collect", [{ probes: 1 }]);
  expect(commands.filter((line) => /^xadd \S+:tasks .*"job"/i.test(line))).toHaveLength(8);
  expect(commands.join()).not.toMatch(SECRETS);
  await redis.expectNoDenials();
});

it("asks no address from Redis that its own config lacks, and collects alone while Redis is away", async () => {
  const redis = await redisServer();
  const plant = await network(2);
  let strayRequests = 0;
  plant.modems[1].tamper = () => void strayRequests++;
  const target = {
    cmts: undefined,
    ranges: undefined,
    modems: [endpointText(plant.modems[0].endpoint)],
    pollEverySeconds: 1,
  };
  await redis.call(
    "XADD",
    TASKS,
    "*",
    "json",
    JSON.stringify({ withTests: false, job: { endpoint: plant.modems[1].endpoint } }),
  );
  await redis.call("XADD", TASKS, "*", "json", "{");
  const probe = await collecting("lonely", plant, target, { redis: redis.url });
  await probe.until("/api/collect", [{ ended: { read: 1 }, problems: [] }]);
  await redis.kill();
  await probe.until("/api/collect", [
    { ended: { read: 1 }, problems: [expect.stringContaining("collects alone")] },
  ]);
  await redis.start();
  await probe.until("/api/collect", [{ ended: { read: 1 }, problems: [] }]);
  expect(strayRequests).toBe(0);
});

it("finds the faults of a simulated target, as the demo has one", async () => {
  const targets = [
    { name: "sim", simulate: { modems: 9, faults: 3 }, tests: ["channel-estimate"], timeout: 60 },
  ];
  const probe = await serve("simulating", { collect: { targets }, plant: { threads: 1 } });
  onTestFinished(() => probe.stop());
  await probe.until("/api/collect", [{ round: { waiting: 0, modems: 9, read: 9 } }]);
  expect(JSON.stringify(await probe.get("/api/pnm/work-orders"))).toMatch(/(Amp|Tap) \d\.\d/);
});

it("lists a simulated target's modems one by one where loopback has only one address", async () => {
  const [target] = collectSchema.parse({ targets: [{ name: "sim", simulate: { modems: 2 } }] }).targets;
  const { config, close } = await simulateTarget(target, true);
  onTestFinished(close);
  expect((await collect(config.modems)).modems).toMatchObject([{ read: true }, { read: true }]);
});
