import { from, lastValueFrom, toArray } from "rxjs";
import { concatenate } from "../../demux/bits/packing.js";
import { Random } from "../../frontends/dsp/random.js";
import { demodulate, demultiplex, report } from "../../index.js";
import { SimulatedSignal } from "../../receiver/simulate/signal.js";
import { numberedSource } from "./packets.js";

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
