import { clamp, range, toDb } from "../../../common/maths.js";
import type { FrontEndEvent, Reading } from "../../contract.js";
import { slice } from "../../dsp/complex.js";
import type { LmsStepSizes } from "../../dsp/equaliser/block-equaliser.js";
import { LineSounder } from "../../families/single-carrier/line-sounder.js";
import {
  type BlockResult,
  CarrierLock,
  feedbackLagSymbols,
} from "../../families/single-carrier/carrier-lock.js";
import {
  offsetHzOf,
  secondsAt,
  symbolRateOf,
  type TunedCarrier,
} from "../../families/single-carrier/tuned.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { type AcquiredVsb, type GroupPlace, nextGroup } from "./acquisition.js";
import { task } from "./batch-decoder.js";
import { groupDecoderOf, type GroupReading } from "./group-decoder.js";
import { layoutOf } from "./group-layout.js";
import { OuterDecoder } from "./outer-code.js";
import {
  dataPower,
  EQUALISER,
  GROUP_SYMBOLS,
  groupBytes,
  MODES,
  ROLL_OFF,
  SEGMENT_SYMBOLS,
  SYMBOL_RATE,
} from "./parameters.js";

const TRAINING = { weak: 0.15, strong: 0.7 };
const TRACKING = { weak: 0.05, strong: 0.7 };
/** The equaliser makes an LMS update on the first group of each batch. */
const BATCH_GROUPS = 4;
/** The AGC corrects this share of a group's level error. */
const AGC_STEP = 0.5;
/** The lock ends after this many batches without a good packet. Filling the de-interleaver takes up to three. */
const MAX_BAD_BATCHES = 4;
const BATCH_SYMBOLS = BATCH_GROUPS * GROUP_SYMBOLS;
export const TIMEOUT_SYMBOLS =
  (MAX_BAD_BATCHES + Math.ceil(feedbackLagSymbols(SYMBOL_RATE) / BATCH_SYMBOLS) + 1) * BATCH_SYMBOLS;
/** The matched filter is not retuned until the CFO exceeds this, in cycles a symbol. */
const TOLERATED_DRIFT = 3e-5;
const SOUNDED_BINS = 4096;
/** The last symbols of an input are not used, because the filters lack the input after them. */
const EDGE_SYMBOLS = SEGMENT_SYMBOLS;

interface BatchBuffers {
  input: Float32Array;
  mirroredResponse: Float32Array;
  bytes: Uint8Array[];
}

/** Where the FFT that equalises a group starts. */
const blockStart = ({ group, position }: GroupPlace): number =>
  position - layoutOf(group).lead - EQUALISER.after;

/** Follows a VSB signal, a batch of groups at a time. */
export class VsbLock extends CarrierLock<BatchBuffers> {
  private readonly mode: number;
  private readonly outer: OuterDecoder;
  private readonly sounder: LineSounder;
  private readonly levels: Float32Array;
  private place: GroupPlace;
  private gain: number;
  private isTrained = false;

  constructor(
    arena: Arena,
    tuned: TunedCarrier,
    private readonly acquired: AcquiredVsb,
  ) {
    const { mode, group, position, pilot, equaliser } = acquired;
    super(arena, tuned, SYMBOL_RATE, position, () => ({
      input: arena.complex((BATCH_GROUPS - 1) * GROUP_SYMBOLS + EQUALISER.fftSize),
      mirroredResponse: arena.complex(EQUALISER.fftSize),
      bytes: range(1, BATCH_GROUPS).map(() => arena.array(Uint8Array, groupBytes(mode))),
    }));
    const sign = pilot.inverted ? -1 : 1;
    const edges = [ROLL_OFF / 4, 1 / 2 - ROLL_OFF / 4].map((edge) => sign * edge);
    this.mode = MODES.indexOf(mode);
    this.place = { group, position };
    this.gain = acquired.gain;
    this.outer = new OuterDecoder(arena, mode, group);
    this.levels = arena.complex(SEGMENT_SYMBOLS);
    this.sounder = new LineSounder(arena, equaliser, {
      bins: SOUNDED_BINS,
      lowest: Math.min(...edges),
      highest: Math.max(...edges),
      symbolRate: symbolRateOf(tuned),
      zeroHz: offsetHzOf(tuned, pilot.drift - sign / 4),
      inverted: pilot.inverted,
      wireless: mode.trellis,
      constellationBits: Math.log2(mode.levels),
    });
  }

  get position(): number {
    return this.place.position;
  }

  read(ended: boolean): boolean {
    const { pilot } = this.acquired;
    const { stream } = this.tuned;
    if (!this.isTrained) this.train();
    while (this.badBlocks < MAX_BAD_BATCHES) {
      const batch = this.nextBatch(ended ? stream.symbols.end - EDGE_SYMBOLS : Infinity);
      const last = batch.at(-1);
      if (!last || !pilot.reach(blockStart(last) + EQUALISER.fftSize, ended)) return true;
      this.submit(batch, last);
      this.place = nextGroup(last);
      pilot.symbols.discardBefore(blockStart(this.place));
      stream.symbols.discardBefore(Math.min(this.position, pilot.inputNeededFrom));
      if (Math.abs(pilot.drift - stream.drift) > TOLERATED_DRIFT) stream.drift = pilot.drift;
      this.sound(false);
    }
    return false;
  }

  /** Refines the blind equalisation by decision-directed LMS, before any group is delivered. */
  private train(): void {
    const { pilot, mode } = this.acquired;
    const { name, requiredSnrDb, levels, trellis } = mode;
    const scratch = this.jobs.takeBuffers();
    const lastStart = pilot.symbols.end - EQUALISER.fftSize;
    for (let { place } = this; blockStart(place) <= lastStart; place = nextGroup(place)) {
      const { errorRatio } = this.decodeAndAdapt(place, TRAINING, scratch.bytes[0]);
      this.tuned.detections.last = { mode: name, snrDb: -toDb(errorRatio), requiredSnrDb };
    }
    this.jobs.returnBuffers(scratch);
    const symbolRate = Math.round(symbolRateOf(this.tuned));
    const parameters = { levels, trellis, symbolRate, inverted: pilot.inverted };
    this.tuned.host.emit({ type: "signalling", mode: name, requiredSnrDb, parameters });
    this.isTrained = true;
  }

  /** The next batch, without the groups that end after symbol `end`. */
  private nextBatch(end: number): GroupPlace[] {
    const batch = [this.place];
    while (batch.length < BATCH_GROUPS) batch.push(nextGroup(batch[batch.length - 1]));
    return batch.filter(({ position }) => position + GROUP_SYMBOLS <= end);
  }

  /** Decodes a group on this thread, and updates the AGC and the equaliser from its errors. */
  private decodeAndAdapt(
    { group, position }: GroupPlace,
    stepSizes: LmsStepSizes,
    bytes: Uint8Array,
  ): GroupReading {
    const { pilot, equaliser } = this.acquired;
    const layout = layoutOf(group);
    const output = equaliser.filter(pilot.symbols, position - layout.lead);
    const reading = groupDecoderOf(this.mode).decode(output, this.gain, layout, equaliser.errors, bytes);
    const isHealthy = this.badBlocks === 0 || this.recognisedUntil === this.acquired.position;
    if (this.isTrained && isHealthy) this.offerToSounder(output, layout.lead);
    this.gain *= 1 + AGC_STEP * clamp(reading.gainError, -1, 1);
    equaliser.accumulateGradient();
    equaliser.update(stepSizes);
    return reading;
  }

  private submit([first, ...others]: GroupPlace[], last: GroupPlace): void {
    const { pilot, equaliser, mode } = this.acquired;
    const buffers = this.jobs.takeBuffers();
    const { input, mirroredResponse, bytes } = buffers;
    const firstReading = this.decodeAndAdapt(first, TRACKING, bytes[0]);
    const from = blockStart(others.at(0) ?? last);
    pilot.symbols.copyTo(from, slice(input, 0, blockStart(last) + EQUALISER.fftSize - from));
    const mainTap = equaliser.isFlat(firstReading.errorRatio, mode.requiredSnrDb)
      ? equaliser.mainTap
      : undefined;
    if (!mainTap) kernels.copyComplex(equaliser.mirroredResponse, EQUALISER.fftSize, mirroredResponse);
    const groups = others.map((place, i) => ({
      group: place.group,
      start: blockStart(place) - from,
      bytes: bytes[i + 1],
    }));
    const end = last.position + GROUP_SYMBOLS;
    const place = {
      seconds: secondsAt(this.tuned, end),
      frequencyOffsetHz: offsetHzOf(this.tuned, pilot.drift),
    };
    const job = { mode: this.mode, input, mirroredResponse, mainTap, gain: this.gain, groups };
    this.decode({ task, job, buffers }, end, (readings) =>
      this.conclude([firstReading, ...readings], bytes, place),
    );
  }

  private conclude(
    readings: GroupReading[],
    bytes: Uint8Array[],
    place: Pick<Reading, "seconds" | "frequencyOffsetHz">,
  ): BlockResult {
    const results = readings.map((_, i) => this.outer.push(bytes[i]));
    const events = results.flatMap(({ packets, counters, recognised }, i): FrontEndEvent[] => {
      const modulationError = { ratio: readings[i].errorRatio, symbols: GROUP_SYMBOLS };
      const all = { ...(recognised && readings[i].counters), ...counters };
      const reading: Reading = { type: "reading", ...place, modulationError, counters: all };
      return packets.length > 0 ? [reading, { type: "transport", packets }] : [reading];
    });
    const recognised = results.some((result) => result.recognised);
    this.tuned.detections.hasDecoded ||= recognised;
    return { events, recognised };
  }

  private offerToSounder(output: Float32Array, lead: number): void {
    const { equaliser, mode } = this.acquired;
    const [data, errors] = [output, equaliser.errors].map((values) => slice(values, lead, SOUNDED_BINS));
    kernels.mix(data, SEGMENT_SYMBOLS, 0, 0, this.gain / Math.sqrt(dataPower(mode)), 0, 0, this.levels);
    this.sounder.offer(data, errors, this.levels, 1, secondsAt(this.tuned, this.position));
  }

  protected sound(last: boolean): void {
    const sounding = this.sounder.read(secondsAt(this.tuned, this.position), last);
    if (sounding) this.tuned.host.emit(sounding);
  }
}
