import { CYCLIC_PREFIXES, FFT_SIZES } from "../../../../demux/docsis/ocd.js";
import { meanPower } from "../../../dsp/complex.js";
import { clamp, nextPowerOfTwo, range, wrapCycles } from "../../../../common/maths.js";
import { inputUntil, type Process } from "../../../families/ofdm/process.js";
import { findGuard } from "../../../families/ofdm/search/guard-search.js";
import type { Timing } from "../../../families/ofdm/symbols/symbol-clock.js";
import { FastResampler, flatFilter } from "../../../dsp/resampler.js";
import { Int16Samples } from "../../../dsp/samples/int16-samples.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { CLOCK_HZ, FRAME_SYMBOLS, type Numerology, PLC_DATA_SYMBOLS, symbolSeconds } from "../parameters.js";
import { findPreamble } from "./preamble-search.js";

/** One search window holds a whole PLC preamble, wherever that starts. */
const WINDOW_SECONDS = (FRAME_SYMBOLS + 12) * symbolSeconds({ fftSize: 8192, cyclicPrefix: 1024 });
/** A recording is searched in bands of this width, which overlap by more than a PLC. */
const BAND_HZ = 20e6;
const BAND_SPACING_HZ = 19e6;
/** A band is searched at the OFDM clock rate over a divisor in this range. Every prefix is then whole samples. */
const MIN_DIVISOR = 8;
const MAX_DIVISOR = 64;
/** This many windows are searched without a gap. */
const CONTIGUOUS_WINDOWS = 3;
/** After those, this many window lengths are skipped for each band. */
const SKIPPED_WINDOWS = 8;
/** A band's filter passes aliases below this relative power, which a recording without noise would show. */
const ALIAS_LEVEL = 1e-5;

interface PlcDetection extends Numerology {
  /** The timing of a preamble's first symbol, tuned to the PLC's lowest subcarrier. */
  timing: Timing;
}

export interface FoundPlc extends PlcDetection {
  /** The channel may have begun as early as this. */
  replayFrom: number;
}

/** Searches a whole recording for a PLC: first for the cyclic prefix, and then for the preamble. */
export class PlcSearch {
  /** The last OFDM signal that showed no PLC in two windows running. One window's find may be chance. */
  withoutPlc?: Numerology;
  /** What the last window showed in each band. */
  private readonly lastShapes = new Map<number, string | undefined>();
  private readonly length: number;
  private readonly divisor: number;
  private readonly step: number;
  private readonly centres: number[];
  private readonly filter: FastResampler;

  /** The bands nearest `preferredHz` from the centre come first. */
  constructor(
    arena: Arena,
    private readonly recording: Recording,
    preferredHz: number,
  ) {
    const { sampleRate } = recording;
    this.length = Math.ceil(WINDOW_SECONDS * sampleRate);
    this.divisor = clamp(CLOCK_HZ / (nextPowerOfTwo(sampleRate / 1e5) * 1e5), MIN_DIVISOR, MAX_DIVISOR);
    this.step = (sampleRate * this.divisor) / CLOCK_HZ;
    const eachSide = this.step > 1 ? Math.ceil((sampleRate - BAND_HZ) / 2 / BAND_SPACING_HZ) : 0;
    this.centres = range(-eachSide, eachSide)
      .map((index) => clamp(index * BAND_SPACING_HZ, -sampleRate / 2, sampleRate / 2))
      .sort((a, b) => Math.abs(a - preferredHz) - Math.abs(b - preferredHz))
      .map((centreHz) => centreHz / sampleRate);
    const passband = this.step > 1 ? BAND_HZ / sampleRate : 0.85;
    this.filter = new FastResampler(arena, flatFilter(passband, this.step));
  }

  /** Yields whenever it needs more samples. Returns undefined at their end. */
  *find(from: number): Process<FoundPlc | undefined> {
    const { recording, length } = this;
    const { samples } = recording;
    const longestGap = Math.min(
      SKIPPED_WINDOWS * this.centres.length * length,
      Math.floor(samples.capacity / 2),
    );
    let unsearchedFrom = Math.max(Math.ceil(from), samples.start);
    let contiguousUntil = unsearchedFrom + CONTIGUOUS_WINDOWS * length;
    for (;;) {
      samples.discardBefore(unsearchedFrom - length);
      const wanted = unsearchedFrom < contiguousUntil ? unsearchedFrom : unsearchedFrom + longestGap;
      yield* inputUntil(recording, wanted + length);
      const start = Math.max(unsearchedFrom, Math.min(wanted, samples.end - length));
      if (samples.end - start < length / 4) return undefined;
      const found = this.detect(start, Math.min(length, samples.end - start));
      if (found && start === unsearchedFrom) return { ...found, replayFrom: Math.max(from, start - length) };
      // A signal that was found after a gap may have begun anywhere in it.
      if (found) contiguousUntil = start + length;
      else unsearchedFrom = start + length;
    }
  }

  private detect(start: number, count: number): PlcDetection | undefined {
    for (const centre of this.centres) {
      const found = Arena.scoped((arena) => this.detectInBand(arena, start, count, centre));
      if (found) return found;
    }
    return undefined;
  }

  private detectInBand(arena: Arena, start: number, count: number, centre: number): PlcDetection | undefined {
    const { recording, filter, step, divisor } = this;
    const mixed = arena.complex(count);
    const band = arena.complex(Math.floor((count - 2 * filter.margin - 1) / step));
    recording.samples.readShifted(start, centre, mixed, recording.dc.offset, start);
    filter.run(Int16Samples.of(arena, mixed), filter.margin, step, band.length / 2, band);
    const shapes = FFT_SIZES.flatMap((size) =>
      CYCLIC_PREFIXES.map((prefix) => ({ useful: size / divisor, guard: prefix / divisor })),
    );
    const guard = findGuard(band, shapes);
    const lastShape = this.lastShapes.get(centre);
    const shape = guard && `${guard.useful}+${guard.guard}`;
    this.lastShapes.set(centre, shape);
    if (!guard) return undefined;
    const numerology = { fftSize: guard.useful * divisor, cyclicPrefix: guard.guard * divisor };
    kernels.mix(band, band.length / 2, 0, 0, 1, 0, -guard.frequency, band);
    const reach = Math.floor((guard.useful / 2) * (step > 1 ? BAND_HZ / (CLOCK_HZ / divisor) : step));
    const floor = ALIAS_LEVEL * meanPower(mixed);
    const found = findPreamble(arena, band, guard, { ...numerology, reach, floor });
    if (!found) {
      if (shape === lastShape) this.withoutPlc = numerology;
      return undefined;
    }
    const sense = found.inverted ? -1 : 1;
    const guardRatio = guard.guard / guard.useful;
    const timing: Timing = {
      symbol: PLC_DATA_SYMBOLS,
      position: start + filter.margin + found.position * step,
      period: (guard.useful + guard.guard) * step,
      guardRatio,
      frequency: sense * wrapCycles(centre + (guard.frequency + found.lowestBin / guard.useful) / step),
      stepCycles: sense * wrapCycles(found.stepCycles - found.lowestBin * guardRatio),
      inverted: found.inverted,
    };
    return { ...numerology, timing };
  }
}
