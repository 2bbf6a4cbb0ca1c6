// Whole receivers, on signals whose signalling has wrong bits behind a valid CRC. Too slow for `npm test`.
import { setImmediate } from "node:timers/promises";
import fc from "fast-check";
import { it, vi } from "vitest";
import { concatenate } from "../../common/bits/packing.js";
import { SettopError } from "../../common/failure.js";
import { SimulatedSignal } from "../../simulator/signal.js";
import { numberedSource } from "../support/packets.js";
import { listen } from "../support/radio.js";

const damage = vi.hoisted(() => ({ places: [] }));

function flipped(values, width) {
  const copy = [...values];
  for (const place of damage.places) copy[Math.floor(place / width) % copy.length] ^= 1 << (place % width);
  return copy;
}

vi.mock("../../common/bits/fields.js", async (original) => {
  const real = await original();
  return { ...real, withCrc: (bits, polynomial) => real.withCrc(flipped(bits, 1), polynomial) };
});

vi.mock("../../demux/docsis/management.js", async (original) => {
  const real = await original();
  return { ...real, buildMessage: (type, body) => real.buildMessage(type, flipped(body, 8)) };
});

/** Undefined if the modulator itself trips over the damage. */
function damagedSignal(settings, places, isFromStart) {
  try {
    damage.places = isFromStart ? places : [];
    const signal = new SimulatedSignal({ ...settings, snr: 30, format: "cf32" }, numberedSource);
    damage.places = places;
    return { samples: concatenate([...signal.blocks()]), sampleRate: signal.sampleRate };
  } catch {
    return undefined;
  }
}

const ATSC3 = { standard: "atsc3", fftSize: 8192, guard: 512, dataSymbols: 39, duration: 0.11 };
const T2 = { standard: "dvb-t2", fftSize: 2048, guard: "1/8", dataSymbols: 48, duration: 0.05 };

it.each([
  { ...ATSC3, plps: "qpsk:8/15:short:rows=512" },
  { ...ATSC3, plps: "qpsk:8/15:short:ti=2,16qam:5/15:short:span=2", subSlices: 3 },
  { ...T2, plps: "qpsk:1/2:short:common:blocks=2,16qam:1/2:short:type2" },
  { standard: "dvb-c2", plps: "16qam:4/5:short,64qam:2/3:short:slice=1", notches: "-1M:70k", duration: 0.02 },
  { standard: "docsis31", profiles: "64,256", duration: 0.06 },
])("$standard ends within the caps, and fails only with a sentence: %#", async (settings) => {
  async function holds(places, isFromStart) {
    const signal = damagedSignal(settings, places, isFromStart);
    fc.pre(signal !== undefined);
    await listen(signal, { standard: settings.standard }).catch((error) => {
      if (!(error instanceof SettopError)) throw error;
    });
    await setImmediate();
  }
  const places = fc.array(fc.noBias(fc.nat(9999)), { minLength: 1, maxLength: 4 });
  const numRuns = Math.ceil(fc.readConfigureGlobal().numRuns / 50);
  await fc.assert(fc.asyncProperty(places, fc.boolean(), holds), { numRuns, endOnFailure: true });
});
