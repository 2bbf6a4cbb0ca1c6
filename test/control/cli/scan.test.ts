import { writeFileSync } from "node:fs";
import { beforeAll, describe, expect, it } from "vitest";
import { channelFile } from "../../../control/cli/text/scan.js";
import { Downconverter } from "../../../frontends/dsp/downconverter.js";
import { SAMPLE_FORMATS } from "../../../frontends/dsp/samples/sample-format.js";
import { Arena } from "../../../frontends/kernels/arena.js";
import { testProgrammes } from "../../../simulator/signal.js";
import { workspace } from "../../support/cli.js";
import { upTo } from "../../support/packets.js";
import { join, noise, transmit } from "../../support/radio.js";

const { path, settop, read } = workspace();
const BAND = { sampleRate: 6e6, duration: 0.25 };

/** Unknown to any standard: noise, 400 kHz wide around 2.2 MHz. */
function stranger() {
  return Arena.scoped((arena) => {
    const filter = new Downconverter(arena, {
      frequency: 0,
      cutOff: 1 / 30,
      transition: 0.02,
      decimation: 1,
    });
    const low = join(
      ...upTo(92).map((seed) => filter.push(arena.copy(Float32Array, noise(16384, 0.2, seed))).slice()),
    );
    return low.map((value, i) => {
      const angle = (2 * Math.PI * 2.2 * (i >> 1)) / 6;
      return value * Math.cos(angle) + (i % 2 ? low[i - 1] : -low[i + 1]) * Math.sin(angle);
    });
  });
}

describe("settop scan", () => {
  beforeAll(() => {
    const s2 = transmit(
      { ...BAND, modcod: "8PSK 3/4", symbolRate: 1e6, offset: -1.2e6 },
      testProgrammes(),
    ).samples;
    const s = transmit(
      { ...BAND, standard: "dvb-s", symbolRate: 1.2e6, offset: 0.25e6 },
      testProgrammes(),
    ).samples;
    const unknown = stranger();
    const floor = noise(1.5e6, 0.01);
    const sum = s2.map((value, i) => 0.6 * value + 0.4 * s[i] + unknown[i] + floor[i]);
    writeFileSync(path("band_1200M_6000k.cs8"), SAMPLE_FORMATS.cs8.encode(sum));
  });

  it("names neighbouring carriers, lists the unknown, and writes a channel file and a page", async () => {
    const { stdout } = await settop("scan band_1200M_6000k.cs8 --json --dvbv5 band.conf --html band.html");
    const found = JSON.parse(stdout).carriers.map(({ standard, frequencyHz, widthHz }) => [
      standard,
      frequencyHz / 1e6,
      widthHz / 1e6,
    ]);
    const near = (...values) => values.map((value) => expect.closeTo(value, 1));
    expect(found).toEqual([
      ["dvb-s2", ...near(1198.8, 1)],
      ["dvb-s", ...near(1200.25, 1.2)],
      [undefined, ...near(1202.2, 0.4)],
    ]);
    expect(read("band.conf").toString()).toMatch(
      /^\[Test Card\]\n\tSERVICE_ID = 1\n\tDELIVERY_SYSTEM = DVBS2\n\tFREQUENCY = 1198800\n\tSYMBOL_RATE = \d+\n\tMODULATION = PSK\/8/,
    );
    expect(read("band.html").toString()).toContain('"label":"DVB-S2 8PSK 3/4"');
  });

  it("sweeps a radio across a range, and lists a carrier once", async () => {
    const script = `echo "$4" >>tuned; while cat band_1200M_6000k.cs8; do :; done`;
    writeFileSync(path("hackrf_transfer"), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
    const flags = "--range 1200M:1200.01M --sample-rate 6M --duration 0.1 --standard dvb-s2";
    const { stdout } = await settop(`scan hackrf: ${flags}`, {
      env: { PATH: `${path("")}:${process.env.PATH}` },
    });
    expect(read("tuned").toString().trim().split("\n")).toEqual(["1200000000", "1200000000", "1200010000"]);
    expect(
      stdout
        .toString()
        .split("\n")
        .map((line) => line.split(/  +/)[2]),
    ).toEqual(["Signal", "DVB-S2 8PSK 3/4", "unknown", "unknown", undefined]);
  });

  it("keeps a service's name from making entries of its own", () => {
    const services = [{ id: 7, name: "a]\n[b\x1b" }];
    const text = channelFile([
      {
        standard: "dvb-t2",
        mode: "32K 256-QAM 2/3",
        frequencyHz: 474.0001e6,
        parameters: { bandwidthMhz: 8, plp: 1 },
        services,
      },
    ]);
    expect(text.split("\n\t").slice(0, 5)).toEqual([
      "[a   b]",
      "SERVICE_ID = 7",
      "DELIVERY_SYSTEM = DVBT2",
      "FREQUENCY = 474000000",
      "BANDWIDTH_HZ = 8000000",
    ]);
  });
});
