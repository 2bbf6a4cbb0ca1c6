import { Arena } from "../../../kernels/arena.js";
import { openEye } from "../../../dsp/equaliser/blind-start.js";
import { BlockEqualiser } from "../../../dsp/equaliser/block-equaliser.js";
import { hopOf } from "../../../dsp/equaliser/block-filter.js";
import { toDb } from "../../../../common/maths.js";
import { symbolRateOf, type TunedCarrier } from "../tuned.js";
import { estimateCarrier, estimateCfo } from "./coarse-carrier.js";
import type { CarrierState } from "./carrier-loop.js";
import { CoherentStream } from "./coherent-stream.js";
import type { DecodingPlan, Modulation, PilotlessScheme } from "./scheme.js";
import { trueNoiseRatio } from "./slicer-noise.js";

const TRIAL_BLOCKS = 4;
/** A constellation is tried unless its SNR is this far below what it needs. A wrong constellation measures lower still. */
const MAX_SNR_DEFICIT_DB = 4;
/** Training on the window is repeated while each pass reduces the errors by `MIN_IMPROVEMENT`. */
const MAX_TRAINING_PASSES = 4;
const MIN_IMPROVEMENT = 0.05;

export interface AcquiredSignal {
  stream: CoherentStream;
  modulation: Modulation;
  decoding: DecodingPlan;
  /** The slicer's error-to-signal ratio over the window, whose symbols the stream holds. */
  slicerRatio: number;
}

/** What a lock knew of the signal, for going on after a break. */
export interface KnownSignal {
  modulation: Modulation;
  taps: Float32Array;
}

/** A constellation with the carrier estimate that suits it best. */
interface ConstellationFit {
  modulation: Modulation;
  stream: CoherentStream;
  start: CarrierState;
  /** The error power over the squared minimum distance, by which constellations can be compared. */
  relativeError: number;
}

export function windowSymbolsOf({ equaliser, windowBlocks }: PilotlessScheme): number {
  return windowBlocks * hopOf(equaliser) + equaliser.before;
}

/** Acquires one window of symbols: first the equaliser, then the CFO and phase, the constellation and the code. */
export class Acquisition {
  private readonly equaliser: BlockEqualiser;
  /** The blocks in the window, which may be short at the end of the input. */
  private readonly blocks: number;

  constructor(
    private readonly arena: Arena,
    private readonly scheme: PilotlessScheme,
    private readonly tuned: TunedCarrier,
    private readonly position: number,
  ) {
    this.equaliser = new BlockEqualiser(arena, scheme.equaliser);
    const available = Math.floor((tuned.stream.symbols.end - position) / this.equaliser.hop);
    this.blocks = Math.min(scheme.windowBlocks, available);
  }

  attempt(sparse: boolean, known?: KnownSignal): AcquiredSignal | undefined {
    const { scheme, equaliser, position, blocks } = this;
    const input = this.tuned.stream.symbols;
    equaliser.begin(input, position, blocks);
    if (known) equaliser.load(known.taps);
    else if (scheme.dense && !openEye(equaliser, input, position, blocks, sparse)) return undefined;
    const restore = equaliser.checkpoint();
    const modulations = known
      ? [known.modulation]
      : scheme.candidatesAt(symbolRateOf(this.tuned)).modulations;
    let isFirst = true;
    for (const fit of this.fitAll(modulations).sort((a, b) => a.relativeError - b.relativeError)) {
      const { name, requiredSnrDb, slicer } = fit.modulation;
      restore();
      const slicerRatio = this.train(fit);
      const snrDb = -toDb(trueNoiseRatio(slicer(), slicerRatio));
      if (!(snrDb > requiredSnrDb - MAX_SNR_DEFICIT_DB)) continue;
      if (isFirst) this.tuned.detections.last = { mode: name, snrDb, requiredSnrDb };
      isFirst = false;
      const decoding = this.recognise(fit);
      if (decoding) return { ...fit, decoding, slicerRatio };
    }
    return undefined;
  }

  private fitAll(modulations: Modulation[]): ConstellationFit[] {
    const { equaliser, tuned, position, blocks } = this;
    const symmetries = [...new Set(modulations.map(({ symmetry }) => symmetry))];
    return Arena.scoped((scratch) => {
      const symbols = equaliser.filterAll(scratch, tuned.stream.symbols, position, blocks);
      const cfos = new Map(symmetries.map((symmetry) => [symmetry, estimateCfo(symbols, symmetry)]));
      return modulations.flatMap((modulation) => {
        const { symmetry, slicer } = modulation;
        const cfo = cfos.get(symmetry);
        return cfo === undefined
          ? []
          : this.fit(modulation, estimateCarrier(symbols, cfo, slicer(), symmetry));
      });
    });
  }

  private fit(modulation: Modulation, start: CarrierState): ConstellationFit {
    const { arena, tuned, equaliser, position } = this;
    const slicer = modulation.slicer();
    const place = { position, capacity: 2 * windowSymbolsOf(this.scheme), symbolRate: symbolRateOf(tuned) };
    const stream = new CoherentStream(arena, tuned.stream.symbols, equaliser, slicer, place);
    const relativeError = stream.train(start, TRIAL_BLOCKS, false) / slicer.minDistance ** 2;
    return { modulation, stream, start, relativeError };
  }

  /** Trains the equaliser on its decisions, and returns the slicer's error-to-signal ratio. */
  private train({ stream, start, relativeError, modulation }: ConstellationFit): number {
    let ratio = relativeError * modulation.slicer().minDistance ** 2;
    for (
      let pass = 0, last = Infinity;
      pass < MAX_TRAINING_PASSES && ratio < (1 - MIN_IMPROVEMENT) * last;
      pass++
    ) {
      last = ratio;
      ratio = stream.train(start, this.blocks, true);
    }
    return ratio;
  }

  private recognise({ stream, modulation }: ConstellationFit): DecodingPlan | undefined {
    const { scheme, position } = this;
    for (let block = 0; block < scheme.windowBlocks; block++) stream.advance(modulation.requiredSnrDb, 1);
    const symbols = stream.symbols.view(position, stream.symbols.end - position);
    return scheme.recognise(modulation, symbols, this.arena);
  }
}
