// The triggered sequence and its failures, on simulated modems.
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { SettopError } from "../../../common/failure.js";
import { endpointText } from "../../../control/collect/endpoints.js";
import { TEST_NAMES } from "../../../control/collect/settings.js";
import { FALSE, OIDS, TRUE } from "../../../pnm/snmp/objects.js";
import { COMMUNITIES, loopbackSocket } from "../../../simulator/snmp/agent.js";
import { buildResponse, PDUS } from "../../../simulator/snmp/messages.js";
import { integer, octets } from "../../../simulator/snmp/mib.js";
import { ANALYSER_DEFAULTS, PNM_DEFAULTS, SPECTRUM } from "../../../simulator/snmp/pnm-objects.js";
import { uploadByTftp } from "../../../simulator/snmp/tftp-upload.js";
import { workspace } from "../../support/cli.js";
import { collect, network, scratchFolder, watchSets } from "../../support/snmp.js";

const { start } = workspace();
const FOR_EVER_MS = 1e9;
const TRIGGER = `${OIDS.docsPnmCmDsOfdmRxMerFileEnable}.3`;
const until = (check) => vi.waitUntil(check, { timeout: 90_000, interval: 10 });
const isTesting = (device) => device.get("docsPnmCmCtlStatus").value === 3;
const setsTrigger = ({ pdu, varbinds }, value) =>
  pdu === PDUS.set && varbinds[0].oid === TRIGGER && varbinds[0].value === value;
const typesOf = ({ readings }) => readings.slice(1).map(({ measurements }) => measurements[0].type);

/** The settings and the rows of files that differ from a new modem's. */
function changesOf(device) {
  const hex = (found) =>
    found && (found.value.length === undefined ? found.value : Buffer.from(found.value).toString("hex"));
  const settings = [...ANALYSER_DEFAULTS, ...PNM_DEFAULTS].filter(([name]) => !name.endsWith("MeasStatus"));
  return settings
    .filter(([name, index, value]) => hex(device.get(name, index)) !== hex(value))
    .map(([name]) => name);
}

async function oneModem(settings) {
  const { modems, devices, tftpPort } = await network(1, settings);
  const run = (more) => collect(modems, { tests: ["rxmer"], tftpPort, ...more });
  return { agent: modems[0], device: devices[0], tftpPort, run };
}

it("runs every test in turn, and leaves the modem as it was", async () => {
  const { device, run } = await oneModem();
  const result = await run({ tests: TEST_NAMES });
  expect(result.problems).toEqual([]);
  // prettier-ignore
  expect(typesOf(result)).toEqual([
    "rxmer", "channel-estimate", "constellation", "histogram", "pre-equalizer", "pre-equalizer-update", "modulation-profile",
    "spectrum", "spectrum", "fec-summary",
  ]);
  expect(new Set(result.readings.map(({ measurements }) => measurements[0].modem))).toEqual(
    new Set([device.modem.mac]),
  );
  expect(result.readings[9].measurements[0].segments).toHaveLength(80);
  expect(changesOf(device)).toEqual([]);
});

it("gets the file over IPv6", async () => {
  expect(typesOf(await (await oneModem({ address: "::1" })).run())).toEqual(["rxmer"]);
});

it("reads a DOCSIS 3.0 modem's spectrum by SNMP, and names the tests that it lacks", async () => {
  const { modems, devices } = await network(3);
  const result = await collect([modems[2]], { tests: ["rxmer", "histogram", "spectrum"] });
  expect(result.problems).toEqual([
    { cause: "unsupported", text: expect.stringMatching(/^rxmer, histogram: It lacks/) },
  ]);
  expect([typesOf(result), changesOf(devices[2])]).toEqual([["spectrum"], []]);
});

describe("a busy modem", () => {
  it("is tried again later, and meanwhile holds up no other", async () => {
    const { modems, devices, tftpPort } = await network(2);
    devices[0].put("docsPnmCmCtlStatus", 0, integer(4));
    const names = [];
    const keep = async ({ name }) => {
      if (!name.includes("rxmer")) return;
      names.push(name.slice(0, 12));
      devices[0].put("docsPnmCmCtlStatus", 0, integer(2));
    };
    const { problems } = await collect(modems, {
      tests: ["rxmer"],
      tftpPort,
      keep,
      concurrency: 1,
      busySeconds: 0.05,
      busyTries: 100,
    });
    expect({ problems, names }).toEqual({ problems: [], names: ["02005e000002", "02005e000001"] });
  });

  it.each([
    ["docsPnmCmCtlStatus", 3],
    [`${SPECTRUM}Enable`, TRUE],
  ])("whose %s stays so is given up, and its other manager's test is left alone", async (name, value) => {
    const { agent, device, run } = await oneModem();
    device.put(name, 0, integer(value));
    const sets = watchSets(agent);
    const { problems } = await run({ tests: ["spectrum-snmp"], busyTries: 2, busySeconds: 0 });
    expect({ causes: problems.map(({ cause }) => cause), sets }).toEqual({ causes: ["busy"], sets: [] });
  });

  it("that refuses the trigger is not told to stop", async () => {
    const { agent, device, run } = await oneModem();
    let stops = 0;
    agent.tamper = (request, answer) => {
      stops += Number(setsTrigger(request, FALSE));
      return setsTrigger(request, TRUE) ? buildResponse(request, 12, []) : answer();
    };
    expect((await run({ busyTries: 1 })).problems).toEqual([
      { cause: "busy", text: expect.stringContaining("inconsistentValue") },
    ]);
    expect([stops, changesOf(device)]).toEqual([0, []]);
  });

  it("is not taken for one when it refuses only the repeat of our own trigger", async () => {
    const { agent, device, run } = await oneModem();
    device.testMs = FOR_EVER_MS;
    agent.tamper = (request, answer) => (setsTrigger(request, TRUE) ? answer() && answer() : answer());
    expect((await run({ testSeconds: 0.1, busyTries: 1 })).problems).toMatchObject([
      { cause: "test-failed" },
    ]);
    expect(changesOf(device)).toEqual([]);
  });
});

describe("a test that fails", () => {
  const sending = (change) => ({ upload: (upload) => uploadByTftp({ ...upload, ...change(upload) }) });

  it.each([
    ["ends in an error", { endStatus: 5 }, {}, "test-failed", /reports an error/],
    ["loses its channel", { endStatus: 8 }, {}, "test-failed", /channels changed/],
    [
      "never ends",
      { testMs: FOR_EVER_MS },
      { testSeconds: 0.1 },
      "test-failed",
      /did not finish the test in 0.1 s/,
    ],
    ["cannot upload", { upload: async () => false }, {}, "no-file", /can reach TFTP at 127.0.0.1/],
    ["uploads from another address", sending(() => ({ from: "127.0.0.1" })), {}, "no-file", /did not come/],
    [
      "sends half a file",
      sending(({ bytes }) => ({ bytes: bytes.subarray(0, 900) })),
      {},
      "nonsense",
      /truncated/,
    ],
  ])(
    "because it %s gives no file, and everything is put back",
    async (_, behaviour, settings, cause, text) => {
      const { device, run } = await oneModem();
      Object.assign(device, behaviour);
      const result = await run(settings);
      expect(result.problems).toEqual([{ cause, text: expect.stringMatching(text) }]);
      expect([typesOf(result), changesOf(device)]).toEqual([[], []]);
    },
  );

  it("does not keep the next from running, and a failed upload is asked for again", async () => {
    const { device, run } = await oneModem();
    let uploads = 0;
    device.upload = async (upload) => ++uploads > 4 && uploadByTftp(upload);
    const result = await run({ tests: ["rxmer", "histogram"] });
    expect([result.problems.map(({ cause }) => cause), typesOf(result)]).toEqual([
      ["no-file"],
      ["histogram"],
    ]);
  });

  it("says what could not be switched off", async () => {
    const { agent, run } = await oneModem();
    agent.tamper = (request, answer) =>
      setsTrigger(request, FALSE) ? buildResponse(request, 5, []) : answer();
    expect((await run()).problems).toEqual([
      { cause: "not-restored", text: expect.stringContaining("docsPnmCmDsOfdmRxMerFileEnable") },
    ]);
  });

  it("for want of the TFTP port stops the collection before anything is set", async () => {
    const { agent, tftpPort, run } = await oneModem();
    const sets = watchSets(agent);
    const otherServer = await loopbackSocket("127.0.0.1", tftpPort);
    await expect(run().finally(() => otherServer.close())).rejects.toThrow(
      /Cannot listen for TFTP.*give its folder/,
    );
    expect(sets).toEqual([]);
  });

  it("for want of disk stops every modem's test", async () => {
    const { modems, devices, tftpPort } = await network(2);
    devices[1].testMs = FOR_EVER_MS;
    const keep = async ({ name }) => {
      if (name.endsWith(".bin") && (await until(() => isTesting(devices[1]))))
        throw new SettopError("io", "The disk is full.");
    };
    await expect(collect(modems, { tests: ["rxmer"], tftpPort, keep })).rejects.toThrow("disk is full");
    expect(devices.flatMap(changesOf)).toEqual([]);
  });
});

it("takes a file from the folder of the operator's server once it is whole, and restores their destination", async () => {
  const { device, run } = await oneModem();
  const tftpFolder = scratchFolder();
  device.put("docsPnmBulkDestPath", 0, octets("theirs/"));
  const asked = [];
  device.upload = async ({ to, name, bytes }) => {
    asked.push(to.address, name.slice(0, 10));
    const path = join(tftpFolder, name.slice(4));
    writeFileSync(path, bytes.subarray(0, 512));
    const read = vi.spyOn(device, "get");
    await until(
      () =>
        read.mock.calls.filter(
          ([object, row]) => object === "docsPnmBulkFileUploadStatus" && Number(row) === 1,
        ).length > 4,
    );
    writeFileSync(path, bytes);
    return true;
  };
  const result = await run({ tftpFolder, tftpPath: "pnm/", tftpAddress: "::1,127.0.0.9" });
  expect([typesOf(result), asked, readdirSync(tftpFolder)]).toEqual([
    ["rxmer"],
    ["127.0.0.9", "pnm/settop"],
    [],
  ]);
  expect(device.get("docsPnmBulkDestPath").value.toString()).toBe("theirs/");
});

it("switches everything off after Ctrl-C, and says that the collection is incomplete", async () => {
  const { agent, device, tftpPort } = await oneModem();
  device.testMs = FOR_EVER_MS;
  const flags = `--community ${COMMUNITIES.read} --tests spectrum --tftp-port ${tftpPort} --timeout 30 --json --out files`;
  const { child, done } = start(`collect ${endpointText(agent.endpoint)} ${flags}`, {
    SETTOP_WRITE_COMMUNITY: COMMUNITIES.write,
  });
  await until(() => isTesting(device));
  expect(changesOf(device)).toContain(`${SPECTRUM}Enable`);
  child.kill("SIGINT");
  const { status, stdout, stderr } = await done;
  expect({ status, stderr }).toEqual({
    status: 1,
    stderr: "The collection was stopped, so it is incomplete.\n",
  });
  expect(JSON.parse(stdout).summary).toEqual({
    modems: 1,
    read: 1,
    testFiles: 0,
    causes: { interrupted: 1 },
  });
  expect(changesOf(device)).toEqual([]);
});
