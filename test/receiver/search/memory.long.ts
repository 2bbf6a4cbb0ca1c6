import { from, lastValueFrom, Subject, toArray } from "rxjs";
import { afterEach, describe, expect, it, vi } from "vitest";
import { Arena } from "../../../frontends/kernels/arena.js";
import { heapBytesInUse } from "../../../frontends/kernels/heap.js";
import { kernelRuntime } from "../../../frontends/kernels/runtime.js";
import { standardById } from "../../../frontends/registry.js";
import { demodulate } from "../../../index.js";
import { upTo } from "../../support/packets.js";
import { gather, noise, transmit } from "../../support/radio.js";

const MIB = 2 ** 20;

/** Returns the events, or the error. */
const run = (samples, options) =>
  lastValueFrom(from([samples]).pipe(demodulate({ threads: 1, ...options }), toArray())).catch(
    (error) => error,
  );

describe("a receiver's kernel memory", () => {
  afterEach(() => vi.restoreAllMocks());

  it("stays under 100 MiB in a blind search at 10 MS/s, when the ring has filled", () => {
    const before = heapBytesInUse();
    const input = new Subject();
    const subscription = input.pipe(demodulate({ sampleRate: 10e6, threads: 1 })).subscribe();
    const tenth = noise(1e6);
    for (let count = 0; count < 10; count++) input.next(tenth);
    expect(heapBytesInUse() - before).toBeLessThan(100 * MIB);
    subscription.unsubscribe();
  });

  it("lets eight blind receivers search and decode at once, at 10 MS/s", async () => {
    const sampleRate = 10e6;
    const { samples } = transmit({ standard: "dvb-t", fftSize: 2048, snr: 30, duration: 0.08, sampleRate });
    const input = new Subject();
    const receivers = upTo(8).map(() => gather(input.pipe(demodulate({ sampleRate, threads: 1 }))));
    for (let at = 0; at < samples.length; at += 100_000) input.next(samples.subarray(at, at + 100_000));
    input.complete();
    const outputs = (await Promise.all(receivers)).map(({ packets }) => Buffer.from(packets));
    expect(outputs[0].length).toBeGreaterThan(188 * 500);
    expect(outputs.every((packets) => packets.equals(outputs[0]))).toBe(true);
  });

  it("is all given back by a thousand blind receivers in a row, of which half fail in construction", async () => {
    const samples = noise(2000);
    const failure = new RangeError("half built");
    let isFailing = false;
    const last = standardById("dvb-c2");
    const { createFrontEnd } = last;
    vi.spyOn(last, "createFrontEnd").mockImplementation((...given) => {
      const frontEnd = createFrontEnd(...given);
      new Arena().complex(1000);
      if (isFailing) throw failure;
      return frontEnd;
    });
    const usage = () => [heapBytesInUse(), kernelRuntime.memory.buffer.byteLength];
    await run(samples, { sampleRate: 10e6 });
    const before = usage();
    for (let receiver = 0; receiver < 1000; receiver++) {
      isFailing = receiver % 2 === 1;
      const outcome = await run(samples, { sampleRate: 10e6 });
      expect(isFailing ? outcome : outcome.kind).toBe(isFailing ? failure : "no-signal");
    }
    expect(usage()).toEqual(before);
  });

  it("is given back when an option of a later standard is wrong", async () => {
    const before = heapBytesInUse();
    expect((await run(noise(10), { sampleRate: 10e6, replayMemory: -1 })).kind).toBe("usage");
    expect(heapBytesInUse()).toBe(before);
  });

  it("does not grow with the number of sample rates that OFDM has been received at", async () => {
    const { samples, sampleRate } = transmit({ standard: "dvb-t", fftSize: 2048, snr: 30, duration: 0.05 });
    const receiveAt = async (first) => {
      for (let hz = first; hz < first + 20; hz++) {
        const events = await run(samples, { standard: "dvb-t", sampleRate: sampleRate + hz });
        expect(events.some(({ type }) => type === "transport")).toBe(true);
      }
      return heapBytesInUse();
    };
    const settled = await receiveAt(1);
    expect(await receiveAt(21)).toBe(settled);
  });

  it("leaves alone the arenas that a subscriber makes", async () => {
    const { samples, sampleRate } = transmit({ modcod: "QPSK 1/2", frame: "short", snr: 10, duration: 0.05 });
    const onRelease = vi.fn();
    await from([samples])
      .pipe(demodulate({ sampleRate, threads: 1 }))
      .forEach(({ type }) => type === "lock" && new Arena().onRelease(onRelease));
    expect(onRelease).not.toHaveBeenCalled();
  });
});
