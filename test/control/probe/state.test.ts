import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { configSchema } from "../../../control/config/schema.js";
import { emptyState, parseState, StateFile } from "../../../control/probe/state.js";
import { ChannelList } from "../../../control/probe/tuner/channel-list.js";
import { fixture, workspace } from "../../support/cli.js";

const { path } = workspace();
const SAVED = readFileSync(fixture("probe-state-1.json"), "utf8");

function openWith(folder, text, shared) {
  mkdirSync(path(folder));
  writeFileSync(path(`${folder}/state.json`), text);
  return StateFile.open(path(folder), { error: () => {} }, shared);
}

describe("a probe's state", () => {
  it("opens whole as version 1 wrote it, and yields only to a later one from Redis", async () => {
    expect((await openWith("own", SAVED, emptyState())).state).toEqual(JSON.parse(SAVED));
    expect((await openWith("shared", SAVED, { ...emptyState(), savedAt: 9e12 })).state.alarms).toEqual([]);
  });

  it("is set aside when damaged, and left alone when a later release wrote it", async () => {
    await (await openWith("damaged", SAVED.slice(0, 99))).save();
    expect(readdirSync(path("damaged")).sort()).toEqual([
      "state.json",
      expect.stringMatching(/damaged-\d+$/),
    ]);
    await expect(openWith("later", '{"version":2}')).rejects.toThrow("a later settop");
  });

  it("cannot name a file or an option that a request could not", () => {
    expect(parseState(SAVED.replace(/"\d{8}T[^"]*\.ts"/, '"../state.json"'), "").recordings[0].files).toEqual(
      [],
    );
    const [config] = configSchema.parse({ tuners: [{ name: "a", input: "hackrf:" }] }).tuners;
    const added = [{ name: "x", flags: { input: "/etc/passwd", biasTee: true } }];
    expect(new ChannelList(config, { added }).all).toEqual([
      { name: "x", input: "hackrf:", loop: true, flags: {} },
    ]);
  });
});
