// Where an upstream's minislots lie, and how long they last.
import { isOfdma, type OfdmaUcd, type Ucd } from "./ucd.js";

export const OFDMA_SAMPLE_RATE = 102.4e6;
export const MINISLOT_HZ = 400e3;
/** The middle 95 MHz of the transform may be used (PHY 7.4.1). */
const EDGE_HZ = 3.7e6;
const TICK_SECONDS = 6.25e-6;
const SPREADING_CHIPS = 128;
/** In symbol rates, with a roll-off of 0.25. */
const SC_QAM_HALF_WIDTH = 0.625;
const SPACINGS_HZ = [25e3, 50e3];

/** The first subcarrier of each minislot of a frame. Excluded and unused subcarriers fall between minislots. */
export function minislotSubcarriers({ subcarrierSpacingHz, excluded = [], unused = [] }: OfdmaUcd): number[] {
  if (!SPACINGS_HZ.includes(subcarrierSpacingHz)) return [];
  const width = MINISLOT_HZ / subcarrierSpacingHz;
  const first = EDGE_HZ / subcarrierSpacingHz;
  const isSkipped = new Uint8Array(OFDMA_SAMPLE_RATE / subcarrierSpacingHz - first);
  for (const [low, high] of [...excluded, ...unused]) isSkipped.fill(1, low, high + 1);
  const starts: number[] = [];
  let run = 0;
  for (let k = first; k < isSkipped.length; k++) {
    run = isSkipped[k] ? 0 : run + 1;
    if (run > 0 && run % width === 0) starts.push(k + 1 - width);
  }
  return starts;
}

export function frameSeconds({ symbolsPerFrame, subcarrierSpacingHz, cyclicPrefix }: OfdmaUcd): number {
  return symbolsPerFrame * (1 / subcarrierSpacingHz + cyclicPrefix / OFDMA_SAMPLE_RATE);
}

function scdmaMinislotRate(ucd: Ucd): number {
  const { symbolRate = 0, spreadingIntervals = 0, activeCodes = 0, codesPerMinislot = 0 } = ucd;
  return (Math.floor(activeCodes / codesPerMinislot) * symbolRate) / (SPREADING_CHIPS * spreadingIntervals);
}

/** The minislots in a second, if the UCD tells. */
export function minislotRate(ucd: Ucd): number | undefined {
  const singleCarrier = ucd.scdma ? scdmaMinislotRate(ucd) : 1 / (ucd.minislotTicks * TICK_SECONDS);
  const rate = isOfdma(ucd) ? minislotSubcarriers(ucd).length / frameSeconds(ucd) : singleCarrier;
  return rate > 0 && Number.isFinite(rate) ? rate : undefined;
}

/** The lowest and the highest frequency of the channel's bursts, if the UCD tells. */
export function bandOf(ucd: Ucd): [lowHz: number, highHz: number] | undefined {
  const { frequencyHz, symbolRate } = ucd;
  if (!isOfdma(ucd)) {
    if (frequencyHz === undefined || !symbolRate) return undefined;
    return [frequencyHz - SC_QAM_HALF_WIDTH * symbolRate, frequencyHz + SC_QAM_HALF_WIDTH * symbolRate];
  }
  const edges = minislotSubcarriers(ucd).map(
    (k) => ucd.subcarrierZeroHz + (k - 0.5) * ucd.subcarrierSpacingHz,
  );
  return edges.length > 0 ? [edges[0], edges[edges.length - 1] + MINISLOT_HZ] : undefined;
}
