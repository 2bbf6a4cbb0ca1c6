// Read-only collection from a simulated CMTS and its modems.
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { readCollectRequest } from "../../../control/cli/collect-request.js";
import { parseEndpoint, rangeTest } from "../../../control/collect/endpoints.js";
import { summarise } from "../../../control/collect/summary.js";
import { Throttle } from "../../../control/collect/throttle.js";
import { OIDS } from "../../../pnm/snmp/objects.js";
import { readPlantFile } from "../../../pnm/snmp/plant-file.js";
import { COMMUNITIES } from "../../../simulator/snmp/agent.js";
import { buildResponse, oidElement, varbindElement } from "../../../simulator/snmp/messages.js";
import { integer } from "../../../simulator/snmp/mib.js";
import { runs } from "../../support/runs.js";
import { collect, network, snmpwalk, watchSets } from "../../support/snmp.js";

const asksFor = ({ varbinds }, name) => varbinds.some(({ oid }) => `${oid}.`.startsWith(`${OIDS[name]}.`));
const answerWith = (request, oids) =>
  buildResponse(
    request,
    0,
    oids.map((oid) => varbindElement(oidElement(oid), integer(1))),
  );
const causesOf = ({ problems }) => problems.map(({ cause }) => cause);

describe("a CMTS", () => {
  it("gives each modem with its node and both ends of its upstreams, and nothing is set", async () => {
    const { cmts, modems, devices, modemPort } = await network(3);
    const sets = [cmts, ...modems].map(watchSets);
    const { readings, problems } = await collect([cmts], { modemPort });
    expect({ problems, sets: sets.flat() }).toEqual({ problems: [], sets: [] });
    const { modem, merDb } = devices[0];
    const { places, measurements } = readings.find(({ device }) => device.modem === modem.mac);
    expect(places).toEqual([{ modem: modem.mac, node: "Node 1" }]);
    const status = (channelId, upstream) =>
      measurements.find((each) => each.channelId === channelId && each.upstream === upstream);
    expect(status(1, true)).toMatchObject({
      powerDbmv: 42.5,
      t3Timeouts: 2,
      cmtsPowerDbmv: -0.2,
      snrDb: expect.closeTo(merDb - 4, 0),
    });
    expect(status(41, true)).toMatchObject({
      ofdm: true,
      powerDbmv: 37.5,
      widthHz: 44.4e6,
      snrDb: expect.closeTo(merDb - 2, 1),
    });
    expect(status(33, false)).toMatchObject({
      ofdm: true,
      powerDbmv: expect.closeTo(0.35, 0),
      frequencyHz: 794.975e6,
    });
    expect(status(33, false).codewords.total / status(1, false).codewords.total).toBeCloseTo(2, 2);
    expect(status(1, false).codewords).toMatchObject({
      counterBits: 64,
      total: expect.toSatisfy((total) => total > 2 ** 32),
    });
  });

  it("does not ask a modem that is offline or outside the ranges, but keeps what it knows of them", async () => {
    const { cmts, modems, devices, modemPort } = await network(3);
    cmts.device.offline.add(devices[1].modem.mac);
    let strayRequests = 0;
    for (const agent of modems.slice(1)) agent.tamper = () => void strayRequests++;
    const { modems: outcomes, readings } = await collect([cmts], {
      modemPort,
      ranges: ["127.64.0.0/31", "127.64.0.2/32"],
    });
    expect(summarise(outcomes)).toEqual({
      modems: 3,
      read: 1,
      testFiles: 0,
      causes: { offline: 1, "out-of-range": 1 },
    });
    expect(strayRequests).toBe(0);
    expect(readings.map(({ places }) => places.length)).toEqual([1, 1, 1]);
  });

  it("reaches a modem that has only IPv6, and notices when another modem has the address", async () => {
    const { cmts, devices, modemPort } = await network(2, { address: "::1" });
    const { modems } = await collect([cmts], { modemPort });
    expect(modems.map(({ modem }) => modem)).toEqual([devices[0].modem.mac, devices[0].modem.mac]);
    expect(modems.flatMap(({ problems }) => problems)).toEqual([
      { cause: "nonsense", text: expect.stringContaining(devices[1].modem.mac) },
    ]);
  });

  it("goes on with the modems of a list that broke off, and says that it did", async () => {
    const { cmts, modemPort } = await network(2);
    cmts.tamper = (request, answer) =>
      asksFor(request, "docsIf3CmtsCmUsStatusSignalNoise") ? buildResponse(request, 16, []) : answer();
    const result = await collect([cmts], { modemPort });
    expect(result.cmts).toMatchObject([{ modems: 2, problem: { cause: "refused" } }]);
    expect(summarise(result.modems).read).toBe(2);
  });
});

it("reads from the simulated modem what Debian's snmpwalk does", async () => {
  const [modem] = (await network(1)).modems;
  const [{ measurements, device }] = (await collect([modem])).readings;
  const saved = readPlantFile(Buffer.from(await snmpwalk(modem.endpoint, COMMUNITIES.read)), "walk.txt");
  const steady = (all) =>
    all.map((each) => ({ ...each, time: 0, uptimeSeconds: 0, codewords: each.codewords?.counterBits }));
  expect(steady(saved.measurements)).toEqual(steady(measurements));
  expect(saved.device.events).toEqual(device.events);
});

describe("a modem that misbehaves", () => {
  let row = 0;
  const inEvents = (change) => (request, answer) =>
    asksFor(request, "docsDevEvText") ? change(request, answer) : answer();
  const eventRows = (nextRow) =>
    inEvents((request) => {
      const next = ({ oid }) =>
        oid.startsWith(OIDS.docsDevEvText) ? `${OIDS.docsDevEvText}.${nextRow()}` : "1.4";
      return answerWith(
        request,
        Array.from({ length: request.maxRepetitions }, () => request.varbinds.map(next)).flat(),
      );
    });

  it.each([
    ["refuses", (request) => buildResponse(request, 16, []), false, ["refused"]],
    [
      "quotes another community",
      (request) => buildResponse({ ...request, community: "x" }, 0, []),
      false,
      ["nonsense"],
    ],
    [
      "has no tables",
      (request) =>
        answerWith(
          request,
          request.varbinds.map(() => "1.4"),
        ),
      false,
      ["unsupported"],
    ],
    ["repeats a row for ever", eventRows(() => 1), true, ["nonsense"]],
    ["has a table without an end", eventRows(() => ++row), true, ["nonsense"]],
    ["fails on one column", inEvents((request) => buildResponse(request, 5, [])), true, ["nonsense"]],
    [
      "finds large answers too big",
      (request, answer) => (request.maxRepetitions > 2 ? buildResponse(request, 1, []) : answer()),
      true,
      [],
    ],
  ])("and %s costs only itself", async (_, tamper, read, causes) => {
    const { modems, devices } = await network(2);
    modems[0].tamper = tamper;
    const result = await collect(modems, { rate: 1e5 });
    expect(result.modems.find(({ modem }) => modem === devices[1].modem.mac)).toMatchObject({
      read: true,
      problems: [],
    });
    expect({ read: summarise(result.modems).read, causes: causesOf(result) }).toEqual({
      read: read ? 2 : 1,
      causes,
    });
    expect(JSON.stringify(result.modems)).not.toContain(COMMUNITIES.read);
  });

  it("and takes too long keeps what it gave", async () => {
    const [modem] = (await network(1)).modems;
    modem.tamper = (request, answer) => {
      modem.delayMs = asksFor(request, "docsDevEvText") ? 0 : 60;
      return answer();
    };
    const result = await collect([modem], { pollSeconds: 0.1 });
    expect(result.problems).toEqual([{ cause: "slow", text: "Its tables took over 0.1 s." }]);
    expect(result.modems[0].read).toBe(true);
  });

  it("and damages any byte of any answer never breaks the collection", async () => {
    const [modem] = (await network(1)).modems;
    const check = async (victim, at, byte) => {
      let count = 0;
      modem.tamper = (_, answer) => {
        const bytes = answer();
        if (count++ === victim) bytes[at % bytes.length] = byte;
        return bytes;
      };
      const { modems } = await collect([modem], { timeout: 0.05 });
      expect(modems[0].read || modems[0].problems.length > 0).toBe(true);
    };
    await fc.assert(
      fc.asyncProperty(fc.nat(4), fc.oneof(fc.nat(60), fc.nat(1400)), fc.nat(255), check),
      runs(25),
    );
  });
});

describe("the limits", () => {
  it("keep to the concurrency, which probes share", async () => {
    const throttle = new Throttle({ concurrency: 7, rate: 1000 });
    throttle.probes = 2;
    let running = 0;
    const work = async () => [++running, await new Promise(setImmediate), running--][0];
    expect(Math.max(...(await Promise.all(Array.from({ length: 20 }, () => throttle.run(work)))))).toBe(3);
  });

  it("keep to the rate", async () => {
    const { cmts, modems, modemPort } = await network(3);
    let requests = 0;
    for (const agent of modems) agent.tamper = (_, answer) => ++requests && answer();
    const startedAt = performance.now();
    await collect([cmts], { modemPort, rate: 100 });
    expect(requests).toBeGreaterThan(15);
    expect(performance.now() - startedAt).toBeGreaterThan(10 * (requests - 1));
  });
});

describe("what a user types", () => {
  it("is read as an address", () => {
    const read = [
      "CMTS.example",
      "127.0.0.1:1161",
      "0::0:1",
      "[::1]:7",
      "127.1",
      "a:0",
      "[a]:1",
      "udp://a",
      "",
    ].map(parseEndpoint);
    expect(read.slice(0, 4).map(Object.values)).toEqual([
      ["cmts.example", 161],
      ["127.0.0.1", 1161],
      ["::1", 161],
      ["::1", 7],
    ]);
    expect(read.slice(4)).toEqual(new Array(5).fill(undefined));
    expect(
      ["127.9.0.1", "127.10.0.1", "::1", "localhost", "::1%lo"].map(rangeTest(["127.9.0.0/16", "::1/128"])),
    ).toEqual([true, false, true, false, false]);
  });

  it("gives a CMTS and its modems credentials of their own", async () => {
    const flags = {
      user: "u",
      authPassword: "12345678",
      modemCommunity: "m",
      writeCommunity: "w",
      tests: "fec-summary,all",
    };
    const { credentials, modemCredentials, tests } = await readCollectRequest(["::1"], flags);
    expect([credentials, modemCredentials]).toMatchObject([
      { user: "u" },
      { community: "m", writeCommunity: "w" },
    ]);
    expect([tests.length, tests.at(-1)]).toEqual([8, "fec-summary"]);
  });

  it.each([
    [[], { community: "c" }, /Name a modem or a CMTS/],
    [["127.1"], { community: "c" }, /"127.1" must be an address/],
    [["::1"], {}, /either --community.*or --user/],
    [["::1"], { user: "u", authPassword: "short" }, /^--auth-password must be 8 to 200 characters\.$/],
    [["::1"], { community: "c", tests: "ping" }, /--tests must be all, or some of rxmer/],
    [["::1"], { community: "c", ranges: "127.0.0.1" }, /--ranges must be a range/],
    [["::1"], { community: "c", spectrumLast: "50M" }, /must not be below/],
  ])("is refused with the cause: %j %j", async (words, flags, message) => {
    await expect(readCollectRequest(words, flags)).rejects.toThrow(message);
  });
});
