import { readFileSync, writeFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { ConfigDocument } from "../../../control/config/document.js";
import { configOf, readDocument } from "../../../control/config/read.js";
import { SettopError } from "../../../common/failure.js";
import { workspace } from "../../support/cli.js";
import { runs } from "../../support/runs.js";

const { settop, path } = workspace();
const EXAMPLE = readFileSync(new URL("../../../deploy/probe.yaml", import.meta.url), "utf8");
const load = async (text, overrides = []) =>
  configOf(new ConfigDocument("p.yaml", text), path(""), overrides);
const RADIO = "tuners:\n  - name: a\n    input: 'hackrf:'\n";

describe("a config", () => {
  it("gives a channel its tuner's input and options, unless it has its own", async () => {
    const { tuners, host, alarms } = await load(EXAMPLE);
    expect(tuners[0].channels[1]).toMatchObject({
      name: "Mux B",
      input: "hackrf:",
      flags: { gain: "40", frequency: "506M", stream: "1" },
    });
    expect([host, alarms.capture.quotaBytes, alarms.clearSeconds]).toEqual(["127.0.0.1", 2e9, 10]);
  });

  it.each([
    ["port: 1\nprot: 2", "line 2: prot is not a key"],
    ["\n\nport: high", "line 3: port must be a whole number"],
    [
      `${RADIO}    sample_rate: 2M`,
      "line 4: tuners[0].sample_rate is not a key: keys are spelt as sampleRate",
    ],
    [
      `${RADIO}    channels:\n      - name: x\n        gain: 900`,
      "line 6: tuners[0].channels[0].gain must be between 0 and 120",
    ],
    [`${RADIO}  - name: a`, "line 4: tuners[1].name is used twice"],
    [
      `${RADIO}    channels:\n      - name: x`,
      "line 5: tuners[0].channels[0].input cannot be used. A radio needs a frequency",
    ],
    ["tuners:\n  - name: a\n    input: none.ts", "line 3: tuners[0].input cannot be used. Cannot read"],
    [
      "tuners:\n  - name: a\n    simulate:\n      standard: dvb-t\n      modcod: x",
      "line 5: tuners[0].simulate.modcod is not a key",
    ],
    ["tuners:\n  - name: a\n    simulate: dvb-s2", "line 3: tuners[0].simulate must be a carrier's settings"],
    ["tuners:\n  - name: a\n    simulate: { snr: 9 }", "line 3: tuners[0].simulate.standard must be"],
    ["tuners:\n  - name: a\n    simulate: []", "line 3: tuners[0].simulate must list"],
    [
      "tuners:\n  - name: a\n    simulate:\n      - standard: dvb-s\n      - { standard: dvb-s, levl: 3 }",
      "line 5: tuners[0].simulate[1].levl is not a key",
    ],
    ["tuners:\n  - input: a.ts", "line 2: tuners[0].name must be a name"],
    ["tuners: yes", "line 1: tuners must be a list"],
    ["- 1", "line 1: the config must be keys"],
    ["port: 1\nport: 2", "line 2: this is not valid YAML or JSON (duplicate key)"],
    ["port: 1\nurl: *nothing", "line 2: this is not valid YAML or JSON (unknown alias)"],
    ['{\n\t"port": 1,\n\t"alarms": { "marginDb": [] }\n}', "line 3: alarms.marginDb must be a number"],
    ["port: 1\nhost: 0.0.0.0", "line 2: host is open to other machines, so it needs a token"],
  ])("is refused with its key and line: %j", async (text, message) => {
    await expect(load(text)).rejects.toThrow(`p.yaml, ${message}`);
  });

  it("looks for a burst plan from its own folder", async () => {
    const text = `${RADIO}    frequency: 1G\n    plan: none.json`;
    await expect(load(text)).rejects.toThrow(path("none.json"));
  });

  it("gives each probe a folder of its own", async () => {
    expect((await load("probe: a:b")).data).toBe(path("settop-data/a_b"));
  });

  it("repeats no secret in its errors", async () => {
    for (const text of [
      "token: s3cret",
      "redis: http://:s3cret@a",
      "alarms: {webhook: s3cret}",
      "token: 's3cret",
    ]) {
      const { message } = await load(text).catch((error) => error);
      expect([message.includes("line 1"), message.includes("s3cret")]).toEqual([true, false]);
    }
  });

  it("reads the same however it was saved", async () => {
    const utf16 = Buffer.from(`\ufeff${EXAMPLE}`, "utf16le");
    const loose = `${EXAMPLE.replace("format: ts", "format: TS")}\nremoteTuning: Yes\nlimits:\n`;
    const versions = [
      `\ufeff${EXAMPLE}`,
      EXAMPLE.replaceAll("\n", "\r\n"),
      EXAMPLE.replaceAll("\n", "\r"),
      loose,
    ];
    for (const content of [...versions, utf16, Buffer.from(utf16).swap16()]) {
      writeFileSync(path("saved.yaml"), content);
      expect(await configOf(await readDocument(path("saved.yaml")), path(""), [])).toEqual(
        await load(EXAMPLE),
      );
    }
  });

  it("is taken or refused with a sentence, however it is damaged", async () => {
    const text = EXAMPLE.replace(/ {2}- name: Test\n.*\n/, "");
    const damage = [
      fc.nat(text.length),
      fc.nat(20),
      fc.string({ unit: fc.constantFrom(..." \n\t:-&*<[]{}!?|'1a") }),
    ];
    const holds = async (at, length, inserted) => {
      const outcome = await load(text.slice(0, at) + inserted + text.slice(at + length)).catch(
        (error) => error,
      );
      return "tuners" in outcome || (outcome instanceof SettopError && /line \d+/.test(outcome.message));
    };
    await fc.assert(fc.asyncProperty(...damage, holds), runs(300));
  });

  it("yields to flags and the environment, which its errors then name", async () => {
    writeFileSync(path("open.yaml"), "port: 1");
    const refused = await settop("serve --config open.yaml --host 0.0.0.0 --check");
    expect([refused.status, refused.stderr]).toEqual([2, expect.stringMatching(/^--host .* needs a token/)]);
    const token = { key: "token", value: "a".repeat(16), origin: "SETTOP_TOKEN" };
    expect(await load("host: 0.0.0.0", [token])).toMatchObject({ host: "0.0.0.0", token: token.value });
  });
});
