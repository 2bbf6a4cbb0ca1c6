import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { ALARM_KINDS, alarmsSchema } from "../../../control/config/alarms.js";
import { openOutputs } from "../../../control/probe/alarms/outputs/open-outputs.js";
import { syslogMessage } from "../../../control/probe/alarms/outputs/syslog-message.js";
import { workspace } from "../../support/cli.js";
import { freePort } from "../../support/redis.js";
import { runs } from "../../support/runs.js";

const { path } = workspace();
const soon = (check) => vi.waitFor(check, { timeout: 60_000, interval: 20 });
/** Debian leaves the IETF's own modules out. */
const BASE_MIBS = ["SMI", "TC", "CONF"].map((name) =>
  resolve(`node_modules/net-snmp/lib/mibs/SNMPv2-${name}.mib`),
);
const MIB = resolve("deploy/SETTOP-MIB.txt");
const STARTED = Date.parse("2026-03-04T05:06:07.800Z") / 1000;
const ALARM = {
  ...{ id: 7, tuner: "Roof", channel: "Mux A", kind: "track", severity: "major", text: "It is gone." },
  ...{ serviceId: 2, serviceName: 'Télé "2]\\\n<1>', pid: 513, startedAt: STARTED, raisedAt: STARTED + 5 },
};
const RAISED = { probe: "hub 7", event: "raised", alarm: ALARM };
const CLEARED = {
  ...RAISED,
  event: "cleared",
  alarm: { ...ALARM, endedAt: STARTED + 60, clearedAt: STARTED + 70 },
};

function outputsOf(settings) {
  const logged = [];
  const log = { info: (text) => logged.push(text), warn: (text) => logged.push(text) };
  const outputs = openOutputs("hub 7", alarmsSchema.parse(settings), log);
  onTestFinished(() => Promise.all(outputs.map((output) => output.close())));
  return { logged, post: (notice) => outputs.forEach((output) => output.post(notice)) };
}

function daemon(program, args, env) {
  const child = spawn(program, args, { env: { PATH: `${process.env.PATH}:/usr/sbin`, ...env } });
  const output = [];
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (bytes) => output.push(bytes));
  onTestFinished(() => void child.kill("SIGKILL"));
  return { text: () => Buffer.concat(output).toString(), stop: () => child.kill() && once(child, "close") };
}

describe("SNMP traps", () => {
  it("have a MIB that smilint passes", () => {
    const { stderr, status } = spawnSync(
      "smilint",
      ["-s", "-l", "4", ...BASE_MIBS.flatMap((each) => ["-p", each]), MIB],
      { encoding: "utf8" },
    );
    expect([status, stderr.split("\n").filter((line) => line.startsWith(MIB))]).toEqual([0, []]);
  });

  it("are decoded by snmptrapd with that MIB, in version 2c and at each level of version 3", async () => {
    const url = `udp://127.0.0.1:${await freePort()}`;
    const keys = { authPassword: "first secret", privacyPassword: "second secret" };
    const { post, logged } = outputsOf({
      snmp: [
        { url, community: "noc" },
        { url, user: "private", ...keys },
        { url, user: "signed", auth: "sha", authPassword: keys.authPassword, engineId: "8000000001020304" },
        { url, user: "open" },
        { url, user: "private", ...keys, authPassword: "the wrong secret" },
        { url, community: "noc", minSeverity: "critical" },
      ],
    });
    const engineId = /0x\w+/.exec(logged[0])[0];
    writeFileSync(
      path("snmptrapd.conf"),
      `authCommunity log noc
       createUser -e ${engineId} private SHA-256 "first secret" AES "second secret"
       createUser -e 0x8000000001020304 signed SHA "first secret"
       createUser -e ${engineId} open
       authUser log private priv
       authUser log signed auth
       authUser log open noauth\n`,
    );
    const options = ["-f", "-n", "-C", "-c", path("snmptrapd.conf"), "-Lo", "-OsQ", "-F", "TRAP %P\t%v\n"];
    const mibs = ["-m", [...BASE_MIBS, MIB].join(":")];
    const manager = daemon("snmptrapd", [...options, ...mibs, url.replace("//", "")], {
      SNMP_PERSISTENT_DIR: path("snmp"),
    });
    const traps = (word) =>
      manager
        .text()
        .split("\n")
        .filter((line) => line.startsWith("TRAP") && line.includes(word));
    await soon(() => expect(manager.text()).toContain("NET-SNMP version"));
    post(RAISED);
    post(CLEARED);
    await soon(() => expect(traps("settopAlarmCleared")).toHaveLength(4));
    const senders = traps("settopAlarmRaised").map((line) => /(community|user) (\w+)/.exec(line)[2]);
    expect(senders.sort()).toEqual(["noc", "open", "private", "signed"]);
    for (const trap of traps("settopAlarmCleared")) {
      expect(
        trap
          .split("\t")
          .slice(3)
          .map((each) => each.replace(/^settopAlarm(\w+)\.0 = ?/, "$1 ")),
      ).toEqual([
        ...[
          "Id 7",
          "Probe hub 7",
          "Tuner Roof",
          "Channel Mux A",
          "Kind track",
          "Severity major",
          "ServiceId 2",
        ],
        ...['ServiceName Télé "2]\\ <1>', "Pid 513", "Indicator ", "Text It is gone."],
        ...["StartedAt 2026-3-4,5:6:7.8,+0:0", "EndedAt 2026-3-4,5:7:7.8,+0:0", "Abandoned false"],
      ]);
    }
    for (const kind of ALARM_KINDS) post({ ...RAISED, alarm: { ...ALARM, kind, id: 8 } });
    for (const kind of ALARM_KINDS)
      await soon(() => expect(traps("Id.0 = 8").join()).toContain(`Kind.0 = ${kind}`));
    expect(logged.join()).not.toMatch(/secret|noc/);
  });
});

describe("syslog", () => {
  /** rsyslog writes a line of JSON for each message, with the fields as it has parsed them. */
  function rsyslog(port) {
    const fields = ["inputname", "pri-text", "timereported", "hostname", "app-name", "msgid", "msg"].map(
      (name) => `property(outname="${name}" name="${name}" dateformat="rfc3339" format="jsonf")`,
    );
    writeFileSync(
      path("rsyslog.conf"),
      `module(load="imudp") module(load="imtcp") module(load="mmpstrucdata")
       input(type="imudp" address="127.0.0.1" port="${port}")
       input(type="imtcp" address="127.0.0.1" port="${port}")
       template(name="t" type="list" option.jsonf="on") {
         ${fields.join("\n")} property(outname="data" name="$!rfc5424-sd" format="jsonf") }
       action(type="mmpstrucdata" sd_name.lowercase="off")
       action(type="omfile" file="${path("syslog.json")}" template="t")\n`,
    );
    return daemon("rsyslogd", ["-n", "-iNONE", "-f", path("rsyslog.conf")]);
  }

  const received = (input) =>
    readFileSync(path("syslog.json"), "utf8")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line))
      .filter(({ inputname }) => inputname === input);

  it("is parsed by rsyslog over UDP and TCP, where it waits for a server that is down", async () => {
    const port = await freePort();
    const tcp = outputsOf({ syslog: { url: `tcp://127.0.0.1:${port}`, facility: "local3" } });
    tcp.post(RAISED);
    await soon(() => expect(tcp.logged.join()).toContain("ECONNREFUSED"));
    const server = rsyslog(port);
    await soon(() => expect(received("imtcp")).toHaveLength(1));
    outputsOf({ syslog: `udp://127.0.0.1:${port}` }).post(RAISED);
    await soon(() =>
      expect(received("imudp")).toMatchObject([{ "pri-text": "daemon.err", msgid: "raised" }]),
    );
    await server.stop();
    rsyslog(port);
    tcp.post(CLEARED);
    await soon(() => expect(received("imtcp")).toHaveLength(2));
    const [raised, cleared] = received("imtcp");
    expect(raised).toMatchObject({
      "pri-text": "local3.err",
      timereported: "2026-03-04T05:06:12.800Z",
      hostname: "hub_7",
      "app-name": "settop",
      msg: "\uFEFFAlarm 7 raised on Mux A: It is gone.",
    });
    expect(cleared).toMatchObject({ "pri-text": "local3.info", msgid: "cleared" });
    expect(JSON.parse(cleared.data)["alarm@32473"]).toEqual({
      ...{ id: "7", probe: "hub 7", tuner: "Roof", channel: "Mux A", kind: "track", severity: "major" },
      ...{ serviceId: "2", serviceName: 'Télé "2]\\ <1>', pid: "513" },
      ...{ startedAt: "2026-03-04T05:06:07.800Z", endedAt: "2026-03-04T05:07:07.800Z" },
    });
  });

  it("is one line of under 2,048 bytes, whatever the names", () => {
    const name = fc.oneof(
      fc.string({ unit: "binary", maxLength: 900, size: "max" }),
      fc.constant('"'.repeat(900)),
    );
    const isOneLine = (text) => {
      const alarm = { ...CLEARED.alarm, tuner: text, channel: text, serviceName: text, text };
      const message = syslogMessage({ ...CLEARED, probe: `p${text.slice(0, 59)}`, alarm }, "user", 32473);
      expect(message).toMatch(
        /^<14>1 \S+ [!-~]+ settop \d+ cleared \[alarm@32473( \w+="([^"\\\]]|\\.)*")+\] \P{Cc}+$/u,
      );
      expect(Buffer.byteLength(message)).toBeLessThan(2048);
    };
    fc.assert(fc.property(name, isOneLine), runs(50));
  });
});

it.each([
  [{ syslog: "127.0.0.1" }, "udp://HOST:514 or tcp://HOST:514"],
  [{ syslog: { facility: "user" } }, "must be an address"],
  [{ snmp: { url: "tcp://127.0.0.1", community: "a" } }, "udp://HOST:162"],
  [{ snmp: "udp://127.0.0.1" }, "either a community"],
  [{ snmp: { url: "udp://127.0.0.1", user: "a", privacyPassword: "12345678" } }, "needs an authPassword"],
  [{ snmp: { url: "udp://127.0.0.1", user: "a", authPassword: "short" } }, "8 to 200"],
])("the destination %j is refused", (settings, message) => {
  expect(alarmsSchema.safeParse(settings).error.issues[0].message).toContain(message);
});
