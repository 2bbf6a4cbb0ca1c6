import assert from "node:assert/strict";
import { range } from "../../../common/maths.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import type { ConvolutionalCode } from "./code.js";

export const LANES = 16;
const VECTOR_BYTES = 16;
/** These two must match kernels/assembly/fec/viterbi.ts. */
const GROUP_STATES = 8;
const MAX_VECTOR_STATES = 64;
/** A lane decodes at most this many steps at once, so that the decisions of 64 states fit the L2 cache. */
const MAX_LANE_STEPS = 2048;

/** Of a lane's `steps`, those from `first` up to `end` are wanted. */
interface LaneSpan {
  first: number;
  end: number;
  steps: number;
}

/**
 * The Viterbi decoder. For each step it reads four costs, by branch label, and gives the encoder's register, or beyond
 * 64 states its lowest bit.
 */
export class Viterbi {
  /** The traceback depth: paths have merged after this many steps, even at rate 7/8. */
  readonly settlingSteps: number;
  private readonly branches: Uint32Array;
  private readonly scratch: Uint8Array;
  private readonly decisions: Uint8Array;

  constructor(
    arena: Arena,
    private readonly code: ConvolutionalCode,
  ) {
    const { states, memory } = code;
    assert(states >= 4 && states <= 256, "The Viterbi decoder takes codes of 4 to 256 states");
    this.settlingSteps = 20 * memory;
    const room = Math.max(GROUP_STATES, states);
    this.scratch = arena.array(Uint8Array, VECTOR_BYTES * (2 * room + 4));
    const addressOf = (register: number): number =>
      this.scratch.byteOffset + VECTOR_BYTES * code.labelOf(register);
    this.branches = arena.copy(Uint32Array, range(0, room - 1).map(addressOf));
    const rows = MAX_LANE_STEPS + 2 * this.settlingSteps + GROUP_STATES;
    this.decisions = arena.array(Uint8Array, (rows * VECTOR_BYTES * room) / GROUP_STATES);
  }

  /**
   * Decodes one stream of `steps` steps, but for the settling steps at each end. Both arrays have room for LANES
   * steps more.
   */
  decode(costs: Uint8Array, steps: number, registers: Uint8Array): void {
    const { settlingSteps } = this;
    const wanted = steps - 2 * settlingSteps;
    const passes = Math.ceil(wanted / (LANES * MAX_LANE_STEPS));
    for (let pass = 0, done = 0; pass < passes; pass++) {
      const laneSteps = Math.ceil((wanted - done) / (passes - pass) / LANES);
      const span = {
        first: settlingSteps,
        end: settlingSteps + laneSteps,
        steps: laneSteps + 2 * settlingSteps,
      };
      this.run(costs.subarray(4 * done), laneSteps, 1, span, registers.subarray(done));
      done += LANES * laneSteps;
    }
  }

  /** Decodes sixteen streams whose steps are interleaved. */
  decodeInterleaved(costs: Uint8Array, span: LaneSpan, registers: Uint8Array): void {
    this.run(costs, 1, LANES, span, registers);
  }

  private run(
    costs: Uint8Array,
    lanePitch: number,
    stepPitch: number,
    { first, end, steps }: LaneSpan,
    registers: Uint8Array,
  ): void {
    const { branches, scratch, decisions } = this;
    const { states } = this.code;
    kernels.viterbiForward(costs, lanePitch, stepPitch, steps, states, branches, scratch, decisions);
    const trace = states > MAX_VECTOR_STATES ? kernels.traceBackLanes : kernels.traceBack;
    trace(decisions, scratch, states, steps, first, end, lanePitch, stepPitch, registers);
  }
}
