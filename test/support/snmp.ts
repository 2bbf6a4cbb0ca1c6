import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { onTestFinished } from "vitest";
import { collectBatch } from "../../control/collect/batch.js";
import { pollOptions, testOptions, tftpOptions } from "../../control/collect/settings.js";
import { credentialsSchema } from "../../control/config/snmp.js";
import { readPlantFile } from "../../pnm/snmp/plant-file.js";
import { SimulatedPlant } from "../../simulator/plant/plant.js";
import { COMMUNITIES } from "../../simulator/snmp/agent.js";
import { PDUS } from "../../simulator/snmp/messages.js";
import { freeUdpPort, startNetwork } from "../../simulator/snmp/network.js";

const IF = "1.3.6.1.2.1.10.127.1";
const IF3 = "1.3.6.1.4.1.4491.2.1.20.1";
export const SIMULATED = { community: COMMUNITIES.read, writeCommunity: COMMUNITIES.write };
/** 24 taps, whose energy outside the main one is 20.04 dB down. */
export const EQUALISER = `08011800${"0".repeat(56)}07d00000${"0".repeat(16)}0000ff38${"0".repeat(104)}`;

/** A DOCSIS 3.0 modem as snmpd's `override` lines. The numbers are written out, so that they check the product's. */
export const MODEM_OBJECTS = [
  '1.3.6.1.2.1.1.1.0 octet_str "Debian modem"',
  "1.3.6.1.2.1.2.2.1.3.2 integer 127",
  "1.3.6.1.2.1.2.2.1.3.3 integer 128",
  "1.3.6.1.2.1.2.2.1.3.4 integer 129",
  "1.3.6.1.2.1.2.2.1.6.2 octet_str 0x02000a0b0c0d",
  '1.3.6.1.2.1.69.1.5.8.1.7.1 octet_str "T3 time-out"',
  "1.3.6.1.2.1.69.1.5.8.1.3.1 octet_str 0x07ea011f140000002b0100",
  "1.3.6.1.2.1.69.1.5.8.1.5.1 integer 3",
  ...Object.entries({ 1: 9, 2: 602e6, 3: 8e6, 4: 4, 6: -35 }).map(
    ([c, value]) => `${IF}.1.1.1.${c}.3 integer ${value}`,
  ),
  ...Object.entries({ 1: 3, 2: 36.2e6, 3: 6.4e6, 19: 1 }).map(
    ([c, value]) => `${IF}.1.2.1.${c}.4 integer ${value}`,
  ),
  ...Object.entries({ 2: 4e9, 3: 20, 4: 1 }).map(([c, value]) => `${IF}.1.4.1.${c}.3 counter ${value}`),
  `${IF}.1.4.1.5.3 integer 389`,
  `${IF3}.2.1.1.4 integer 452`,
  `${IF3}.2.1.2.4 counter 7`,
  `${IF3}.2.1.6.4 octet_str 0x${EQUALISER}`,
].map((line) => `override .${line}`);

const origin = { modem: "02:00:0a:0b:0c:0d" };
const codewords = { total: 4_000_000_021, corrected: 20, uncorrectable: 1, counterBits: 32 };
/** What MODEM_OBJECTS say. */
export const MODEM_READING = {
  measurements: [
    {
      ...origin,
      channelId: 9,
      upstream: false,
      frequencyHz: 602e6,
      bits: 8,
      powerDbmv: -3.5,
      snrDb: 38.9,
      codewords,
    },
    { ...origin, channelId: 3, upstream: true, widthHz: 6.4e6, powerDbmv: 45.2, t3Timeouts: 7 },
    { ...origin, channelId: 3, type: "pre-equalizer-taps", frequencyHz: 36.2e6, mainTap: 7 },
  ],
  device: {
    description: "Debian modem",
    events: [{ time: "2026-01-31T19:00:00Z", level: "critical", text: "T3 time-out" }],
  },
  problems: [],
};

export function scratchFolder(onFinished = onTestFinished) {
  const folder = mkdtempSync(join(tmpdir(), "settop-snmp-"));
  onFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Starts a server, and resolves once it has printed `ready`. */
export async function daemon(program, args, ready, env, onFinished = onTestFinished) {
  const child = spawn(program, args, { env: { PATH: `${process.env.PATH}:/usr/sbin`, ...env } });
  onFinished(async () => void (child.kill("SIGKILL") && (await once(child, "exit"))));
  let output = "";
  await new Promise((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (text) => ready.test((output += text)) && resolve());
    child.on("error", reject).on("exit", () => reject(new Error(`${program} ended: ${output}`)));
  });
}

/** Debian's snmpd on both loopback addresses. It serves only what `lines` give it. */
export async function snmpd(lines, onFinished = onTestFinished) {
  const folder = scratchFolder(onFinished);
  const port = await freeUdpPort();
  writeFileSync(join(folder, "snmpd.conf"), `${lines.join("\n")}\n`);
  const args = ["-f", "-Lo", "-C", "-c", join(folder, "snmpd.conf"), "-I", "override,vacm_conf,usmConf"];
  const env = { MIBS: "", SNMP_PERSISTENT_DIR: join(folder, "state") };
  await daemon(
    "snmpd",
    [...args, `udp:127.0.0.1:${port},udp6:[::1]:${port}`],
    /NET-SNMP version/,
    env,
    onFinished,
  );
  return { host: "127.0.0.1", port };
}

export async function snmpwalk({ host, port }, community, ...flags) {
  const env = {
    PATH: process.env.PATH,
    MIBS: "",
    SNMPCONFPATH: "/nonexistent",
    SNMP_PERSISTENT_DIR: scratchFolder(),
  };
  const args = ["-v2c", "-t", "30", "-c", community, ...flags, `${host}:${port}`, ".1"];
  return (await promisify(execFile)("snmpwalk", args, { env })).stdout;
}

/** Simulated modems and their CMTS, for the length of one test. Every third modem has only DOCSIS 3.0. */
export async function network(modems, settings = {}, onFinished = onTestFinished) {
  const tftpPort = await freeUdpPort();
  const started = await startNetwork(new SimulatedPlant({ modems }), {
    tftpPort,
    downstreams: 2,
    ...settings,
  });
  onFinished(() => started.close());
  return { ...started, tftpPort, devices: started.modems.map(({ device }) => device) };
}

/** Returns a list that gains each SET that the agent takes or refuses, as [OID, value]. */
export function watchSets(agent) {
  const sets = [];
  agent.tamper = (request, answer) => {
    if (request.pdu === PDUS.set) sets.push(...request.varbinds.map(({ oid, value }) => [oid, value]));
    return answer();
  };
  return sets;
}

/** Runs a collection in this process. Its long timeout suits a slow machine, so a test of silence gives its own. */
export async function collect(agents, { snmp = SIMULATED, tests = [], ranges, signal, keep, ...given } = {}) {
  const credentials = credentialsSchema.parse(snmp);
  const flags = { timeout: 30, pollSeconds: 600, ...given };
  const settings = { ...pollOptions.parse(flags), ...testOptions.parse(flags), ...tftpOptions.parse(flags) };
  const files = [];
  const listener = { keep: keep ?? (async (file) => void files.push(file)), onProgress() {} };
  const endpoints = agents.map((agent) => agent.endpoint ?? agent);
  const request = { agents: endpoints, credentials, modemCredentials: credentials, ranges, tests, settings };
  const result = await collectBatch(request, listener, signal ?? new AbortController().signal);
  const problems = result.modems.flatMap((outcome) => outcome.problems);
  return { ...result, files, problems, readings: files.map(({ bytes, name }) => readPlantFile(bytes, name)) };
}
