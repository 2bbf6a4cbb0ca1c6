import type { Arena } from "../../../kernels/arena.js";
import { CarrierLock } from "../carrier-lock.js";
import type { Framing } from "../framing.js";
import { ErrorWatch } from "../steady/error-watch.js";
import { SteadyRun } from "../steady/steady-run.js";
import type { StretchBuffers } from "../steady/stretch-buffers.js";
import { symbolRateOf, type TunedCarrier } from "../tuned.js";
import type { AcquiredSignal, KnownSignal } from "./acquisition.js";
import { BlockReporter } from "./block-reporter.js";
import { ChannelMonitor } from "./channel-monitor.js";
import type { InnerJob } from "./inner-task.js";
import type { PilotlessScheme } from "./scheme.js";
import { PilotlessClient } from "./steady-client.js";
import type { PilotlessJob, PilotlessResult } from "./stretch-decoder.js";

/** The lock ends after this many blocks in a row that did not decode. */
const MAX_BAD_BLOCKS = 2;
/** The last symbols of an input are not used, because the filters lack the input after them. */
const EDGE_SYMBOLS = 48;

/** Cuts an acquired signal into blocks, has them decoded, and reports what came of each. */
export class PilotlessLock extends CarrierLock<Pick<InnerJob, "symbols" | "output">, KnownSignal> {
  /** Where the next block starts. */
  position: number;
  readonly framing: Framing;
  protected readonly steady?: SteadyRun<PilotlessJob, PilotlessResult, StretchBuffers>;
  private readonly reporter: BlockReporter;
  private readonly monitor: ChannelMonitor;
  private readonly errors = new ErrorWatch();
  /** The slicer's error-to-signal ratios since the last block. */
  private slicerRatios: number[] = [];

  constructor(
    arena: Arena,
    private readonly scheme: PilotlessScheme,
    tuned: TunedCarrier,
    private readonly acquired: AcquiredSignal,
    private readonly start: number,
    isResumed: boolean,
  ) {
    const { decoding } = acquired;
    const { marginSymbols } = scheme;
    const firstWhole = start + marginSymbols + decoding.offset;
    super(arena, tuned, symbolRateOf(tuned), firstWhole, () => ({
      symbols: arena.complex(decoding.blockSymbols + 2 * marginSymbols),
      output: arena.array(Uint8Array, decoding.blockBytes),
    }));
    this.position = firstWhole - (isResumed && decoding.canDecodePart ? decoding.blockSymbols : 0);
    this.framing = { ...decoding.framing, start: firstWhole + decoding.framing.start };
    this.reporter = new BlockReporter(tuned, acquired);
    this.monitor = new ChannelMonitor(arena, tuned, acquired, scheme.wireless);
    if (!decoding.stretchTask) return;
    const { ledger, reporter, monitor, errors } = this;
    const moveTo = (position: number): void => {
      this.position = position;
      this.sound(false);
    };
    const parts = { tuned, acquired, marginSymbols, ledger, reporter, monitor, errors, moveTo };
    this.steady = new SteadyRun(
      arena,
      tuned,
      tuned.host,
      new PilotlessClient(arena, decoding.stretchTask, parts),
    );
  }

  read(ended: boolean): boolean {
    const { stream: coherent, decoding } = this.acquired;
    const input = this.tuned.stream.symbols;
    while (this.ledger.badBlocks < MAX_BAD_BLOCKS) {
      if (this.steady?.isRunning) return true;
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
    const { end } = coherent.symbols;
    stream.symbols.discardBefore(end - coherent.equaliser.shape.after);
    if (!isWhole) return;
    this.slicerRatios.push(block.slicerRatio);
    this.monitor.noteUpdate(block, end, this.ledger.badBlocks === 0);
    this.monitor.notePhases(block, end);
    stream.followDrift(coherent.loop.frequency);
  }

  /** At the end of the input, only a `share` of the block is there. */
  private submit(share: number): void {
    const { stream: coherent, decoding } = this.acquired;
    const buffers = this.jobs.takeBuffers();
    const { symbols, output } = buffers;
    const start = this.position;
    coherent.symbols.copyTo(start - this.scheme.marginSymbols, symbols);
    const isWhole = share === 1 && start >= this.start;
    this.position += decoding.blockSymbols;
    coherent.symbols.discardBefore(this.position - this.scheme.marginSymbols);
    const end = Math.min(this.position, this.tuned.stream.symbols.end);
    const reading = this.reporter.readingOf(this.tuned, end, this.measureErrors(), coherent.loop.frequency);
    const job = { mode: decoding.mode, orientation: decoding.orientation, symbols, output };
    const bytes = output.subarray(0, Math.floor(share * output.length));
    this.decode({ task: decoding.task, job, buffers }, { start, end }, (counters) =>
      this.reporter.conclude(bytes, reading, isWhole ? counters : {}),
    );
    this.sound(false);
    this.considerRun();
  }

  /** Returns the mean of the slicer's ratios since the last block. */
  private measureErrors(): number {
    const { slicerRatios, monitor } = this;
    const total = slicerRatios.reduce((a, b) => a + b, 0);
    monitor.noteErrors(slicerRatios.length > 0 ? total / slicerRatios.length : monitor.slicerRatio);
    this.slicerRatios = [];
    this.errors.add(monitor.slicerRatio);
    return monitor.slicerRatio;
  }

  private considerRun(): void {
    const { steady, position } = this;
    if (!steady?.isDue(position)) return;
    const hasMargin = this.errors.hasMargin(
      this.acquired.decoding.describe().requiredSnrDb,
      this.monitor.noiseScale,
    );
    if (hasMargin && this.isDecoding()) steady.start(position);
  }

  protected sound(last: boolean): void {
    this.monitor.line.report(this.ledger.recognisedUntil, last);
  }
}
