import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { SAMPLE_FORMATS } from "../../../frontends/dsp/samples/sample-format.js";
import { testProgrammes } from "../../../simulator/signal.js";
import { bandOf, NARROW } from "../../support/band.js";
import { workspace } from "../../support/cli.js";
import { noise } from "../../support/radio.js";
import { analyse } from "../../support/streams.js";

const { path, settop, read, json } = workspace();
const INPUT = "band_1200M_1000k.cs16";
const television = (name) => ({
  ...NARROW,
  modcod: "8PSK 3/4",
  symbolRate: 200e3,
  source: testProgrammes({ name }),
});
const serviceIn = (file) => analyse([read(file)]).services[0].name;

describe("settop receive --all", () => {
  beforeAll(() => {
    const { samples } = bandOf({ seconds: 3.5 }, [
      { ...television("Early"), offset: 250e3 },
      { ...television("Late"), offset: -250e3, on: [[1.6, 3.5]] },
    ]);
    writeFileSync(path(INPUT), SAMPLE_FORMATS.cs16.encode(samples));
  });

  it("numbers the files lowest first, though the lowest came last, and reads a pipe", async () => {
    const flags = "--format cs16 --sample-rate 1M --frequency 1200M --threads 1";
    const { status, stderr } = await settop(`receive - ${flags} --all --ts out.ts --report all.json`, {
      input: read(INPUT),
    });
    expect(status).toBe(0);
    expect([serviceIn("out-1.ts"), serviceIn("out-2.ts")]).toEqual(["Late", "Early"]);
    expect(json("all.json").carriers).toMatchObject([
      { carrier: 1, frequencyHz: expect.closeTo(1199.75e6, -3), packets: read("out-1.ts").length / 188 },
      { carrier: 2, frequencyHz: expect.closeTo(1200.25e6, -3), packets: read("out-2.ts").length / 188 },
    ]);
    expect(stderr).toMatch(/^1 +1199\.750 MHz +200 kHz +-13\.\d dBFS +DVB-S2 8PSK 3\/4/m);
  });

  it("records a service from whichever carrier has it", async () => {
    const { status } = await settop(
      `receive ${INPUT} --all --service Late --record {carrier}/{name}.ts --report r{carrier}/a.json --threads 1`,
    );
    expect([status, serviceIn("2/Late.ts"), existsSync(path("1/Late.ts"))]).toEqual([0, "Late", false]);
    expect(json("r2/a.json")).toMatchObject({ carrier: 2, recordings: [{ name: "Late" }] });
  });

  it("gives no turn to another carrier at the cost of a recording", async () => {
    const flags = "--decoders 1 --turn 1 --threads 1 --report turns.json";
    const { status } = await settop(`receive ${INPUT} --all --service Early --record kept.ts ${flags}`);
    expect(status).toBe(0);
    expect(json("turns.json").carriers).toMatchObject([
      { state: "locked", notMeasuredSeconds: 0, recordings: [{ name: "Early", incomplete: false }] },
      { state: "waiting" },
    ]);
  });

  it("keeps the other carriers when one's output fails, and says so", async () => {
    mkdirSync(path("bad-2.ts"));
    const { status, stderr } = await settop(`receive ${INPUT} --all --ts bad-{carrier}.ts --threads 1`);
    expect([status, serviceIn("bad-1.ts")]).toEqual([1, "Early"]);
    expect(stderr).toMatch(/Carrier 2: .*bad-2\.ts/);
  });

  it.each([
    [`${INPUT} --all --ts -`, 2, "each carrier needs its own --ts"],
    [`${INPUT} --range 1M:2M`, 2, "--range chooses among the carriers of --all"],
    [`${INPUT} --all --ts nowhere/out.ts`, 1, "nowhere"],
    [`${INPUT} --all --report nowhere/{carrier}.json`, 1, "nowhere"],
    [`${INPUT} --all --priority 474M`, 2, "--priority lies outside the band"],
    ["empty_1000k.cf32 --all", 1, "The input is empty"],
    ["noise_1000k.cf32 --all --duration 0.005", 3, "That is too short"],
    ["noise_1000k.cf32 --all", 3, "No carrier was found in 0.30 s"],
  ])("refuses %s", async (words, status, text) => {
    writeFileSync(path("noise_1000k.cf32"), noise(300e3));
    writeFileSync(path("empty_1000k.cf32"), "");
    expect(await settop(`receive ${words}`)).toMatchObject({ status, stderr: expect.stringContaining(text) });
  });
});
