import { range } from "../dsp/maths.js";
import { ConvolutionalCode } from "../fec/convolutional/code.js";
import { LANES, Viterbi } from "../fec/convolutional/viterbi.js";
import type { Arena } from "../kernels/arena.js";
import { kernels } from "../kernels/runtime.js";
import { bitPlaces, ENCODERS, GROUP_DATA, type GroupLayout, LANE } from "./group-layout.js";
import { dataBits, groupBytes, type Mode } from "./parameters.js";

/** The entries of the cost table for each unit of level, and the cost of being one unit from a subset. */
const [ENTRIES_PER_UNIT, UNIT_COST] = [14, 6];
const MOST_COST = 96;

/** A/53's encoder has feedback. This one sends the same sequences of Z1 and Z0. */
const FEED_FORWARD = new ConvolutionalCode(3, 0b101, 0b010);

/** For each entry, the cost of each of the four subsets. */
function costTable(): Uint8Array {
  return new Uint8Array(4 * 256).map((_, i) => {
    const [level, subset] = [((i >> 2) - 128) / ENTRIES_PER_UNIT, i & 3];
    const squares = range(0, 3).map((each) =>
      Math.min((level - 2 * each + 7) ** 2, (level - 2 * each - 1) ** 2),
    );
    return Math.min(MOST_COST, Math.round(UNIT_COST * (squares[subset] - Math.min(...squares))));
  });
}

export interface GroupDecisions {
  /** The symbols whose errors were written. */
  symbols: number;
  counters: Record<string, number>;
}

/** A group's equalised symbols to its bytes. Its decisions are what the equaliser learns from. */
export class GroupDecoder {
  readonly bytes: Uint8Array;
  private readonly viterbi: Viterbi;
  private readonly table: Uint32Array;
  private readonly costs: Uint32Array;
  private readonly costBytes: Uint8Array;
  private readonly registers: Uint8Array;
  private readonly labels: Uint8Array;

  constructor(
    arena: Arena,
    private readonly mode: Mode,
  ) {
    this.bytes = arena.array(Uint8Array, groupBytes(mode));
    this.viterbi = new Viterbi(arena, FEED_FORWARD);
    this.table = arena.copy(Uint32Array, new Uint32Array(costTable().buffer));
    this.costs = arena.array(Uint32Array, LANES * LANE.steps);
    this.costBytes = new Uint8Array(this.costs.buffer, this.costs.byteOffset, this.costs.byteLength);
    this.registers = arena.array(Uint8Array, LANES * LANE.steps);
    this.labels = arena.array(Uint8Array, LANES * LANE.steps);
  }

  /** `gain` scales the values to levels. */
  decode(values: Float32Array, gain: number, layout: GroupLayout, errors: Float32Array): GroupDecisions {
    const { mode, labels, bytes } = this;
    kernels.clearComplex(errors, errors.length / 2);
    if (mode.trellis) return this.decodeTrellis(values, gain, layout.byLane, errors);
    kernels.sliceLevels(values, layout.inOrder, GROUP_DATA, gain, mode.levels - 1, labels, errors);
    kernels.packWords(labels, GROUP_DATA, dataBits(mode), bytes);
    return { symbols: GROUP_DATA, counters: {} };
  }

  private decodeTrellis(
    values: Float32Array,
    gain: number,
    places: Int32Array,
    errors: Float32Array,
  ): GroupDecisions {
    const { registers, labels, bytes } = this;
    kernels.lookUpCosts(values, places, places.length, gain * ENTRIES_PER_UNIT, this.table, this.costs);
    // The precoder needs the step before the first.
    const first = LANE.first - 1;
    this.viterbi.decodeLanes(this.costBytes, LANE.steps, { ...LANE, first }, registers);
    let channelErrors = 0;
    for (let at = first; at < ENCODERS * LANE.steps; at += LANE.steps) {
      channelErrors += kernels.sliceSubsets(
        values,
        places.subarray(at),
        LANE.end - first,
        gain,
        registers.subarray(at),
        labels.subarray(at),
        errors,
      );
    }
    kernels.gatherBits(labels, bitPlaces(), bytes.length, 8, bytes);
    const symbols = ENCODERS * (LANE.end - first);
    return { symbols, counters: { channelErrors, checkedBits: 3 * symbols } };
  }
}
