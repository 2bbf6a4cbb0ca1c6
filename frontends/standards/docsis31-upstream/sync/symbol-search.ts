// Finds the symbols by their prefixes, and then the subcarriers and the frames by the pilot that every minislot has.
import { angleCycles, range } from "../../../../common/maths.js";
import { meanPower, slice, squaredMagnitude, sum } from "../../../dsp/complex.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { type Channel, edgesOf } from "../plan/channel.js";
import { pilotSigns } from "../sequences.js";
import {
  cutSymbols,
  MAX_OCCUPANCY,
  SymbolRows,
  type SymbolTiming,
  timingAt,
  usefulShare,
  type View,
  viewOf,
} from "./symbol-rows.js";

/** The prefixes' correlation must have this many times the power that noise would give it. */
const MIN_PREFIX_SIGNIFICANCE = 25;
/** Most patterns have the same pilots in symbols 0 and 2, so the best match may not be the right one. */
const MAX_ALIGNMENTS = 4;
const MIN_VISIBLE_MINISLOTS = 4;

export interface SearchWindow {
  position: number;
  symbols: number;
}

/** A way in which the channel may lie in the recording. Symbol 0 of its timing starts a frame. */
export interface Alignment {
  view: View;
  timing: SymbolTiming;
}

/** Each sample times the conjugate of the one a useful part later, summed over the symbols. */
function foldedProducts(
  arena: Arena,
  { samples }: Recording,
  window: SearchWindow,
  period: number,
  useful: number,
): Float32Array {
  const length = Math.floor(period);
  const lag = Math.floor(useful);
  const spare = arena.complex(length + lag + 1);
  const products = arena.complex(length);
  const folded = arena.complex(length);
  for (let symbol = 0; symbol < window.symbols; symbol++) {
    const input = samples.viewOrPadded(
      window.position + Math.round(symbol * period),
      length + lag + 1,
      spare,
    );
    // The useful part need not be a whole number of samples, so the two nearest lags are blended.
    for (const [later, weight] of [
      [lag, 1 + lag - useful],
      [lag + 1, useful - lag],
    ]) {
      if (weight === 0) continue;
      kernels.multiplyConjugate(input.subarray(2 * later), input, length, products);
      kernels.mix(products, length, 0, 0, weight, 0, 0, products);
      kernels.accumulate(products, length, folded);
    }
  }
  // A tone correlates at every sample.
  const { re, im } = sum(folded);
  kernels.mix(folded, length, re / length, im / length, 1, 0, 0, folded);
  return folded;
}

/** The symbols' timing, with only the fraction of a subcarrier in its frequency. */
export function findSymbols(
  recording: Recording,
  channel: Channel,
  window: SearchWindow,
): SymbolTiming | undefined {
  const useful = recording.sampleRate / channel.spacingHz;
  const period = useful / usefulShare(channel);
  const scale = useful / channel.fftSize;
  return Arena.scoped((arena) => {
    const folded = foldedProducts(arena, recording, window, period, useful);
    const length = folded.length / 2;
    const width = Math.max(1, Math.round(channel.prefix * scale));
    const sums = arena.complex(length);
    kernels.slideSum(folded, length, width, sums);
    const peak = kernels.strongest(sums, length);
    const value = { re: sums[2 * peak], im: sums[2 * peak + 1] };
    const noise = meanPower(folded) - squaredMagnitude(value) / width / length;
    if (!(squaredMagnitude(value) > MIN_PREFIX_SIGNIFICANCE * width * noise * Math.min(1, width / 16)))
      return undefined;
    const position = window.position + peak + (channel.prefix - channel.rollOff / 2) * scale;
    return { symbol: 0, position, period, frequency: angleCycles(value.re, value.im) / useful };
  });
}

/** For each symbol of a frame: each subcarrier times the conjugate of the one a minislot higher, summed over the frames. */
function minislotProducts(
  arena: Arena,
  rows: SymbolRows,
  { frameSymbols, minislotWidth }: Channel,
): Float32Array[] {
  const { view, count, input } = rows.cut;
  const { width } = view.shape;
  const usualPower = meanPower(input) / width;
  const limited = arena.complex(width);
  const products = arena.complex(width);
  const totals = range(1, frameSymbols).map(() => arena.complex(width - minislotWidth));
  for (let symbol = 0; symbol < count; symbol++) {
    const row = rows.row(symbol);
    // The limiter keeps ingress and strong modems from outweighing the rest.
    for (let at = 0; at < limited.length; at += 2) {
      const gain = 1 / Math.sqrt(row[at] * row[at] + row[at + 1] * row[at + 1] + usualPower);
      limited[at] = gain * row[at];
      limited[at + 1] = gain * row[at + 1];
    }
    kernels.multiplyConjugate(limited, slice(limited, minislotWidth, width), width - minislotWidth, products);
    kernels.accumulate(products, width - minislotWidth, totals[symbol % frameSymbols]);
  }
  return totals;
}

interface PilotMatch {
  power: number;
  cycles: number;
  symbol: number;
  /** Subcarrier k is in bin shift + direction · k. */
  shift: number;
  direction: number;
}

function bestMatches({ minislots, minislotWidth }: Channel, products: Float32Array[]): PilotMatch[] {
  const starts = minislots.filter((k, n) => minislots[n + 1] === k + minislotWidth);
  const signs = starts.map((k) => pilotSigns()[k] * pilotSigns()[k + minislotWidth]);
  const matches: PilotMatch[] = [];
  for (const direction of [1, -1]) {
    const bins = starts.map((k) => (direction > 0 ? k : -k - minislotWidth));
    products.forEach((values, symbol) => {
      for (
        let shift = -Math.max(...bins);
        shift < values.length / 2 - Math.min(bins[0], bins[bins.length - 1]);
        shift++
      ) {
        let re = 0;
        let im = 0;
        for (let n = 0; n < bins.length; n++) {
          const at = 2 * (shift + bins[n]);
          if (at < 0 || at >= values.length) continue;
          re += signs[n] * values[at];
          im += signs[n] * values[at + 1];
        }
        const power = re * re + im * im;
        if (!(power > (matches.at(MAX_ALIGNMENTS - 1)?.power ?? 0))) continue;
        matches.push({ power, cycles: angleCycles(re, im), symbol, shift, direction });
        matches.sort((a, b) => b.power - a.power).splice(MAX_ALIGNMENTS);
      }
    });
  }
  return matches;
}

function alignmentOf(channel: Channel, sampleRate: number, found: Alignment, match: PilotMatch): Alignment[] {
  const { direction, shift } = match;
  const useful = sampleRate / channel.spacingHz;
  const frequencyOf = (k: number): number =>
    direction * found.timing.frequency + (k + direction * (shift - found.view.shape.below)) / useful;
  const [lowest, highest] = edgesOf(channel);
  const visible = range(lowest, highest).filter((k) => Math.abs(frequencyOf(k)) < MAX_OCCUPANCY / 2);
  if (visible.length < MIN_VISIBLE_MINISLOTS * channel.minislotWidth) return [];
  const view = viewOf(channel, sampleRate, visible[0], visible.length, direction < 0);
  const position =
    timingAt(found.timing, match.symbol).position + (match.cycles * useful) / channel.minislotWidth;
  return [{ view, timing: { ...found.timing, position, frequency: frequencyOf(visible[view.shape.below]) } }];
}

/** The likeliest alignments, the best first. */
export function findAlignments(
  recording: Recording,
  channel: Channel,
  timing: SymbolTiming,
  symbols: number,
): Alignment[] {
  const { sampleRate } = recording;
  const width = Math.floor((MAX_OCCUPANCY * sampleRate) / channel.spacingHz);
  const view = viewOf(channel, sampleRate, 0, width, false);
  return Arena.scoped((arena) => {
    const rows = new SymbolRows(
      arena,
      channel,
      cutSymbols(arena, recording, channel, { view, timing, count: symbols }),
    );
    const matches = bestMatches(channel, minislotProducts(arena, rows, channel));
    return matches.flatMap((match) => alignmentOf(channel, sampleRate, { view, timing }, match));
  });
}
