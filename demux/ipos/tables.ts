// The tables of TIA-1008-B that a monitor needs.

const FRAME_SECONDS = 0.045;
const SLOT_SYMBOLS = 120;
export const SUPERFRAME_FRAMES = 8;
export const INROUTE_SYMBOL_RATES = [256e3, 512e3, 1024e3, 2048e3, 4096e3, 6144e3];

export function slotsPerFrame(symbolRate: number): number {
  return Math.round((symbolRate * FRAME_SECONDS) / SLOT_SYMBOLS);
}

const RATES = ["1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "8/9", "9/10"];
const MODCODS = [
  ...RATES.map((rate) => `QPSK ${rate}`),
  ...RATES.slice(4)
    .toSpliced(3, 1)
    .map((rate) => `8PSK ${rate}`),
  ...RATES.slice(5).map((rate) => `16APSK ${rate}`),
  ...RATES.slice(6).map((rate) => `32APSK ${rate}`),
];

/** The name of a MODCOD. They are numbered from 1 (clause 4.12.14.1). */
export function modcodName(number: number): string {
  return MODCODS.at(number - 1) ?? `number ${number}`;
}

/** The example ACM thresholds of clause 4.11.7.2: a MODCOD's minimum SINR, and its switching points down and up. */
export const EXAMPLE_THRESHOLDS = new Map([
  ["QPSK 1/2", { minimumDb: 1, ingressDb: 1.5, egressDb: 2 }],
  ["QPSK 2/3", { minimumDb: 3.1, ingressDb: 3.6, egressDb: 4.1 }],
  ["8PSK 2/3", { minimumDb: 5.73, ingressDb: 8.5, egressDb: 6.73 }],
  ["8PSK 3/4", { minimumDb: 8, ingressDb: 10, egressDb: 9.1 }],
  ["8PSK 5/6", { minimumDb: 9.35, ingressDb: 11.1, egressDb: 10.35 }],
  ["8PSK 8/9", { minimumDb: 10.69, ingressDb: 12.2, egressDb: 11.69 }],
]);

/** The signal quality factor (SQF) of clause 3.6.2, by Eb/N0 from 0.5 dB in steps of 0.5 dB. */
// prettier-ignore
const QUALITIES = [
  31, 33, 35, 38, 41, 45, 49, 53, 57, 61, 65, 69, 73, 77, 80, 84, 87, 89, 92, 94, 95, 97, 98, 98, 99, 99, 99, 99,
];

/** The SQF that a terminal shows, from the Eb/N0 per transmitted bit. Undefined below the table. */
export function signalQuality(ebtN0Db: number): number | undefined {
  const step = Math.round(2 * ebtN0Db) - 1;
  return step < 0 ? undefined : QUALITIES[Math.min(step, QUALITIES.length - 1)];
}

/** The bits per symbol of the MODCOD that a DVB-S2 mode's name begins with. */
export function bitsPerSymbolOf(mode: string): number | undefined {
  const points = mode.startsWith("QPSK") ? 4 : parseInt(mode, 10);
  return points > 0 ? Math.log2(points) : undefined;
}
