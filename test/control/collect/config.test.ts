import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished, vi } from "vitest";
import { ConfigDocument } from "../../../control/config/document.js";
import { configOf } from "../../../control/config/read.js";
import { scratchFolder } from "../../support/snmp.js";

const load = (text, folder = ".") => configOf(new ConfigDocument("probe.yaml", text), folder, []);

it("takes secrets from the environment and from files, for traps too", async () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "key.txt"), "\ufeffa pass phrase\r\n");
  vi.stubEnv("MODEM_COMMUNITY", "0123");
  onTestFinished(() => void vi.unstubAllEnvs());
  const { collect, alarms } = await load(
    `collect:
  tftpFolder: tftp
  targets:
    - { name: hub, cmts: "[::1]:1161", ranges: 127.8.0.0/16, tests: rxmer, snmp: &v2 { community: { env: MODEM_COMMUNITY } },
        cmtsSnmp: { user: u, authPassword: { file: key.txt } } }
    - { name: street, modems: [127.0.0.2], snmp: *v2 }
alarms:
  snmp: [{ url: "udp://127.0.0.1", community: { file: key.txt } }]`,
    folder,
  );
  expect(collect).toMatchObject({
    tftpFolder: join(folder, "tftp"),
    targets: [
      {
        cmts: { host: "::1", port: 1161 },
        tests: ["rxmer"],
        snmp: { community: "0123" },
        cmtsSnmp: { authPassword: "a pass phrase" },
      },
      { modems: [{ host: "127.0.0.2", port: 161 }], tests: [], snmp: { community: "0123" } },
    ],
  });
  expect(alarms.snmp[0].community).toBe("a pass phrase");
});

it.each([
  ["cmts: localhost, snmp: { community: c }", "targets[0] needs ranges"],
  ["modems: [127.0.0.2]", "targets[0] needs snmp"],
  ["snmp: { community: c }", "needs a cmts, modems or ranges"],
  ["ranges: 127.0.0.0/33, snmp: { community: c }", "ranges[0] must be a range"],
  [
    "modems: [127.0.0.2], snmp: { community: { env: SETTOP_UNSET } }",
    "snmp.community names SETTOP_UNSET, which is not set.",
  ],
  ["modems: [127.0.0.2], snmp: { community: { file: missing.txt } }", "missing.txt: no such file"],
  ["modems: [127.0.0.2], snmp: { user: u, writeCommunity: c }", "writeCommunity needs a community beside it"],
  ["simulate: {}, tests: [ping]", "tests must be all, or some of"],
])("refuses a target with %s", async (keys, message) => {
  await expect(load(`collect: { targets: [{ name: hub, ${keys} }] }`)).rejects.toThrow(message);
});
