// Small modes of every OFDM standard, for the tests of what they share.
import { numbersIn } from "./cable.js";
import { numbersOf } from "./packets.js";
import { listen, transmit } from "./radio.js";

const MODES = {
  "dvb-t": { fftSize: 2048, guard: "1/8", modulation: "16-QAM", codeRate: "2/3", snr: 18, duration: 0.12 },
  "isdb-t": { fftSize: 2048, guard: "1/16", layers: "13:16qam:2/3:0", snr: 18, duration: 0.25 },
  "dvb-t2": {
    fftSize: 2048,
    guard: "1/8",
    dataSymbols: 48,
    plps: "16qam:2/3:short",
    snr: 14,
    duration: 0.12,
  },
  atsc3: {
    fftSize: 8192,
    guard: 512,
    dataSymbols: 39,
    plps: "16qam:8/15:short:ti=1",
    snr: 12,
    duration: 0.22,
  },
  "dvb-c2": { plps: "64qam:2/3:short", snr: 20, duration: 0.06 },
  docsis31: { fftSize: 4096, descriptorInterval: 0.003, snr: 33, duration: 0.05 },
};

export const transmitOfdm = (standard, settings) =>
  transmit({ standard, offset: 31e3, ppm: 20, ...MODES[standard], ...settings });

/** Receives numbered packets, and throws on one that is wrong. `lost` are those missing between the first and the last. */
export async function receiveOfdm(standard, signal, options = {}) {
  const { events, packets, report } = await listen(signal, { standard, ...options });
  const numbers = standard === "docsis31" ? numbersIn(events) : numbersOf(packets);
  const span = numbers.at(-1) + 1 - numbers[0];
  const found = (kind) => report.impairments?.find((each) => each.kind === kind);
  return { numbers, lost: span - numbers.length, lostShare: 1 - numbers.length / span, report, found };
}
