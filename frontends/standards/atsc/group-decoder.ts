import { memoise } from "../../../common/memoise.js";
import { innerProduct, slice } from "../../dsp/complex.js";
import { clamp, range } from "../../../common/maths.js";
import { ConvolutionalCode } from "../../fec/convolutional/code.js";
import { LANES, Viterbi } from "../../fec/convolutional/viterbi.js";
import { permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { asBytes } from "../../dsp/samples/sample-format.js";
import { ENCODERS, firstEncoders, GROUP_DATA, type GroupLayout, LANE } from "./group-layout.js";
import { dataBits, dataPower, EQUALISER, MODES, type VsbMode } from "./parameters.js";

/** The cost table has this many entries for each unit of level. */
const ENTRIES_PER_UNIT = 14;
/** The branch metric of a value that is one unit from a subset. */
const UNIT_COST = 6;
const MAX_COST = 96;
/** The AGC corrects this share of a group's level error. */
const AGC_STEP = 0.5;

/** A/53's trellis encoder has feedback. This feed-forward code gives the same sequences of Z1 and Z0. */
const FEED_FORWARD = new ConvolutionalCode(3, 0b101, 0b010);

/** Each entry holds the Viterbi branch metrics of the four subsets. */
function costTable(): Uint8Array {
  return new Uint8Array(4 * 256).map((_, i) => {
    const level = ((i >> 2) - 128) / ENTRIES_PER_UNIT;
    const subset = i & 3;
    const squares = range(0, 3).map((each) =>
      Math.min((level - 2 * each + 7) ** 2, (level - 2 * each - 1) ** 2),
    );
    return Math.min(MAX_COST, Math.round(UNIT_COST * (squares[subset] - Math.min(...squares))));
  });
}

export interface GroupReading {
  /** The power of the errors over that of the levels. */
  errorRatio: number;
  /** The fraction by which the gain is too low, which is the AGC's error signal. */
  gainError: number;
  counters: Record<string, number>;
}

/** The gain after the AGC has corrected it by a group's reading. */
export function correctedGain(gain: number, { gainError }: GroupReading): number {
  return gain * (1 + AGC_STEP * clamp(gainError, -1, 1));
}

/** Σ error² and Σ error · value over a group. */
interface ErrorSums extends Pick<GroupReading, "counters"> {
  squares: number;
  products: number;
}

/** Decodes a group's equalised symbols to bytes. Its decisions give the errors for the LMS equaliser. */
class GroupDecoder {
  private readonly viterbi = new Viterbi(permanent, FEED_FORWARD);
  private readonly table = permanent.copy(Uint32Array, new Uint32Array(costTable().buffer));
  private readonly costs = permanent.array(Uint32Array, LANES * LANE.steps);
  private readonly costBytes = asBytes(this.costs);
  private readonly labels = permanent.array(Uint8Array, LANES * LANE.steps);
  private readonly sums = permanent.array(Float32Array, 2);
  private readonly spareErrors = memoise(() => permanent.complex(EQUALISER.fftSize));

  constructor(private readonly mode: VsbMode) {}

  /** `gain` scales the values to levels. `errors`, if given, receives each decision minus its value. */
  decode(
    values: Float32Array,
    gain: number,
    layout: GroupLayout,
    bytes: Uint8Array,
    errors?: Float32Array,
  ): GroupReading {
    const { squares, products, counters } = this.mode.trellis
      ? this.decodeTrellis(values, gain, layout.byStep, bytes, errors)
      : this.decodeUncoded(
          values,
          gain,
          layout.inOrder,
          bytes,
          errors ?? slice(this.spareErrors(), 0, layout.end),
        );
    const energy = (GROUP_DATA * dataPower(this.mode)) / gain ** 2;
    return { errorRatio: squares / energy, gainError: (products + squares) / energy, counters };
  }

  private decodeUncoded(
    values: Float32Array,
    gain: number,
    places: Int32Array,
    bytes: Uint8Array,
    errors: Float32Array,
  ): ErrorSums {
    const { mode, labels } = this;
    kernels.clearComplex(errors, errors.length / 2);
    kernels.sliceLevels(values, places, GROUP_DATA, gain, mode.levels - 1, labels, errors);
    kernels.packWords(labels, GROUP_DATA, dataBits(mode), bytes);
    return {
      squares: innerProduct(errors, errors).re,
      products: innerProduct(errors, values).re,
      counters: {},
    };
  }

  private decodeTrellis(
    values: Float32Array,
    gain: number,
    places: Int32Array,
    bytes: Uint8Array,
    errors?: Float32Array,
  ): ErrorSums {
    const { labels, sums } = this;
    // The precoder needs the step before the first.
    const first = LANE.first - 1;
    const rows = LANE.end - first;
    const own = places.subarray((ENCODERS * first) / 4);
    kernels.lookUpCosts(values, places, LANE.steps, gain * ENTRIES_PER_UNIT, this.table, this.costs);
    this.viterbi.decodeInterleaved(this.costBytes, { first, end: LANE.end, steps: LANE.steps }, labels);
    const decided = labels.subarray(LANES * first);
    const channelErrors = kernels.sliceSubsets(values, own, rows, gain, decided, sums);
    kernels.joinDibits(labels.subarray(LANES * LANE.first), firstEncoders(), firstEncoders().length, bytes);
    if (errors) {
      kernels.clearComplex(errors, errors.length / 2);
      kernels.subsetErrors(values, own, rows, gain, decided, errors);
    }
    return {
      squares: sums[0],
      products: sums[1],
      counters: { channelErrors, checkedBits: 3 * ENCODERS * rows },
    };
  }
}

export const groupDecoderOf = memoise((mode: number) => new GroupDecoder(MODES[mode]));
