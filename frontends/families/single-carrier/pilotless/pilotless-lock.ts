import type { FrontEndEvent, Reading } from "../../../contract.js";
import { angleCycles } from "../../../../common/maths.js";
import { PHASE_POINT_SECONDS, PhaseNoiseMeter } from "../../../dsp/carrier/phase-noise-meter.js";
import { EchoMotionMeter, MIN_MOVING_SHARE } from "../../../dsp/equaliser/echo-motion.js";
import type { Arena } from "../../../kernels/arena.js";
import { type BlockResult, CarrierLock } from "../carrier-lock.js";
import type { Framing } from "../framing.js";
import { ImpairmentReporter } from "../impairment-reporter.js";
import { LineSounder } from "../line-sounder.js";
import { offsetHzOf, secondsAt, symbolRateOf, type TunedCarrier } from "../tuned.js";
import type { AcquiredSignal, KnownSignal } from "./acquisition.js";
import type { CoherentBlock } from "./coherent-stream.js";
import type { InnerJob, ModeDescription, PilotlessScheme } from "./scheme.js";
import { trueNoiseRatio } from "./slicer-noise.js";

/** The matched filter is not retuned until the CFO exceeds this share of the symbol rate. */
const TOLERATED_DRIFT = 0.002;
/** The lock ends after this many blocks in a row that did not decode. */
const MAX_BAD_BLOCKS = 2;
/** The last symbols of an input are not used, because the filters lack the input after them. */
const EDGE_SYMBOLS = 48;
/** The PLL's phase is measured no more often than once in this many symbols. */
const MIN_PHASE_STRIDE = 64;
const SOUNDED_BINS = 1024;

/** Cuts an acquired signal into blocks, has them decoded, and reports what came of each. */
export class PilotlessLock extends CarrierLock<Pick<InnerJob, "symbols" | "output">, KnownSignal> {
  /** Where the next block starts. */
  position: number;
  readonly framing: Framing;
  private readonly phaseNoise = new PhaseNoiseMeter();
  private readonly motion = new EchoMotionMeter();
  private readonly impairments: ImpairmentReporter;
  private readonly sounder: LineSounder;
  private readonly symbolRate: number;
  /** The slicer's error-to-signal ratios since the last block. */
  private slicerRatios: number[] = [];
  /** Their mean at the last block. */
  private slicerRatio: number;
  private noiseScale = 1;
  private described?: ModeDescription;

  constructor(
    arena: Arena,
    private readonly scheme: PilotlessScheme,
    tuned: TunedCarrier,
    private readonly acquired: AcquiredSignal,
    private readonly start: number,
    isResumed: boolean,
  ) {
    const { decoding, modulation, stream } = acquired;
    const firstWhole = start + scheme.marginSymbols + decoding.offset;
    const position = firstWhole - (isResumed && decoding.canDecodePart ? decoding.blockSymbols : 0);
    super(arena, tuned, symbolRateOf(tuned), position, () => ({
      symbols: arena.complex(decoding.blockSymbols + 2 * scheme.marginSymbols),
      output: arena.array(Uint8Array, decoding.blockBytes),
    }));
    const flatReach = (1 - tuned.carrier.rollOff) / 2;
    this.symbolRate = symbolRateOf(tuned);
    this.position = position;
    this.recognisedUntil = firstWhole;
    this.framing = { ...decoding.framing, start: firstWhole + decoding.framing.start };
    this.impairments = new ImpairmentReporter(tuned.host, tuned.stream, () => [
      this.phaseNoise.read(this.slicerRatio * this.noiseScale),
      this.motion.read(),
    ]);
    this.slicerRatio = acquired.slicerRatio;
    this.sounder = new LineSounder(arena, stream.equaliser, {
      bins: SOUNDED_BINS,
      lowest: stream.loop.frequency - flatReach,
      highest: stream.loop.frequency + flatReach,
      symbolRate: this.symbolRate,
      zeroHz: offsetHzOf(tuned, 0),
      inverted: decoding.orientation.inverted,
      wireless: scheme.wireless,
      constellationBits: modulation.slicer().constellation.bits,
    });
  }

  read(ended: boolean): boolean {
    const { stream: coherent, decoding } = this.acquired;
    const input = this.tuned.stream.symbols;
    while (this.badBlocks < MAX_BAD_BLOCKS) {
      const isWhole =
        coherent.symbols.end >= this.position + decoding.blockSymbols + this.scheme.marginSymbols;
      const usableSymbols = ended ? input.end - EDGE_SYMBOLS - this.position : Infinity;
      if (!isWhole && (coherent.canAdvance || (ended && coherent.symbols.end < input.end))) this.advance();
      else if ((isWhole || ended) && usableSymbols > 0)
        this.submit(Math.min(1, usableSymbols / decoding.blockSymbols));
      else return true;
    }
    return false;
  }

  known(): KnownSignal {
    return { modulation: this.acquired.modulation, taps: this.acquired.stream.equaliser.taps.slice() };
  }

  private advance(): void {
    const { stream: coherent, modulation } = this.acquired;
    const { stream } = this.tuned;
    const isWhole = coherent.canAdvance;
    const block = coherent.advance(modulation.requiredSnrDb);
    const { output, symbols, slicerRatio, errors } = block;
    stream.symbols.discardBefore(coherent.symbols.end - coherent.equaliser.shape.after);
    if (!isWhole) return;
    this.slicerRatios.push(slicerRatio);
    const seconds = secondsAt(this.tuned, coherent.symbols.end);
    if (errors && this.badBlocks === 0) this.sounder.offer(output, errors, symbols, this.noiseScale, seconds);
    this.measurePhaseNoise(block);
    if (errors && coherent.equaliser.sideShare > MIN_MOVING_SHARE)
      this.motion.add(coherent.equaliser.taps, seconds);
    if (Math.abs(coherent.loop.frequency - stream.drift) > TOLERATED_DRIFT)
      stream.drift = coherent.loop.frequency;
  }

  /** The PLL's phase is the angle between its input and its output. */
  private measurePhaseNoise({ output, outputCycles, symbols }: CoherentBlock): void {
    const { symbolRate } = this;
    const { symbols: queue, loop } = this.acquired.stream;
    const count = symbols.length / 2;
    if (!this.phaseNoise.isDue((queue.end - count) / symbolRate)) return this.phaseNoise.interrupt();
    const stride = Math.ceil(Math.max(MIN_PHASE_STRIDE, PHASE_POINT_SECONDS * symbolRate));
    for (let n = 0; n < count; n += stride) {
      const phase =
        outputCycles +
        angleCycles(output[2 * n], output[2 * n + 1]) -
        angleCycles(symbols[2 * n], symbols[2 * n + 1]);
      this.phaseNoise.add((queue.end - count + n) / symbolRate, phase, loop.frequency * symbolRate);
    }
  }

  /** At the end of the input, only a `share` of the block is there. */
  private submit(share: number): void {
    const { stream: coherent, decoding } = this.acquired;
    const buffers = this.jobs.takeBuffers();
    const { symbols, output } = buffers;
    coherent.symbols.copyTo(this.position - this.scheme.marginSymbols, symbols);
    const isWhole = share === 1 && this.position >= this.start;
    this.position += decoding.blockSymbols;
    coherent.symbols.discardBefore(this.position - this.scheme.marginSymbols);
    const end = Math.min(this.position, this.tuned.stream.symbols.end);
    const reading = this.measure(end);
    const job = { mode: decoding.mode, orientation: decoding.orientation, symbols, output };
    this.decode({ task: decoding.task, job, buffers }, end, (counters) =>
      this.conclude(output.subarray(0, Math.floor(share * output.length)), reading, isWhole ? counters : {}),
    );
    this.sound(false);
  }

  private conclude(bytes: Uint8Array, reading: Reading, innerCounters: Reading["counters"]): BlockResult {
    const { packets, counters, recognised } = this.acquired.decoding.decodeOuter(bytes);
    Object.assign(reading.counters, recognised && innerCounters, counters);
    const events = [...this.signalling(), reading];
    if (packets.length > 0) events.push({ type: "transport", packets });
    this.tuned.detections.hasDecoded ||= packets.length > 0;
    return { events, recognised };
  }

  private measure(end: number): Reading {
    const { modulation, decoding, stream } = this.acquired;
    const { slicerRatios } = this;
    if (slicerRatios.length > 0)
      this.slicerRatio = slicerRatios.reduce((a, b) => a + b) / slicerRatios.length;
    this.slicerRatios = [];
    const ratio = trueNoiseRatio(modulation.slicer(), this.slicerRatio);
    this.noiseScale = ratio / this.slicerRatio || 1;
    return {
      type: "reading",
      seconds: secondsAt(this.tuned, end),
      modulationError: { ratio, symbols: decoding.blockSymbols },
      frequencyOffsetHz: offsetHzOf(this.tuned, stream.loop.frequency),
      counters: {},
    };
  }

  private signalling(): FrontEndEvent[] {
    const { decoding } = this.acquired;
    const description = decoding.describe();
    if (description === this.described) return [];
    this.described = description;
    const { rollOff } = this.tuned.carrier;
    const { inverted } = decoding.orientation;
    const carrier = { symbolRate: Math.round(this.symbolRate), rollOff, inverted };
    return [{ type: "signalling", ...description, parameters: { ...description.parameters, ...carrier } }];
  }

  protected sound(last: boolean): void {
    const sounding = this.sounder.read(secondsAt(this.tuned, this.recognisedUntil), last);
    if (sounding) this.tuned.host.emit(sounding);
    this.impairments.report(secondsAt(this.tuned, this.recognisedUntil), last);
  }
}
