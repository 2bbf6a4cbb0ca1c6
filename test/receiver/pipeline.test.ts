import fc from "fast-check";
import { from, lastValueFrom, take, toArray } from "rxjs";
import { describe, expect, it } from "vitest";
import { meanPower } from "../../frontends/dsp/complex.js";
import { permanent } from "../../frontends/kernels/arena.js";
import { kernelRuntime } from "../../frontends/kernels/runtime.js";
import { quantity } from "../../frontends/option-types.js";
import { demodulate, receive, SettopError } from "../../index.js";
import { parseSigmfMetadata } from "../../receiver/sources/sigmf.js";
import { OrderedHost } from "../../receiver/threads/ordered-host.js";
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

  it("names a wrong option", async () => {
    await expect(listen({ samples: new Float32Array(2), sampleRate: -5 })).rejects.toThrow(
      /--sample-rate must be between/,
    );
  });
});

describe("the thread pool", () => {
  it("keeps the order, and does a job itself that a worker cannot", async () => {
    const delivered = [];
    const host = new OrderedHost(2, (event) => delivered.push(event));
    const task = { module: "no/such-module", run: (job) => 2 * job };
    for (const job of upTo(60)) {
      host.offload(task, job, (result) => [result]);
      host.emit(2 * job + 1);
      await new Promise((resolve) => setTimeout(resolve, 10));
    }
    host.drain(0);
    expect(delivered).toEqual(upTo(120));
  });
});

describe("the channel simulator", () => {
  it("adds the noise that the SNR asks for", () => {
    const power = (snr) => {
      const { samples } = transmit({ ...SMALL, snr, sampleRate: 8e6 });
      return meanPower(permanent.copy(Float32Array, samples.subarray(0, 80)));
    };
    // The first samples come before the first symbol. A quarter of the noise is in the symbol rate's band.
    expect(power(10) / 0.22 ** 2).toBeCloseTo(0.4 / 1.4, 1);
    expect(power(undefined)).toBeLessThan(1e-5);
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
