import { angleCycles } from "../../../../common/maths.js";
import { PHASE_POINT_SECONDS, PhaseNoiseMeter } from "../../../dsp/carrier/phase-noise-meter.js";
import { EchoMotionMeter, MIN_MOVING_SHARE } from "../../../dsp/equaliser/echo-motion.js";
import type { Arena } from "../../../kernels/arena.js";
import { LineReporter } from "../line-reporter.js";
import { LineSounder } from "../line-sounder.js";
import { offsetHzOf, secondsAt, symbolRateOf, type TunedCarrier } from "../tuned.js";
import type { AcquiredSignal } from "./acquisition.js";
import type { CoherentBlock } from "./coherent-stream.js";
import { trueNoiseRatio } from "./slicer-noise.js";

/** The PLL's phase is measured no more often than once in this many symbols. */
const MIN_PHASE_STRIDE = 64;
const SOUNDED_BINS = 1024;

/** Measures what the equaliser and the PLL show of the line: its response, its noise, moving echoes and phase noise. */
export class ChannelMonitor {
  readonly phaseNoise = new PhaseNoiseMeter();
  /** The slicer's error-to-signal ratio in the last block. */
  slicerRatio: number;
  /** The true noise power over that of the slicer's errors. */
  noiseScale = 1;
  private readonly motion = new EchoMotionMeter();
  readonly line: LineReporter;
  private readonly sounder: LineSounder;
  private readonly symbolRate: number;

  constructor(
    arena: Arena,
    private readonly tuned: TunedCarrier,
    private readonly acquired: AcquiredSignal,
    wireless: boolean,
  ) {
    const { decoding, modulation, stream } = acquired;
    const flatReach = (1 - tuned.carrier.rollOff) / 2;
    this.symbolRate = symbolRateOf(tuned);
    this.slicerRatio = acquired.slicerRatio;
    this.sounder = new LineSounder(arena, stream.equaliser, {
      bins: SOUNDED_BINS,
      lowest: stream.loop.frequency - flatReach,
      highest: stream.loop.frequency + flatReach,
      symbolRate: this.symbolRate,
      zeroHz: offsetHzOf(tuned, 0),
      inverted: decoding.orientation.inverted,
      wireless,
      constellationBits: modulation.slicer().constellation.bits,
    });
    this.line = new LineReporter(tuned, this.sounder, () => [
      this.phaseNoise.read(this.slicerRatio * this.noiseScale),
      this.motion.read(),
    ]);
  }

  noteErrors(slicerRatio: number): void {
    this.slicerRatio = slicerRatio;
    this.noiseScale = trueNoiseRatio(this.acquired.modulation.slicer(), slicerRatio) / slicerRatio || 1;
  }

  /** Takes a block that ends at symbol `end`, if it gave an LMS update. It is sounded only while the signal decodes. */
  noteUpdate({ output, errors, symbols }: CoherentBlock, end: number, isDecoding: boolean): void {
    if (!errors) return;
    const { equaliser } = this.acquired.stream;
    const seconds = secondsAt(this.tuned, end);
    if (isDecoding) this.sounder.offer(output, errors, symbols, this.noiseScale, seconds);
    if (equaliser.sideShare > MIN_MOVING_SHARE) this.motion.add(equaliser.taps, seconds);
  }

  /** The PLL's phase is the angle between its input and its output. */
  notePhases({ output, outputCycles, symbols }: CoherentBlock, end: number): void {
    const { symbolRate } = this;
    const count = symbols.length / 2;
    const frequencyHz = this.acquired.stream.loop.frequency * symbolRate;
    if (!this.phaseNoise.isDue((end - count) / symbolRate)) return this.phaseNoise.interrupt();
    const stride = Math.ceil(Math.max(MIN_PHASE_STRIDE, PHASE_POINT_SECONDS * symbolRate));
    for (let n = 0; n < count; n += stride) {
      const phase =
        outputCycles +
        angleCycles(output[2 * n], output[2 * n + 1]) -
        angleCycles(symbols[2 * n], symbols[2 * n + 1]);
      this.phaseNoise.add((end - count + n) / symbolRate, phase, frequencyHz);
    }
  }
}
