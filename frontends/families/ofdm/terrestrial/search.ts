import type { FrontEndHost } from "../../../contract.js";
import { findContinualPilots } from "../search/continual-pilot-search.js";
import { detectGuardInterval } from "../search/guard-detection.js";
import type { Timing } from "../symbols/symbol-clock.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import {
  FFT_SIZES,
  GUARD_RATIOS,
  type Numerology,
  type TerrestrialScheme,
  type ChannelView,
} from "./scheme.js";

/** The length of one search window: at least sixteen of the longest symbols. */
export const WINDOW_SECONDS = 0.03;
const MAX_OFFSET_HZ = 520e3;
/** The usable share of a recording's band. The rest is in the radio's filter slopes. */
const USABLE_SHARE = 0.96;
/** The continual pilots are sought in this middle share of the FFT, clear of the adjacent channels. */
const SEARCHED_SHARE = 0.45;

export interface ChannelDetection {
  view: ChannelView;
  timing: Timing;
}

interface SearchResult {
  found?: ChannelDetection;
  /** A channel of which the recording holds too little. */
  cutShort?: Numerology;
}

function viewOf(
  scheme: TerrestrialScheme<unknown>,
  numerology: Numerology,
  sampleRate: number,
  centreHz: number,
): ChannelView | undefined {
  const { fftSize, nativeRate } = numerology;
  const held = Math.floor((((USABLE_SHARE * sampleRate) / 2 - Math.abs(centreHz)) * fftSize) / nativeRate);
  const below = scheme.reachWithin(fftSize, held);
  if (below === undefined) return undefined;
  const lowest = (scheme.carriersOf(fftSize) - 1) / 2 - below;
  return { ...numerology, band: { below, width: 2 * below + 1 }, lowest };
}

/** Searches one window from `position` for a channel within half a MHz of `centreHz`. */
export function detectChannel(
  scheme: TerrestrialScheme<unknown>,
  recording: Recording,
  host: FrontEndHost,
  position: number,
  centreHz: number,
): SearchResult {
  const { sampleRate } = recording;
  const search = {
    position,
    seconds: WINDOW_SECONDS,
    centreHz,
    fftSizes: FFT_SIZES,
    guardRatios: GUARD_RATIOS,
  };
  let cutShort: Numerology | undefined;
  for (const [bandwidthMhz, nativeRate] of scheme.nativeRates) {
    const guard = detectGuardInterval(recording, { ...search, nativeRate });
    if (!guard) continue;
    const { fftSize } = guard;
    const stepHz = nativeRate / fftSize;
    const middle = (scheme.carriersOf(fftSize) - 1) / 2;
    const reach = Math.floor(Math.min(SEARCHED_SHARE * nativeRate, USABLE_SHARE * sampleRate) / 2 / stepHz);
    const timing = findContinualPilots(recording, host, guard.timing, {
      continualPilots: scheme.bpskCarriersOf(fftSize).all.map((k) => k - middle),
      reach,
      maxShift: Math.ceil(MAX_OFFSET_HZ / stepHz),
      symbols: Math.floor((WINDOW_SECONDS * sampleRate) / guard.timing.period) - 1,
      usefulSeconds: 1 / stepHz,
    });
    const numerology = { bandwidthMhz, nativeRate, fftSize, guardRatio: guard.timing.guardRatio };
    if (!timing) continue;
    const view = viewOf(scheme, numerology, sampleRate, timing.frequency * sampleRate);
    if (view) return { found: { view, timing } };
    cutShort = numerology;
  }
  return { cutShort };
}
