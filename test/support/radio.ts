import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { from, lastValueFrom, toArray } from "rxjs";
import { concatenate } from "../../common/bits/packing.js";
import { Random } from "../../common/random.js";
import { demodulate, demultiplex, report } from "../../index.js";
import { SimulatedSignal } from "../../simulator/signal.js";
import { numberedSource, numbersOf, upTo } from "./packets.js";

/** A recording of numbered packets, as floats. */
export function transmit(settings, source = numberedSource) {
  const signal = new SimulatedSignal({ standard: "dvb-s2", ...settings, format: "cf32" }, source);
  return {
    samples: new Float32Array(concatenate([...signal.blocks()]).buffer),
    sampleRate: signal.sampleRate,
  };
}

export function noise(count, deviation = 0.1, seed = 1) {
  const random = new Random(seed);
  return Float32Array.from({ length: 2 * count }, () => deviation * random.gaussian());
}

export function join(...parts) {
  return new Float32Array(concatenate(parts.map((part) => new Uint8Array(part.slice().buffer))).buffer);
}

export async function gather(events$) {
  const events = await lastValueFrom(events$.pipe(toArray()));
  const packets = concatenate(
    events.filter(({ type }) => type === "transport").map((event) => event.packets),
  );
  return { events, packets, report: await lastValueFrom(from(events).pipe(report())) };
}

/** Receives through the library's door, told only the sample rate unless `options` say more. */
export function listen({ samples, sampleRate }, options = {}, blocks = [samples]) {
  return gather(from(blocks).pipe(demodulate({ sampleRate, threads: 1, ...options }), demultiplex(options)));
}

/** Receives a recording of test/fixtures/ blind. Returns its report, and the packets beside those that were sent. */
export async function listenToFixture(name, options = {}) {
  const read = (extension) => readFileSync(new URL(`../fixtures/${name}.${extension}`, import.meta.url));
  const sampleRate = JSON.parse(read("sigmf-meta")).global["core:sample_rate"];
  const heard = await listen({ samples: read("sigmf-data"), sampleRate }, { format: "cs8", ...options });
  return { ...heard, wasSent: read("sent.m2t").includes(Buffer.from(heard.packets)) };
}

/** Receives numbered packets, and checks that so many came, with none missing between. */
export async function expectUnbroken(settings, leastPackets, options = { standard: settings.standard }) {
  const { packets, report, events } = await listen(transmit(settings), options);
  const numbers = numbersOf(packets, options.stream);
  expect(numbers.length).toBeGreaterThanOrEqual(leastPackets);
  expect(numbers).toEqual(upTo(report.packets).map((i) => numbers[0] + i));
  return { report, events };
}
