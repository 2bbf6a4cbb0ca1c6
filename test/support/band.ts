import { from, lastValueFrom, toArray } from "rxjs";
import { concatenate } from "../../common/bits/packing.js";
import { decodeBand, reportBand } from "../../index.js";
import { numberedPacket } from "./packets.js";
import { noise, transmit } from "./radio.js";

/** A narrow carrier that costs little, in a band of 1 MS/s. */
export const NARROW = { standard: "dvb-s2", modcod: "QPSK 1/2", frame: "short", symbolRate: 140e3 };

/** Packets that are numbered as those of stream `id`, so that a test can tell whose they are. */
export function streamOf(id) {
  let number = 0;
  return () => () => numberedPacket(id, number++);
}

/** A band of carriers in noise. Each has a modulator's settings, an `amplitude`, and the times at which it is `on`. */
export function bandOf({ sampleRate = 1e6, seconds, deviation = 0.01 }, carriers) {
  const samples = noise(Math.round(seconds * sampleRate), deviation);
  for (const [index, { amplitude = 1, on = [[0, seconds]], source, ...settings }] of carriers.entries()) {
    const packets = source ?? streamOf(index);
    for (const [start, end] of on) {
      const own = transmit(
        { ...settings, sampleRate, duration: end - start, seed: index + 2 },
        packets,
      ).samples;
      const first = 2 * Math.round(start * sampleRate);
      for (let i = 0; i < own.length; i++) samples[first + i] += amplitude * own[i];
    }
  }
  return { samples, sampleRate };
}

/** Receives through the library's door. */
export async function listenToBand({ samples, sampleRate }, options = {}, blocks = [samples]) {
  const events = await lastValueFrom(
    from(blocks).pipe(decodeBand({ sampleRate, threads: 1, ...options }), toArray()),
  );
  const packetsOf = (number) =>
    concatenate(
      events.flatMap(({ type, carrier, event }) =>
        type === "reception" && carrier === number && event.type === "transport" ? [event.packets] : [],
      ),
    );
  return { events, packetsOf, ...(await lastValueFrom(from(events).pipe(reportBand(options)))) };
}

/** The runs of consecutive numbers, each as its first and its last. */
export function runsOf(numbers) {
  const runs = [];
  for (const number of numbers) {
    if (runs.at(-1)?.[1] === number - 1) runs.at(-1)[1] = number;
    else runs.push([number, number]);
  }
  return runs;
}
