import { permanent } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import type { LdpcCode } from "./code.js";
import { LANES, Schedule } from "./schedule.js";

/** A soft bit is ln(P(0) / P(1)) times this. The decoder's check rule relies on the scale. */
export const SOFT_UNITS_PER_NAT = 6;
/** Demappers keep soft bits within this, so that two checks can still overrule one. */
export const SOFT_BIT_LIMIT = 63;

/** With fewer unsatisfied checks than this, an outer code may be able to finish the job. */
export const NEARLY_DECODED_CHECKS = 150;

export const CERTAIN_ZERO = 127;
const MOST_ITERATIONS = 50;
/** A codeword is given up when this many iterations in a row bring no fewer unsatisfied checks. */
const PATIENCE = 12;

export interface LdpcOutcome {
  iterations: number;
  /** Zero for a codeword; otherwise the fewest that any iteration met. */
  unsatisfiedChecks: number;
}

/** Decodes any quasi-cyclic code by layered belief propagation on each check's three weakest inputs. */
export class LdpcDecoder {
  private readonly schedule: Schedule;
  private readonly program: Int32Array;
  private readonly posteriors: Int8Array;
  private readonly messages: Int8Array;
  private readonly scratch: Int8Array;
  private readonly informationGroups: Int8Array;
  private readonly parityGroups: Int8Array;
  private readonly laterMessages: Int8Array;

  /** DVB-T2's parity interleaver, which others use too, sends an accumulated code's parity `inGroups`. */
  constructor(
    private readonly code: LdpcCode,
    private readonly inGroups = !code.accumulated,
  ) {
    this.schedule = new Schedule(code);
    this.program = permanent.copy(Int32Array, this.schedule.words.splice(0));
    this.posteriors = permanent.array(Int8Array, this.schedule.posteriorBytes);
    this.messages = permanent.array(Int8Array, this.schedule.messageBytes);
    this.scratch = permanent.array(Int8Array, LANES * Math.max(...code.layers.map((layer) => layer.length)));
    this.informationGroups = this.group(0);
    this.parityGroups = this.group(code.informationBits / code.circulantSize);
    this.laterMessages = this.messages.subarray(LANES * code.layers[0].length);
  }

  /**
   * Takes soft bits in codeword order, and writes the information bits, packed. A decoder that is stuck on a few
   * errors can go on to make many, so without a codeword these are the decisions that came nearest to one.
   */
  decode(softBits: Int8Array, information: Uint8Array): LdpcOutcome {
    this.load(softBits);
    let fewest = Infinity;
    let improvedAt = 0;
    for (let iterations = 0; ; iterations++) {
      if (this.satisfied()) {
        this.decide(information);
        return { iterations, unsatisfiedChecks: 0 };
      }
      if (improvedAt === iterations - 1 && fewest < NEARLY_DECODED_CHECKS) this.decide(information);
      if (iterations === MOST_ITERATIONS || iterations - improvedAt > PATIENCE) {
        if (fewest >= NEARLY_DECODED_CHECKS) this.decide(information);
        return { iterations, unsatisfiedChecks: Math.max(1, fewest) };
      }
      const unsatisfied = this.update();
      if (unsatisfied >= fewest) continue;
      fewest = unsatisfied;
      improvedAt = iterations;
    }
  }

  /** The decision on any bit of the last codeword, parity too. */
  bit(index: number): number {
    const { circulantSize: size, informationBits, layers, accumulated } = this.code;
    const parity = index - informationBits;
    const woven = accumulated && parity >= 0;
    const group = woven ? informationBits / size + (parity % layers.length) : Math.floor(index / size);
    const bit = woven ? Math.floor(parity / layers.length) : index % size;
    return this.posteriors[this.schedule.address(group, bit)] >>> 31;
  }

  private group(index: number): Int8Array {
    return this.posteriors.subarray(this.schedule.address(index, 0));
  }

  private load(softBits: Int8Array): void {
    const { circulantSize: size, informationBits, layers } = this.code;
    const { pitch } = this.schedule;
    const groups = informationBits / size;
    const [groupStep, bitStep] = this.inGroups ? [size, 1] : [1, layers.length];
    const parity = softBits.subarray(informationBits);
    kernels.ldpcLoad(softBits, groups, size, size, 1, pitch, this.informationGroups);
    kernels.ldpcLoad(parity, layers.length, size, groupStep, bitStep, pitch, this.parityGroups);
    kernels.clearBytes(this.messages, this.messages.length);
  }

  private decide(information: Uint8Array): void {
    const { circulantSize: size, informationBits } = this.code;
    kernels.ldpcDecide(
      this.informationGroups,
      informationBits / size,
      size,
      this.schedule.pitch,
      information,
    );
  }

  private update(): number {
    const { program, posteriors, messages, laterMessages, scratch } = this;
    const split = this.schedule.firstStepWords;
    const first = this.withoutLooseEnd(() =>
      kernels.ldpcUpdate(program, 0, split, posteriors, messages, scratch),
    );
    return first + kernels.ldpcUpdate(program, split, program.length, posteriors, laterMessages, scratch);
  }

  private satisfied(): boolean {
    const { program, posteriors } = this;
    const split = this.schedule.firstStepWords;
    const first = this.withoutLooseEnd(() => kernels.ldpcSatisfied(program, 0, split, posteriors));
    return first === 1 && kernels.ldpcSatisfied(program, split, program.length, posteriors) === 1;
  }

  /** For the first step, a certain zero stands in for the one edge that an accumulated code lacks. */
  private withoutLooseEnd(firstStep: () => number): number {
    if (!this.code.accumulated) return firstStep();
    const address = this.program[this.schedule.firstStepWords - 2];
    const posterior = this.posteriors[address];
    this.posteriors[address] = CERTAIN_ZERO;
    const result = firstStep();
    this.posteriors[address] = posterior;
    this.messages[LANES * (this.code.layers[0].length - 1)] = 0;
    return result;
  }
}
