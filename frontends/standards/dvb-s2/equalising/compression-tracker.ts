import { slice } from "../../../dsp/complex.js";
import {
  describeWarp,
  NO_WARP,
  type Warp,
  warpDistance,
  warped,
  WarpFit,
} from "../../../dsp/mapping/compression.js";
import { type DemappingTable, demappingTable } from "../../../dsp/mapping/demapper.js";
import type { Impairment } from "../../../impairments.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { constellationOf, designNoise } from "../decoding/mapping.js";
import { type DataFormat, LONGEST_FRAME, type Modcod, SLOT_SYMBOLS } from "../parameters.js";
import type { EqualisedFrame, FrameBuffers } from "./frame-equaliser.js";
import { segmentsOf } from "./frame-layout.js";

/** PSK has a single ring, which compression does not change. */
const MIN_BITS = 4;
const FITTED_SYMBOLS = 8192;
/** The time between fits grows to this many symbols for each point, as a fit's cost is in proportion to the points. */
const PAUSE_SYMBOLS_PER_POINT = { first: 1000, max: 64_000 };
/** Noise changes the slope by more than this χ² once in 20,000 fits. */
const MIN_CHI_SQUARED = 20;
/** The constellation is changed only if its points move by this share of the noise at the MODCOD's threshold. */
const MIN_NOISE_SHARE = 0.02;
/** A smaller warp than this is followed, but is no finding. */
const MIN_REPORTED = { compressionDb: 0.3, rotationDegrees: 2 };

/** A constellation as it arrives, and its LLRs. */
export interface FollowedConstellation {
  points: Float32Array;
  table: DemappingTable;
}

interface ModcodState {
  warp: Warp;
  followed?: FollowedConstellation;
  /** It holds the table of `followed`. */
  arena: Arena;
  pauseSymbols: number;
  symbolsLeft: number;
}

/** Moves each APSK constellation's points to where the transponder's amplifier puts them. */
export class CompressionTracker {
  /** The latest fit's figures, if they are large enough to report. */
  finding?: Impairment;
  private readonly states = new Map<Modcod, ModcodState>();
  private readonly data: Float32Array;

  /** `finishJobs` waits until no job reads a table. */
  constructor(
    private readonly arena: Arena,
    private readonly finishJobs: () => void,
  ) {
    this.data = arena.complex(LONGEST_FRAME);
  }

  /** Returns the constellation for this frame, or undefined for the standard's own. */
  follow(
    format: DataFormat,
    buffers: FrameBuffers,
    frame: EqualisedFrame,
  ): FollowedConstellation | undefined {
    const { modcod } = format;
    if (modcod.bits < MIN_BITS) return undefined;
    const state = this.stateOf(modcod);
    state.symbolsLeft -= format.length;
    if (state.symbolsLeft > 0) return state.followed;
    state.symbolsLeft = state.pauseSymbols;
    state.pauseSymbols = Math.min(4 * state.pauseSymbols, PAUSE_SYMBOLS_PER_POINT.max << modcod.bits);
    const { bounds, known, count } = segmentsOf(format.pls, false, frame.spacing);
    kernels.derotateSegments(buffers.symbols, bounds, known, count, buffers.phases, frame.gain, this.data);
    const symbols = slice(this.data, 0, Math.min(FITTED_SYMBOLS, (format.slots - 1) * SLOT_SYMBOLS));
    const warp = Arena.scoped((arena) =>
      this.refit(new WarpFit(arena, constellationOf(modcod), symbols, state.warp, frame.headerErrorRatio)),
    );
    if (warp) this.adopt(modcod, state, warp);
    return state.followed;
  }

  private stateOf(modcod: Modcod): ModcodState {
    const known = this.states.get(modcod);
    if (known) return known;
    const arena = new Arena();
    this.arena.onRelease(() => this.releaseTable(arena));
    const state = {
      warp: NO_WARP,
      arena,
      pauseSymbols: PAUSE_SYMBOLS_PER_POINT.first << modcod.bits,
      symbolsLeft: 0,
    };
    this.states.set(modcod, state);
    return state;
  }

  /** Returns the new warp, if the symbols show that the old one is wrong. */
  private refit(fit: WarpFit): Warp | undefined {
    return fit.step().slope > MIN_CHI_SQUARED && fit.converge() ? fit.warp : undefined;
  }

  private adopt(modcod: Modcod, state: ModcodState, warp: Warp): void {
    const nominal = constellationOf(modcod);
    const noisePower = designNoise(modcod);
    if (warpDistance(nominal, warp, state.warp) < MIN_NOISE_SHARE * noisePower) return;
    this.releaseTable(state.arena);
    const constellation = warped(nominal, warp);
    state.warp = warp;
    state.followed = {
      points: constellation.points,
      table: demappingTable(state.arena, constellation, noisePower),
    };
    const { compressionDb, rotationDegrees } = describeWarp(nominal, warp);
    const isLarge =
      compressionDb >= MIN_REPORTED.compressionDb ||
      Math.abs(rotationDegrees) >= MIN_REPORTED.rotationDegrees;
    this.finding = isLarge ? { kind: "compression", compressionDb, rotationDegrees } : undefined;
  }

  private releaseTable(arena: Arena): void {
    this.finishJobs();
    arena.release();
  }
}
