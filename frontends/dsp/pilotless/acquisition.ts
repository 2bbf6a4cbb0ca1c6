import { Arena } from "../../kernels/arena.js";
import { openEye } from "../equaliser/blind-start.js";
import { BlockEqualiser, hopOf } from "../equaliser/block-equaliser.js";
import { toDb } from "../maths.js";
import type { SampleQueue } from "../sample-queue.js";
import type { Sightings } from "../single-carrier/sightings.js";
import { guessCarrier, guessFrequency } from "./carrier-guess.js";
import type { CarrierState } from "./carrier-loop.js";
import { CoherentStream } from "./coherent-stream.js";
import type { Decoding, Modulation, PilotlessScheme } from "./scheme.js";
import { SlicerNoise } from "./slicer-noise.js";

const TRIAL_BLOCKS = 4;
/** A constellation is tried if its SNR is no further below what it needs. A wrong one reads lower still. */
const HOPELESS_DB = 3.5;

export interface Acquired {
  stream: CoherentStream;
  modulation: Modulation;
  noise: SlicerNoise;
  decoding: Decoding;
  /** Of the window's symbols, which the stream holds. */
  slicerRatio: number;
}

/** A constellation that the symbols fit. */
interface Fit {
  modulation: Modulation;
  snrDb: number;
  stream: CoherentStream;
  noise: SlicerNoise;
  start: CarrierState;
  /** The errors over the square of the points' distance, by which constellations can be compared. */
  blur: number;
}

/** Finds out what a window of a carrier's symbols is: equaliser, then carrier, then constellation, then code. */
export class Acquisition {
  readonly windowSymbols: number;
  private readonly noises = new Map<Modulation, SlicerNoise>();

  constructor(
    private readonly scheme: PilotlessScheme,
    private readonly input: SampleQueue,
    private readonly symbolRate: number,
    private readonly sightings: Sightings,
  ) {
    this.windowSymbols = windowSymbolsOf(scheme);
  }

  attempt(arena: Arena, position: number): Acquired | undefined {
    const { scheme, input } = this;
    const equaliser = new BlockEqualiser(arena, scheme.equaliser);
    const blocks = Math.min(scheme.windowBlocks, Math.floor((input.end - position) / equaliser.hop));
    equaliser.begin(input, position, blocks);
    if (scheme.dense && !openEye(equaliser, input, position, blocks)) return undefined;
    const fits = this.fitAll(arena, equaliser, position, blocks).sort((a, b) => a.blur - b.blur);
    for (const { modulation, snrDb } of fits.slice(0, 1))
      this.sightings.last = { mode: modulation.name, snrDb, requiredSnrDb: modulation.requiredSnrDb };
    for (const { stream, modulation, noise, start } of fits) {
      stream.rehearse(start, blocks, true);
      let slicerRatio = 0;
      for (let block = 0; block < scheme.windowBlocks; block++) {
        const passage = stream.advance();
        if (block < blocks) slicerRatio += passage.slicerRatio / blocks;
      }
      const symbols = stream.symbols.view(position, scheme.windowBlocks * equaliser.hop);
      const decoding = scheme.recognise(modulation, symbols, arena);
      if (decoding) return { stream, modulation, noise, decoding, slicerRatio };
    }
    return undefined;
  }

  private fitAll(arena: Arena, equaliser: BlockEqualiser, position: number, blocks: number): Fit[] {
    const { input, symbolRate } = this;
    const { modulations } = this.scheme.candidatesAt(symbolRate);
    return Arena.scoped((scratch) => {
      const symbols = equaliser.filterAll(scratch, input, position, blocks);
      return [...new Set(modulations.map(({ symmetry }) => symmetry))].flatMap((symmetry) => {
        const frequency = guessFrequency(symbols, symmetry);
        if (frequency === undefined) return [];
        return modulations
          .filter((modulation) => modulation.symmetry === symmetry)
          .flatMap((modulation) => {
            const start = guessCarrier(symbols, frequency, modulation.slicer(), symmetry);
            return this.fit(arena, equaliser, position, modulation, start) ?? [];
          });
      });
    });
  }

  private fit(
    arena: Arena,
    equaliser: BlockEqualiser,
    position: number,
    modulation: Modulation,
    start: CarrierState,
  ): Fit | undefined {
    const slicer = modulation.slicer();
    const place = { position, capacity: 2 * this.windowSymbols, symbolRate: this.symbolRate };
    const stream = new CoherentStream(arena, this.input, equaliser, slicer, place);
    const ratio = stream.rehearse(start, TRIAL_BLOCKS, false);
    const noise = this.noises.get(modulation) ?? new SlicerNoise(slicer);
    this.noises.set(modulation, noise);
    const snrDb = -toDb(noise.trueRatio(ratio));
    if (!(snrDb > modulation.requiredSnrDb - HOPELESS_DB)) return undefined;
    return { stream, modulation, noise, start, snrDb, blur: ratio / slicer.leastDistance ** 2 };
  }
}

export function windowSymbolsOf({ equaliser, windowBlocks }: PilotlessScheme): number {
  return windowBlocks * hopOf(equaliser) + equaliser.before;
}
