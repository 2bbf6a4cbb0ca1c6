// The first table of docs/limits.md, at each bound and just past it.
import { truncateSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { ConfigDocument } from "../../../control/config/document.js";
import { configOf } from "../../../control/config/read.js";
import { standardById } from "../../../frontends/registry.js";
import { demodulatorSchema } from "../../../receiver/demodulator.js";
import { parseOptions } from "../../../common/options/parse-options.js";
import { signalSchema } from "../../../simulator/signal.js";
import { inputSchema } from "../../../receiver/sources/description.js";
import { workspace } from "../../support/cli.js";
import { upTo } from "../../support/packets.js";

const { settop, path } = workspace();
const load = async (tuners) =>
  configOf(new ConfigDocument("p.json", JSON.stringify({ tuners })), path(""), []);
const named = (count, rest) => upTo(count).map((n) => ({ name: `n${n}`, ...rest }));

describe("the stated limits", () => {
  it.each([
    ["sampleRate", "10G", "10.1G", demodulatorSchema],
    ["sampleRate", "1k", "999", demodulatorSchema],
    ["threads", "64", "65", demodulatorSchema],
    ["symbolRate", "1G", "1.1G", standardById("dvb-s2").options],
    ["frequency", "1e12", "1.1e12", inputSchema],
    ["duration", "86400", "86401", signalSchema],
  ])("take a %s of %s, and not of %s", (key, within, past, schema) => {
    const parse = (value) => parseOptions(schema.pick({ [key]: true }), { [key]: value });
    expect(parse(within)).toEqual({ [key]: expect.any(Number) });
    expect(() => parse(past)).toThrow(/must be between/);
  });

  it.each([
    ["64 tuners", 64, (count) => named(count, { input: "hackrf:" })],
    [
      "1,000 channels",
      1000,
      (count) => [{ name: "a", input: "hackrf:", channels: named(count, { frequency: "1G" }) }],
    ],
    [
      "a simulation of 256 MB",
      16,
      (duration) => [
        { name: "a", simulate: { standard: "dvb-s2", sampleRate: "4M", format: "cs16", duration } },
      ],
    ],
  ])("let a config have %s, and no more", async (what, most, tunersOf) => {
    await expect(load(tunersOf(most))).resolves.toHaveProperty("tuners");
    await expect(load(tunersOf(most + 1))).rejects.toThrow(/\d[\d,]*/.exec(what)[0].replace(",", ""));
  });

  it.each([
    ["receive", "big.sigmf-meta", 64],
    ["pnm", "big.bin", 64],
  ])("keep %s from reading %s of over %d MB", async (command, name, megabytes) => {
    writeFileSync(path(name), "");
    truncateSync(path(name), megabytes * 2 ** 20 + 1);
    expect(await settop([command, name])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`at most ${megabytes} MB`),
    });
  });
});
