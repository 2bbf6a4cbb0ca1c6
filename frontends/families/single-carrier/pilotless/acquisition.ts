import { Arena } from "../../../kernels/arena.js";
import { openEye } from "../../../dsp/equaliser/blind-start.js";
import { BlockEqualiser } from "../../../dsp/equaliser/block-equaliser.js";
import { hopOf } from "../../../dsp/equaliser/block-filter.js";
import { toDb } from "../../../../common/maths.js";
import { symbolRateOf, type Tuned } from "../tuned.js";
import { guessCarrier, guessFrequency } from "./carrier-guess.js";
import type { CarrierState } from "./carrier-loop.js";
import { CoherentStream } from "./coherent-stream.js";
import type { Decoding, Modulation, PilotlessScheme } from "./scheme.js";
import { slicerNoiseOf } from "./slicer-noise.js";

const TRIAL_BLOCKS = 4;
/** A constellation is tried if its SNR is no further below what it needs. A wrong one reads lower still. */
const HOPELESS_DB = 4;
/** The equaliser is trained on the window again while that takes this share off the errors. */
const MAX_TRAININGS = 4;
const WORTHWHILE = 0.05;

export interface Acquired {
  stream: CoherentStream;
  modulation: Modulation;
  decoding: Decoding;
  /** Of the window's symbols, which the stream holds. */
  slicerRatio: number;
}

/** A constellation with the carrier that suits it best. */
interface Fit {
  modulation: Modulation;
  stream: CoherentStream;
  start: CarrierState;
  /** The errors over the square of the points' distance, by which constellations can be compared. */
  blur: number;
}

export function windowSymbolsOf({ equaliser, windowBlocks }: PilotlessScheme): number {
  return windowBlocks * hopOf(equaliser) + equaliser.before;
}

/** Finds out what one window of a carrier's symbols is: equaliser, then carrier, then constellation, then code. */
export class Acquisition {
  private readonly equaliser: BlockEqualiser;
  /** At the end of the input there may be fewer than the window has room for. */
  private readonly blocks: number;

  constructor(
    private readonly arena: Arena,
    private readonly scheme: PilotlessScheme,
    private readonly tuned: Tuned,
    private readonly position: number,
  ) {
    this.equaliser = new BlockEqualiser(arena, scheme.equaliser);
    this.blocks = Math.min(
      scheme.windowBlocks,
      Math.floor((tuned.stream.symbols.end - position) / this.equaliser.hop),
    );
  }

  attempt(sparse: boolean): Acquired | undefined {
    const { scheme, equaliser, position, blocks } = this;
    const input = this.tuned.stream.symbols;
    equaliser.begin(input, position, blocks);
    if (scheme.dense && !openEye(equaliser, input, position, blocks, sparse)) return undefined;
    const restore = equaliser.checkpoint();
    let isFirst = true;
    for (const fit of this.fitAll().sort((a, b) => a.blur - b.blur)) {
      const { name, requiredSnrDb, slicer } = fit.modulation;
      restore();
      const slicerRatio = this.train(fit);
      const snrDb = -toDb(slicerNoiseOf(slicer()).trueRatio(slicerRatio));
      if (!(snrDb > requiredSnrDb - HOPELESS_DB)) continue;
      if (isFirst) this.tuned.sightings.last = { mode: name, snrDb, requiredSnrDb };
      isFirst = false;
      const decoding = this.recognise(fit);
      if (decoding) return { ...fit, decoding, slicerRatio };
    }
    return undefined;
  }

  private fitAll(): Fit[] {
    const { modulations } = this.scheme.candidatesAt(symbolRateOf(this.tuned));
    const symmetries = [...new Set(modulations.map(({ symmetry }) => symmetry))];
    return Arena.scoped((scratch) => {
      const symbols = this.equaliser.filterAll(
        scratch,
        this.tuned.stream.symbols,
        this.position,
        this.blocks,
      );
      const frequencies = new Map(
        symmetries.map((symmetry) => [symmetry, guessFrequency(symbols, symmetry)]),
      );
      return modulations.flatMap((modulation) => {
        const frequency = frequencies.get(modulation.symmetry);
        if (frequency === undefined) return [];
        return this.fit(
          modulation,
          guessCarrier(symbols, frequency, modulation.slicer(), modulation.symmetry),
        );
      });
    });
  }

  private fit(modulation: Modulation, start: CarrierState): Fit {
    const { arena, tuned, equaliser, position } = this;
    const slicer = modulation.slicer();
    const place = { position, capacity: 2 * windowSymbolsOf(this.scheme), symbolRate: symbolRateOf(tuned) };
    const stream = new CoherentStream(arena, tuned.stream.symbols, equaliser, slicer, place);
    const blur = stream.rehearse(start, TRIAL_BLOCKS, false) / slicer.leastDistance ** 2;
    return { modulation, stream, start, blur };
  }

  /** Returns the slicer's ratio. */
  private train({ stream, start, blur, modulation }: Fit): number {
    let ratio = blur * modulation.slicer().leastDistance ** 2;
    for (let pass = 0, last = Infinity; pass < MAX_TRAININGS && ratio < (1 - WORTHWHILE) * last; pass++) {
      last = ratio;
      ratio = stream.rehearse(start, this.blocks, true);
    }
    return ratio;
  }

  private recognise({ stream, modulation }: Fit): Decoding | undefined {
    const { scheme, position } = this;
    for (let block = 0; block < scheme.windowBlocks; block++) stream.advance(modulation.requiredSnrDb);
    return scheme.recognise(
      modulation,
      stream.symbols.view(position, stream.symbols.end - position),
      this.arena,
    );
  }
}
