// DVB-T2's pilots (EN 302 755 clause 9.2), in the form that the OFDM receiver takes.
import type { SentPilots } from "../../../families/ofdm/channel/pilots.js";
import { combOver, type CombShape } from "../../../families/ofdm/channel/pilot-comb.js";
import type { OfdmWaveform } from "../../../families/ofdm/receiver-contract.js";
import { sfoDeviationOf } from "../../../families/ofdm/search/offset-refinement.js";
import { carriersOf, p2SymbolsOf, PATTERNS } from "../parameters.js";
import type { FrameGrid } from "../sync/frame-grid.js";
import { type CarrierMap, continualPilotsOf, pilotSignOf } from "./carrier-map.js";
import type { SymbolSchedule } from "../../../families/ofdm/gaps/schedule.js";

/**
 * Every dx-th carrier has a pilot once in dy symbols. MISO's second transmitter inverts every other one (clause 9.2.8),
 * which gives one comb for the sum of the two channels and one for their difference.
 */
export function combsOf({ width, shape }: CarrierMap, { dx, dy }: { dx: number; dy: number }): CombShape[] {
  const firsts = shape.miso ? [0, dx] : [0];
  return firsts.map((first) => combOver(width, first, firsts.length * dx, dy));
}

/** The pilots of a frame's symbol, for each comb. */
export function pilotsOf(map: CarrierMap, index: number): SentPilots[] {
  return map.at(index).pilotsByComb.map((values) => ({ values, sign: pilotSignOf(index) }));
}

/** The frame's PN sequence (clause 9.2.2.2) changes the pilots' sign from symbol to symbol, which tells them apart. */
export function scheduleOf(map: CarrierMap, grid: FrameGrid): SymbolSchedule {
  const signStepAt = (symbol: number): number => {
    const { index } = grid.locate(symbol);
    const isComparable = index > p2SymbolsOf(map.shape.fftSize) && index < grid.symbols - 1;
    return isComparable ? pilotSignOf(index) * pilotSignOf(index - 1) : 0;
  };
  return {
    cycle: grid.pitch,
    after: (symbol) => grid.after(symbol),
    pilotsOf: (symbol) => map.at(grid.locate(symbol).index).pilotsByComb[0],
    signSteps: { places: Int32Array.from(continualPilotsOf(map.shape)), at: signStepAt },
  };
}

/** In the P2 and frame closing symbols, only those continual pilots' carriers are tracked that have a like pilot there. */
export function waveformOf(map: CarrierMap, grid: FrameGrid, nativeRate: number): OfdmWaveform {
  const { shape, width, continualAmplitude } = map;
  const continualPilots = Int32Array.from(continualPilotsOf(shape));
  const usual = map.at(p2SymbolsOf(shape.fftSize));
  return {
    band: { below: (width - 1) / 2, width },
    usefulSeconds: shape.fftSize / nativeRate,
    combs: combsOf(map, PATTERNS[shape.pattern]),
    continualPilots,
    sfoDeviation: sfoDeviationOf(carriersOf(shape.fftSize)),
    sentIn(symbol, sent) {
      const { index } = grid.locate(symbol);
      const { pilots, isInverted } = map.at(index);
      const scale = pilotSignOf(index) / continualAmplitude;
      for (let i = 0, count = continualPilots.length; i < count; i++) {
        const k = continualPilots[i];
        sent[2 * i] = shape.miso && isInverted[k] !== usual.isInverted[k] ? 0 : scale * pilots[k];
      }
    },
  };
}
