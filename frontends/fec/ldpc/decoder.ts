import { permanent } from "../../kernels/arena.js";
import { backend, kernels } from "../../kernels/runtime.js";
import type { LdpcCode } from "./code.js";
import { LANES, LdpcSchedule } from "./schedule.js";

/** With fewer unsatisfied checks than this, an outer code may be able to finish the job. */
export const NEARLY_DECODED_CHECKS = 150;

/** A parity bit with a single check must be weaker than that one message can be, or an error in it would never be corrected. */
const DEGREE_ONE_LLR_LIMIT = 36;

export const CERTAIN_ZERO = 127;
export const MAX_ITERATIONS = 50;
/** A codeword is given up when this many iterations in a row bring no fewer unsatisfied checks. */
const MAX_STALLED_ITERATIONS = 12;
/** The kinds of pass, as kernels/assembly/fec/ldpc.ts has them. */
const FIRST = 0;
const FULL = 1;
const REPAIR = 2;
/** With fewer unsatisfied checks than this for each step, most steps have none, and only the others are run. */
const REPAIR_CHECKS_PER_STEP = 1;
/** Repair passes go on while each leaves less than this share of the unsatisfied checks of the last. */
const REPAIR_PROGRESS = 0.7;

export interface LdpcOptions {
  maxIterations?: number;
  /** DVB-T2's parity interleaver, which others use too, sends an accumulated code's parity group by group. */
  inGroups?: boolean;
}

export interface LdpcOutcome {
  iterations: number;
  /** Zero for a codeword; otherwise the fewest that any iteration met, or one if that is unknown. */
  unsatisfiedChecks: number;
}

/** Decodes any quasi-cyclic code by layered belief propagation on each check's three weakest inputs. */
export class LdpcDecoder {
  private readonly schedule: LdpcSchedule;
  private readonly posteriors: Int8Array;
  private readonly messages: Int8Array;
  private readonly scratch: Int8Array;
  private readonly informationGroups: Int8Array;
  private readonly parityGroups: Int8Array;
  private readonly laterMessages: Int8Array;

  constructor(private readonly code: LdpcCode) {
    this.schedule = new LdpcSchedule(permanent, code, backend.vectorBytes);
    this.posteriors = this.schedule.posteriors;
    this.messages = permanent.array(Int8Array, this.schedule.messageBytes);
    this.scratch = permanent.array(Int8Array, LANES * Math.max(...code.layers.map((layer) => layer.length)));
    this.informationGroups = this.group(0);
    this.parityGroups = this.group(code.informationBits / code.circulantSize);
    this.laterMessages = this.messages.subarray(this.schedule.firstStepLanes * code.layers[0].length);
  }

  /**
   * Takes LLRs in codeword order, and writes the information bits, packed. A decoder that is stuck on a few
   * errors can go on to make many, so without a codeword these are the decisions that came nearest to one.
   */
  decode(
    llrs: Int8Array,
    information: Uint8Array,
    { maxIterations = MAX_ITERATIONS, inGroups = !this.code.accumulated }: LdpcOptions = {},
  ): LdpcOutcome {
    this.load(llrs, inGroups);
    let fewest = Infinity;
    let improvedAt = 0;
    for (let iterations = 0, isRepaired = false; ; iterations++) {
      if (isRepaired || this.satisfied()) {
        this.decide(information);
        return { iterations, unsatisfiedChecks: 0 };
      }
      if (improvedAt === iterations - 1 && fewest < NEARLY_DECODED_CHECKS) this.decide(information);
      if (iterations === maxIterations || iterations - improvedAt > MAX_STALLED_ITERATIONS) {
        if (fewest >= NEARLY_DECODED_CHECKS) this.decide(information);
        // With extension layers the count includes every wrong parity bit of degree one, so it is no guide.
        return { iterations, unsatisfiedChecks: this.code.extensionLayers ? 1 : Math.max(1, fewest) };
      }
      const unsatisfied = this.update(iterations === 0 ? FIRST : FULL);
      isRepaired =
        unsatisfied < Math.min(fewest, REPAIR_CHECKS_PER_STEP * this.schedule.steps) && this.repair();
      if (unsatisfied >= fewest) continue;
      fewest = unsatisfied;
      improvedAt = iterations;
    }
  }

  /** The decision on a bit of the last codeword. */
  bitAt(address: number): number {
    return this.posteriors[address] >>> 31;
  }

  /** Where any bit of a codeword is kept, parity too. */
  addressOf(index: number): number {
    const { circulantSize: size, informationBits, layers, accumulated } = this.code;
    const parity = index - informationBits;
    const isInterleaved = accumulated && parity >= 0;
    const group = isInterleaved
      ? informationBits / size + (parity % layers.length)
      : Math.floor(index / size);
    const bit = isInterleaved ? Math.floor(parity / layers.length) : index % size;
    return this.schedule.address(group, bit);
  }

  private group(index: number): Int8Array {
    return this.posteriors.subarray(this.schedule.address(index, 0));
  }

  private load(llrs: Int8Array, inGroups: boolean): void {
    const { circulantSize: size, informationBits, layers, extensionLayers = 0 } = this.code;
    const { pitch } = this.schedule;
    const groups = informationBits / size;
    kernels.ldpcLoad(llrs, groups, size, 0, pitch, this.informationGroups);
    const parity = llrs.subarray(informationBits);
    kernels.ldpcLoad(parity, layers.length, size, Number(!inGroups), pitch, this.parityGroups);
    if (extensionLayers === 0) return;
    const extension = this.group(groups + layers.length - extensionLayers);
    kernels.limitBytes(extension, extensionLayers * pitch, DEGREE_ONE_LLR_LIMIT);
  }

  private decide(information: Uint8Array): void {
    const { circulantSize: size, informationBits } = this.code;
    const groups = informationBits / size;
    kernels.ldpcDecide(this.informationGroups, groups, size, this.schedule.pitch, information);
  }

  /** Runs only the steps that have unsatisfied checks. Returns whether that reached a codeword. */
  private repair(): boolean {
    for (let before = Infinity; ;) {
      const failed = this.update(REPAIR);
      if (failed === 0 || failed > REPAIR_PROGRESS * before) return failed === 0;
      before = failed;
    }
  }

  private update(pass: number): number {
    const { messages, laterMessages, scratch } = this;
    const { program, firstStepWords: split } = this.schedule;
    const hidden = this.hideMissingEdge();
    const first = kernels.ldpcUpdate(program, 0, split, pass, messages, scratch);
    this.restoreMissingEdge(hidden);
    return first + kernels.ldpcUpdate(program, split, program.length, pass, laterMessages, scratch);
  }

  private satisfied(): boolean {
    const { program, firstStepWords: split } = this.schedule;
    const hidden = this.hideMissingEdge();
    const first = kernels.ldpcSatisfied(program, 0, split);
    this.restoreMissingEdge(hidden);
    return first === 1 && kernels.ldpcSatisfied(program, split, program.length) === 1;
  }

  /** For the first step, a certain zero stands in for the one edge that an accumulated code lacks. Returns what it replaced. */
  private hideMissingEdge(): number {
    const posterior = this.posteriors[this.schedule.firstStepEnd];
    if (this.code.accumulated) this.posteriors[this.schedule.firstStepEnd] = CERTAIN_ZERO;
    return posterior;
  }

  private restoreMissingEdge(posterior: number): void {
    if (!this.code.accumulated) return;
    this.posteriors[this.schedule.firstStepEnd] = posterior;
    this.messages[this.schedule.firstStepLanes * (this.code.layers[0].length - 1)] = 0;
  }
}
