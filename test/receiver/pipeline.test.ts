import fc from "fast-check";
import { from, lastValueFrom, take, toArray } from "rxjs";
import { describe, expect, it } from "vitest";
import { meanPower } from "../../frontends/dsp/complex.js";
import { permanent } from "../../frontends/kernels/arena.js";
import { kernelRuntime } from "../../frontends/kernels/runtime.js";
import { quantity } from "../../common/options/option-types.js";
import { demodulate, receive, report, SettopError } from "../../index.js";
import { parseSigmfMetadata } from "../../receiver/sources/sigmf.js";
import { fixture } from "../support/cli.js";
import { upTo } from "../support/packets.js";
import { gather, listen, transmit } from "../support/radio.js";

const SMALL = { modcod: "QPSK 1/2", frame: "short", snr: 10, duration: 0.05 };

describe("the library", () => {
  it("tells of lock and signalling before the first payload, and ends with a summary", async () => {
    const { events } = await listen(transmit(SMALL));
    expect([...new Set(events.map(({ type }) => type))]).toEqual([
      "lock",
      "signalling",
      "baseband",
      "transport",
      "measurement",
      "scope",
      "summary",
    ]);
  });

  it("gives its memory back, also when a subscriber leaves early", async () => {
    const { samples, sampleRate } = transmit({ ...SMALL, duration: 0.2 });
    const once = () =>
      lastValueFrom(from([samples]).pipe(demodulate({ sampleRate, threads: 1 }), take(3), toArray()));
    await once();
    const { byteLength } = kernelRuntime.memory.buffer;
    for (let run = 0; run < 3; run++) expect(await once()).toHaveLength(3);
    expect(kernelRuntime.memory.buffer.byteLength).toBe(byteLength);
  });

  it("reads on only when the consumer is ready, and ends whole when aborted", async () => {
    const stop = new AbortController();
    const ready = () => new Promise((resolve) => setTimeout(() => resolve(stop.abort()), 20));
    const options = { gold: 1234, signal: stop.signal, ready };
    const { events } = await gather(receive(fixture("dvb-s2.sigmf-meta"), options));
    expect([stop.signal.aborted, events.at(-1).type]).toEqual([true, "summary"]);
  });

  it("reports the last hundred warnings", async () => {
    const reportOf = (events) => lastValueFrom(from(events).pipe(report()));
    const { warnings } = await reportOf(
      upTo(101).map((seconds) => ({ type: "warning", seconds, text: "Lost" })),
    );
    expect([warnings.length, warnings[0]]).toEqual([100, { seconds: 1, text: "Lost" }]);
    expect(await reportOf([])).not.toHaveProperty("warnings");
  });

  it("names a wrong option", async () => {
    await expect(listen({ samples: new Float32Array(2), sampleRate: -5 })).rejects.toThrow(
      /^`sampleRate` must be between/,
    );
  });
});

describe("the channel simulator", () => {
  /** What a setting adds to the signal, which is scaled by the power with white noise. */
  const added = (settings, power = 1) => {
    const [clean, dirty] = [{}, settings].map(
      (each) => transmit({ ...SMALL, snr: undefined, sampleRate: 8e6, ...each }).samples,
    );
    return dirty.map((value, i) => (value * Math.sqrt(power) - clean[i]) / 0.22);
  };
  const powerOf = (samples) => meanPower(permanent.copy(Float32Array, samples));

  it("adds Gaussian noise of the power that the SNR asks for", () => {
    // A quarter of the noise is in the symbol rate's band.
    const noise = added({ snr: 10 }, 1.4);
    expect(powerOf(noise)).toBeCloseTo(0.4, 2);
    const beyond = noise.filter((value) => Math.abs(value) > 3 * Math.sqrt(0.2)).length / noise.length;
    expect(beyond).toBeCloseTo(0.0027, 3);
  });

  it("adds impulses of the rate, length and level given", () => {
    const noise = added({ impulses: "20k:5:10" });
    const hit = noise.filter((value) => Math.abs(value) > 1e-3);
    expect(hit.length / noise.length).toBeCloseTo(0.1, 1);
    expect(powerOf(hit.subarray(0, hit.length & ~1)) / 40).toBeCloseTo(1, 1);
  });

  it("fades a typical urban channel about a mean power of one, as fast as its Doppler", () => {
    const { samples } = transmit({
      standard: "dvb-s2",
      symbolRate: 50e3,
      duration: 4,
      channel: "typical-urban",
      doppler: 50,
    });
    const powers = upTo(4000).map((ms) => powerOf(samples.subarray(200 * ms, 200 * (ms + 1))) / 0.22 ** 2);
    expect(powers.reduce((a, b) => a + b) / 4000).toBeCloseTo(1, 0);
    // Rayleigh's power is under a tenth of its mean 9.5 % of the time, and rises through the mean 0.92 times a cycle.
    expect(powers.filter((power) => power < 0.1).length / 4000).toBeCloseTo(0.095, 1);
    const rises = powers.filter((power, ms) => power >= 1 && powers[ms - 1] < 1).length;
    expect(rises / (0.92 * 50 * 4)).toBeCloseTo(1, 0);
  });
});

describe("quantities", () => {
  it.each(["2400000", "2.4e6", "2.4M", "2400k", "2.4MHz", " 2.4 MS/s", 2.4e6])("read %j", (text) => {
    expect(quantity(1, 1e9).parse(text)).toBe(2.4e6);
  });

  it.each(["", "2,4M", "fast", "1e99"])("refuse %j", (text) => {
    expect(quantity(1, 1e9).safeParse(text).success).toBe(false);
  });
});

describe("SigMF metadata", () => {
  const text =
    '{"global": {"core:datatype": "ci16_le", "core:sample_rate": 2e6},\r\n"captures": [{"core:frequency": 1e9}]}';

  it.each([
    ["a byte-order mark", Buffer.from(`\ufeff${text}`)],
    ["UTF-16", Buffer.from(`\ufeff${text}`, "utf16le")],
    ["big-endian UTF-16", Buffer.from(`\ufeff${text}`, "utf16le").swap16()],
  ])("reads with %s", (_name, bytes) => {
    expect(parseSigmfMetadata(bytes, "a")).toMatchObject({
      encoding: { type: "i16" },
      sampleRate: 2e6,
      frequency: 1e9,
    });
  });

  it("fails only with a sentence", () => {
    const json = fc.oneof(
      fc.json(),
      fc.jsonValue().map((global) => JSON.stringify({ global })),
      fc.string(),
    );
    fc.assert(
      fc.property(
        json,
        (wrong) => void expect(() => parseSigmfMetadata(Buffer.from(wrong), "a")).toThrow(SettopError),
      ),
    );
  });
});
