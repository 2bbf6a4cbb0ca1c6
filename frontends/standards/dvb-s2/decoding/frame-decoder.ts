import { range } from "../../../../common/maths.js";
import { memoise } from "../../../../common/memoise.js";
import type { ConstellationPoints } from "../../../contract.js";
import type { SegmentSpacing } from "../../../dsp/carrier/segments.js";
import { slice } from "../../../dsp/complex.js";
import type { Constellation } from "../../../dsp/mapping/constellation.js";
import { demapByTable, demapQpsk, TableDemapper } from "../../../dsp/mapping/demapper.js";
import { dvbFrameCode } from "../../../fec/frames/dvb-frame-code.js";
import { type FecOutcome, FRAME_BITS, type FrameCode } from "../../../fec/frames/frame-code.js";
import { permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { Task } from "../../../task.js";
import type { FollowedConstellation } from "../equalising/compression-tracker.js";
import { segmentsOf } from "../equalising/frame-layout.js";
import {
  carriesData,
  type DataFormat,
  FORMAT_OF_PLS,
  HEADER_SYMBOLS,
  LONGEST_FRAME,
  type Modcod,
} from "../parameters.js";
import { constellationOf, designNoise, interleavingOf } from "./mapping.js";

/** This many symbols measure one frame's MER to 0.3 dB. */
const MEASURED_SYMBOLS = 200;
const PADDED_ROWS = 6;
const SHOWN_SYMBOLS = 4096;

/** What the decoder must know of a frame, beside its symbols and their phases. */
export interface FrameCorrections {
  gain: number;
  /** That of the segments whose phases are given. */
  spacing: SegmentSpacing;
  /** Under compression, this replaces the standard's constellation. */
  followed?: FollowedConstellation;
}

interface FrameJob {
  pls: number;
  corrections: FrameCorrections;
  symbols: Float32Array;
  phases: Float64Array;
  /** This receives the baseband frame. */
  output: Uint8Array;
  /** Whether the frame's symbols are wanted for the constellation diagram. */
  isShown: boolean;
  isMeasured: boolean;
  maxIterations?: number;
}

export interface DecodedFrame {
  fec: FecOutcome;
  frameBytes: number;
  /**
   * Noise over signal against the decoded bits, so it is unbiased. Undefined unless it was asked for and the LDPC
   * decoder had them all right.
   */
  errorRatio?: number;
  constellation?: ConstellationPoints;
}

/** The decoder packs a frame's data symbols here. The frame itself may be here too, which spares the cache. */
export const dataSymbols = permanent.complex(LONGEST_FRAME + 2 * HEADER_SYMBOLS);
const llrs = permanent.array(Int8Array, FRAME_BITS.normal);

const demapperOf = memoise(
  (modcod: Modcod) => new TableDemapper(constellationOf(modcod), designNoise(modcod)),
);

/** Demaps and decodes the equalised frames of one format: EN 302 307-1 clauses 5.2 to 5.4, in reverse. */
class FrameDecoder {
  private readonly code: FrameCode;
  private readonly constellation: Constellation;
  private readonly columns: Int32Array;
  private readonly symbols: Float32Array;
  /** The MER is measured on symbols this far apart, whose bits the LDPC decoder keeps at these addresses. */
  private readonly stride: number;
  private readonly bitAddresses: Int32Array;

  constructor(private readonly format: DataFormat) {
    const { modcod } = format;
    this.code = dvbFrameCode(modcod.size, modcod.code);
    this.constellation = constellationOf(modcod);
    const { starts, stride, rows } = interleavingOf(modcod);
    this.columns = permanent.copy(Int32Array, starts);
    this.symbols = slice(dataSymbols, 0, rows);
    // The last rows may hold padding.
    this.stride = Math.floor((rows - PADDED_ROWS) / MEASURED_SYMBOLS);
    const measuredBits = range(0, MEASURED_SYMBOLS - 1).flatMap((n) =>
      starts.map((start) => start + n * this.stride * stride),
    );
    this.bitAddresses = Int32Array.from(measuredBits, (bit) => this.code.decoder.addressOf(bit));
  }

  decode({
    corrections,
    symbols,
    phases,
    output,
    isShown,
    isMeasured,
    maxIterations,
  }: FrameJob): DecodedFrame {
    const { gain, spacing, followed } = corrections;
    const { bounds, known, count } = segmentsOf(this.format.pls, false, spacing);
    kernels.derotateSegments(symbols, bounds, known, count, phases, gain, this.symbols);
    const { bits } = this.constellation;
    this.demap(followed);
    const outcome = this.code.decode(llrs, output, { maxIterations });
    return {
      fec: outcome,
      frameBytes: this.code.frameBytes,
      errorRatio:
        isMeasured && outcome.intact && outcome.bchCorrections === 0
          ? this.errorRatio(followed ?? this.constellation)
          : undefined,
      constellation: isShown ? { bits, values: this.symbols.slice(0, 2 * SHOWN_SYMBOLS) } : undefined,
    };
  }

  private demap(followed?: FollowedConstellation): void {
    const { modcod } = this.format;
    if (followed) demapByTable(followed.table, this.symbols, this.columns, llrs);
    else if (modcod.columns) demapperOf(modcod).demap(this.symbols, this.columns, llrs);
    else demapQpsk(this.symbols, designNoise(modcod), llrs);
  }

  private errorRatio({ points }: { points: Float32Array }): number {
    const { symbols, stride, bitAddresses } = this;
    const { bits } = this.constellation;
    const { decoder } = this.code;
    let received = 0;
    let ideal = 0;
    let matched = 0;
    for (let n = 0, bit = 0; bit < bitAddresses.length; n += stride) {
      let label = 0;
      for (const end = bit + bits; bit < end; bit++) label = 2 * label + decoder.bitAt(bitAddresses[bit]);
      const re = symbols[2 * n];
      const im = symbols[2 * n + 1];
      const pointRe = points[2 * label];
      const pointIm = points[2 * label + 1];
      received += re * re + im * im;
      ideal += pointRe * pointRe + pointIm * pointIm;
      matched += re * pointRe + im * pointIm;
    }
    return (received * ideal) / matched ** 2 - 1;
  }
}

const decoderOf = memoise((pls: number): FrameDecoder => {
  const format = FORMAT_OF_PLS[pls];
  if (!format || !carriesData(format)) throw new RangeError(`A frame with the PLS code ${pls} has no data`);
  return new FrameDecoder(format);
});

export const task: Task<FrameJob, DecodedFrame> = {
  module: "standards/dvb-s2/decoding/frame-decoder",
  run: (job) => decoderOf(job.pls).decode(job),
};
