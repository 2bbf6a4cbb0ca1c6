import { describe, expect, it } from "vitest";
import { nextSnrs, thresholdOf } from "../../../simulator/curve/sweep.js";
import { numberedPackets, PacketChecker } from "../../../simulator/curve/traffic.js";
import { workspace } from "../../support/cli.js";

const { settop, read } = workspace();
const S2 = "simulate --standard dvb-s2 --modcod qpsk-3/4 --frame short --duration 0.06 --packets 150";
const curveOf = async (line) => JSON.parse((await settop(`${line} --json`)).stdout);

describe("settop simulate", () => {
  it("finds a threshold near the standard's, and prints and plots it", async () => {
    const { status, stdout } = await settop(`${S2} --html curve.html`);
    const [, thresholdDb] = /No packet was lost from (\S+) dB: .* the standard's 4.33 dB/.exec(stdout);
    expect([status, Math.abs(thresholdDb - 4.33) < 0.45]).toEqual([0, true]);
    expect(stdout.toString()).toMatch(/SNR dB +Packets +Lost +Packet errors[^]*\n +3.30 +(\d+) +\1 +1.0e\+0/);
    expect(read("curve.html").toString()).toContain('"label":"Standard, gaussian: 4.33 dB"');
  });

  it("gives the same figures on any number of threads, and the channel's true bit error ratio", async () => {
    const [one, three] = await Promise.all(
      [1, 3].map((threads) => curveOf(`${S2} --snr -9,4:7:3 --threads ${threads}`)),
    );
    expect(one).toEqual(three);
    expect(one.points.map(({ snrDb }) => snrDb)).toEqual([-9, 4, 7]);
    expect(one.points[0]).toMatchObject({ packetErrorRatio: 1, blocks: 0 });
    // Q(√(Es/N0)) at 7 dB.
    expect(one.points[2].channelBitErrorRatio / 0.0126).toBeCloseTo(1, 0.7);
  });

  it("sets DVB-T's Rayleigh figure beside its Rayleigh channel", async () => {
    const mode = "--fft-size 2048 --modulation qpsk --code-rate 3/4 --duration 0.08 --packets 1";
    const curve = await curveOf(`simulate --standard dvb-t ${mode} --channel rayleigh --snr 7.5,13`);
    expect(curve).toMatchObject({ requiredSnrDb: 10.7, requiredFor: "rayleigh", thresholdDb: 13 });
  });

  it("runs blind, unless the standard is never searched for", async () => {
    const { points } = await curveOf(`${S2} --snr 9 --blind --threads 1`);
    expect(points).toMatchObject([{ packets: 212, lostPackets: 0 }]);
    expect(await settop("simulate --standard gmprs --blind")).toMatchObject({
      status: 2,
      stderr: "GMPRS-1 is never searched for, so leave out --blind.\n",
    });
  });

  it("finds its packets in DOCSIS frames", async () => {
    const { points } = await curveOf(
      "simulate --standard docsis31 --profiles 256 --duration 0.06 --packets 1 --snr 22,30",
    );
    expect(points.map(({ packetErrorRatio }) => packetErrorRatio)).toEqual([1, 0]);
  });

  it.each([
    ["--snr 9:3", /--snr must be like 5,6.5 or 4:8:0.25, rising/],
    ["--snr 0:90:0.01", /at most 500 values/],
    ["--channel moon", /--channel must be one of gaussian, ricean/],
    ["--impulses 5", /--impulses must be like 100:5:10/],
    ["--duration 0.001", /too few packets come through. Give a longer --duration/],
  ])("refuses %s", async (flags, message) => {
    const { status, stderr } = await settop(`simulate --standard dvb-s2 ${flags}`);
    expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
  });
});

describe("the search for a threshold", () => {
  it.each([
    [-3.25, -3.2],
    [7.01, 7.1],
    [29.95, 30],
    [99, undefined],
    [-99, undefined],
  ])("ends, with errors below %d dB", (edgeDb, foundDb) => {
    const points = [];
    for (let snrs = nextSnrs(points, 7.03); snrs.length > 0; snrs = nextSnrs(points, 7.03)) {
      points.push(...snrs.map((snrDb) => ({ snrDb, lostPackets: Number(snrDb < edgeDb) })));
      points.sort((a, b) => a.snrDb - b.snrDb);
    }
    expect(thresholdOf(points)).toBe(foundDb);
  });
});

describe("the checker", () => {
  it("tells a packet that is intact from one that is marked, and from one that is wrong", () => {
    const next = numberedPackets(3);
    const checker = new PacketChecker();
    const packets = Buffer.concat([next(), next(), next()]);
    packets[1] |= 0x80;
    packets[188 + 100] ^= 1;
    checker.addTransport(packets);
    expect([[...checker.arrived.get(3)], checker.wrong]).toEqual([[2], 1]);
  });
});
