// EBU R 128. ffmpeg weights and sums the channels; the gating is done here, so that it spans a track's turns.
import { rounded } from "../../common/units.js";
import type { Loudness } from "../../demux/monitor/content-fields.js";

/** The gates of ITU-R BS.1770 annex 1, and of EBU Tech 3342 for the range. */
const ABSOLUTE_GATE_LUFS = -70;
const RELATIVE_GATE_LU = { integrated: -10, range: -20 };
const RANGE_PERCENTILES = { low: 0.1, high: 0.95 };
const MAX_LUFS = 10;
const BINS_PER_LU = 20;

const lufsOf = (bin: number): number => ABSOLUTE_GATE_LUFS + bin / BINS_PER_LU;
const figure = (value: number): number | undefined =>
  Number.isFinite(value) ? rounded(value, 1) : undefined;

/** The blocks above the absolute gate, in memory that does not grow. */
class Histogram {
  maxLufs = -Infinity;
  private readonly counts = new Float64Array((MAX_LUFS - ABSOLUTE_GATE_LUFS) * BINS_PER_LU + 1);
  private readonly powers = new Float64Array(this.counts.length);

  add(lufs: number): void {
    if (lufs <= ABSOLUTE_GATE_LUFS) return;
    const level = Math.min(lufs, MAX_LUFS);
    const bin = Math.round((level - ABSOLUTE_GATE_LUFS) * BINS_PER_LU);
    this.counts[bin]++;
    this.powers[bin] += 10 ** (level / 10);
    this.maxLufs = Math.max(this.maxLufs, level);
  }

  /** The first bin that passes a gate relative to the mean. */
  gate(relativeLu: number): number {
    return Math.max(0, Math.ceil((this.meanLufs(0) + relativeLu - ABSOLUTE_GATE_LUFS) * BINS_PER_LU));
  }

  meanLufs(firstBin: number): number {
    return 10 * Math.log10(sumFrom(this.powers, firstBin) / sumFrom(this.counts, firstBin));
  }

  percentileLufs(firstBin: number, share: number): number {
    let below = share * sumFrom(this.counts, firstBin);
    for (let bin = firstBin; bin < this.counts.length; bin++) {
      below -= this.counts[bin];
      if (below < 0) return lufsOf(bin);
    }
    return NaN;
  }
}

function sumFrom(values: Float64Array, first: number): number {
  let sum = 0;
  for (let at = first; at < values.length; at++) sum += values[at];
  return sum;
}

export class LoudnessMeter {
  private readonly momentary = new Histogram();
  private readonly shortTerm = new Histogram();
  private truePeakDb = -Infinity;
  private presentLufs = -Infinity;

  /** Takes the readings of every 100 ms. So the momentary ones are BS.1770's blocks of 400 ms, with 75 % overlap. */
  add(momentaryLufs: number, shortTermLufs: number, truePeakDb: number): void {
    this.momentary.add(momentaryLufs);
    this.shortTerm.add(shortTermLufs);
    this.truePeakDb = Math.max(this.truePeakDb, truePeakDb);
    this.presentLufs = shortTermLufs > ABSOLUTE_GATE_LUFS ? shortTermLufs : -Infinity;
  }

  pause(): void {
    this.presentLufs = -Infinity;
  }

  read(): Loudness {
    const { momentary, shortTerm } = this;
    const rangeGate = shortTerm.gate(RELATIVE_GATE_LU.range);
    const low = shortTerm.percentileLufs(rangeGate, RANGE_PERCENTILES.low);
    const high = shortTerm.percentileLufs(rangeGate, RANGE_PERCENTILES.high);
    return {
      integratedLufs: figure(momentary.meanLufs(momentary.gate(RELATIVE_GATE_LU.integrated))),
      rangeLu: figure(high - low),
      maxShortTermLufs: figure(shortTerm.maxLufs),
      maxMomentaryLufs: figure(momentary.maxLufs),
      truePeakDbtp: figure(this.truePeakDb),
      shortTermLufs: figure(this.presentLufs),
    };
  }
}
