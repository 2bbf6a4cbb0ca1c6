// The collector against Debian's snmpd.
import { readdirSync, writeFileSync } from "node:fs";
import { afterAll, beforeAll, expect, it } from "vitest";
import { readPlantFile } from "../../../pnm/snmp/plant-file.js";
import { workspace } from "../../support/cli.js";
import { collect, MODEM_OBJECTS, MODEM_READING, snmpd, snmpwalk } from "../../support/snmp.js";

const { settop, path, read, json } = workspace();
const V3 = { user: "probe", authPassword: "secret-for-signing", privacyPassword: "secret-for-hiding" };
const ACCESS = [
  "rocommunity secret-community 127.0.0.1",
  "rocommunity6 secret-community ::1",
  `createUser probe SHA-256 ${V3.authPassword} AES ${V3.privacyPassword}`,
  `createUser old SHA ${V3.authPassword} AES-256 ${V3.privacyPassword}`,
  "rouser probe priv",
  "rouser old priv",
];
const cleanups = [];
let agent;

beforeAll(async () => {
  agent = await snmpd([...ACCESS, ...MODEM_OBJECTS], (cleanup) => cleanups.unshift(cleanup));
});
afterAll(async () => {
  for (const cleanup of cleanups) await cleanup();
});

it.each([
  ["SNMPv2c over IPv4", "127.0.0.1", { community: "secret-community" }],
  ["SNMPv2c over IPv6", "::1", { community: "secret-community" }],
  ["SNMPv3 with SHA-256 and AES", "127.0.0.1", V3],
  ["SNMPv3 with SHA-1 and AES-256, over IPv6", "::1", { ...V3, user: "old", auth: "sha", privacy: "aes256" }],
])("reads a modem by %s", async (_, host, snmp) => {
  const { readings, problems } = await collect([{ ...agent, host }], { snmp });
  expect(problems).toEqual([]);
  expect(readings).toMatchObject([MODEM_READING]);
});

it.each([
  [{ ...V3, user: "nobody" }, "refused", /does not know the SNMPv3 user/],
  [{ ...V3, authPassword: "secret-but-wrong" }, "refused", /authentication password/],
  [{ ...V3, privacyPassword: undefined }, "refused", /authorizationError/],
  [{ community: "secret-but-wrong" }, "silent", /wrong community/],
])("names the cause when %j is turned away", async (snmp, cause, text) => {
  const { problems, files } = await collect([agent], { snmp, ...(cause === "silent" && { timeout: 0.05 }) });
  expect(problems).toEqual([{ cause, text: expect.stringMatching(text) }]);
  expect(files).toEqual([]);
});

it("takes secrets from a file and the environment, keeps them out of all it writes, and feeds settop pnm", async () => {
  writeFileSync(path("snmp.yaml"), `user: probe\nauthPassword: ${V3.authPassword}\n`);
  writeFileSync(
    path("modems.txt"),
    `\ufeff# The street\r\n[::1]:${agent.port},Flat 2\r\n\r\n[0::1]:${agent.port}\r\n`,
  );
  const env = { SETTOP_PRIVACY_PASSWORD: V3.privacyPassword, SETTOP_COMMUNITY: "secret-unused" };
  const { status, stdout, stderr } = await settop(
    "collect --list modems.txt --credentials snmp.yaml --timeout 30 --out files",
    { env },
  );
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(stdout.toString()).toMatch(
    /Debian modem.*Down 9 +602 MHz +-3.5 +38.9.*critical +T3 time-out\nRead 1 of 1 modem/s,
  );
  const [name] = readdirSync(path("files/02000a0b0c0d"));
  const file = read(`files/02000a0b0c0d/${name}`);
  expect(`${stdout}${file}`).not.toContain("secret");
  expect(readPlantFile(file, name)).toMatchObject(MODEM_READING);
  await settop("pnm files --report report.json");
  const upstream = json("report.json").lines.find((line) => line.upstream);
  expect(upstream).toMatchObject({
    modem: "02:00:0a:0b:0c:0d",
    channelId: 3,
    preEqualiser: { nmterDb: expect.closeTo(-20.04, 1) },
  });
});

it("sets a test's objects in the types that snmpd expects, and puts them back", async () => {
  const PNM = "1.3.6.1.4.1.4491.2.1.27.1";
  const writable = [
    `${PNM}.1.1.1.0 integer 1`,
    `${PNM}.1.1.2.0 octet_str 0x7f090909`,
    `${PNM}.1.1.3.0 octet_str theirs/`,
    `${PNM}.1.1.4.0 integer 2`,
    `${PNM}.2.9.1.1.2 integer 2`,
    `${PNM}.2.9.1.2.2 uinteger 1800`,
    `${PNM}.2.9.1.4.2 octet_str their-name`,
  ];
  const fixed = [`${PNM}.2.1.3.0 integer 2`, `${PNM}.2.9.1.3.2 integer 5`].map((line) => `override .${line}`);
  const lines = ["rocommunity r 127.0.0.1", "rwcommunity w 127.0.0.1", ...MODEM_OBJECTS, ...fixed];
  const modem = await snmpd([...lines, ...writable.map((line) => `override -rw .${line}`)]);
  const settings = { tests: ["histogram"], tftpFolder: path("."), tftpPath: "mine/" };
  const before = await snmpwalk(modem, "r");
  const refused = await collect([modem], { snmp: { community: "r" }, ...settings });
  expect(refused.problems).toEqual([{ cause: "refused", text: expect.stringContaining("noAccess") }]);
  // The test's status is fixed at "error", which is read only after every SET has been taken.
  const failed = await collect([modem], { snmp: { community: "r", writeCommunity: "w" }, ...settings });
  expect(failed.problems).toEqual([
    { cause: "test-failed", text: "histogram: It reports an error in the test." },
  ]);
  expect(await snmpwalk(modem, "r")).toBe(before);
});
