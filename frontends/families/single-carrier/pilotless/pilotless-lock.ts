import type { FrontEndEvent, Reading } from "../../../contract.js";
import type { Arena } from "../../../kernels/arena.js";
import { LineSounder } from "../line-sounder.js";
import { LockDetector, type BlockResult } from "../lock-detector.js";
import type { Lock } from "../relocking-reader.js";
import { offsetHzOf, secondsAt, symbolRateOf, type Tuned } from "../tuned.js";
import type { Acquired } from "./acquisition.js";
import type { InnerJob, PilotlessScheme } from "./scheme.js";
import { slicerNoiseOf } from "./slicer-noise.js";

/** The matched filter is left where it is until the carrier is this share of the symbol rate away. */
const TOLERATED_DRIFT = 0.002;
/** The lock ends after so many blocks in a row that did not decode. */
const MAX_BAD_BLOCKS = 2;
/** The last symbols of an input lack their neighbours. */
const UNSURE_SYMBOLS = 48;
const SOUNDED_BINS = 1024;

/** Cuts an acquired signal into blocks, has them decoded, and reports what came of each. */
export class PilotlessLock implements Lock {
  /** Where the next block starts. */
  position: number;
  private readonly lockDetector: LockDetector<Pick<InnerJob, "symbols" | "output">>;
  private readonly sounder: LineSounder;
  private readonly symbolRate: number;
  /** Of the symbols since the last block, and their mean as it was then. */
  private slicerRatios: number[] = [];
  private slicerRatio: number;
  private noiseScale = 1;
  private described = "";

  constructor(
    arena: Arena,
    private readonly scheme: PilotlessScheme,
    private readonly tuned: Tuned,
    private readonly acquired: Acquired,
    start: number,
  ) {
    const { decoding, modulation, stream } = acquired;
    const flatReach = (1 - tuned.carrier.rollOff) / 2;
    this.symbolRate = symbolRateOf(tuned);
    this.position = start + scheme.marginSymbols + decoding.offset;
    this.slicerRatio = acquired.slicerRatio;
    this.lockDetector = new LockDetector(arena, tuned.host, this.symbolRate, this.position, () => ({
      symbols: arena.complex(decoding.blockSymbols + 2 * scheme.marginSymbols),
      output: arena.array(Uint8Array, decoding.blockBytes),
    }));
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

  get recognisedUntil(): number {
    return this.lockDetector.recognisedUntil;
  }

  read(ended: boolean): boolean {
    const { stream: coherent, decoding } = this.acquired;
    const input = this.tuned.stream.symbols;
    while (this.lockDetector.badBlocks < MAX_BAD_BLOCKS) {
      const isWhole =
        coherent.symbols.end >= this.position + decoding.blockSymbols + this.scheme.marginSymbols;
      const sureSymbols = ended ? input.end - UNSURE_SYMBOLS - this.position : Infinity;
      if (!isWhole && (coherent.canAdvance || (ended && coherent.symbols.end < input.end))) this.advance();
      else if ((isWhole || ended) && sureSymbols > 0)
        this.submit(Math.min(1, sureSymbols / decoding.blockSymbols));
      else return true;
    }
    return false;
  }

  finish(): void {
    this.lockDetector.update();
    this.sound(true);
  }

  private advance(): void {
    const { stream: coherent, modulation } = this.acquired;
    const { stream } = this.tuned;
    const isWhole = coherent.canAdvance;
    const { output, symbols, slicerRatio, errors } = coherent.advance(modulation.requiredSnrDb);
    stream.symbols.discardBefore(coherent.symbols.end - coherent.equaliser.shape.after);
    if (!isWhole) return;
    this.slicerRatios.push(slicerRatio);
    if (errors && this.lockDetector.badBlocks === 0)
      this.sounder.offer(
        output,
        errors,
        symbols,
        this.noiseScale,
        secondsAt(this.tuned, coherent.symbols.end),
      );
    if (Math.abs(coherent.loop.frequency - stream.drift) > TOLERATED_DRIFT)
      stream.drift = coherent.loop.frequency;
  }

  /** At the end of the input, only a `share` of the block is there. */
  private submit(share: number): void {
    const { stream: coherent, decoding } = this.acquired;
    const buffers = this.lockDetector.jobs.takeBuffers();
    const { symbols, output } = buffers;
    coherent.symbols.copyTo(this.position - this.scheme.marginSymbols, symbols);
    this.position += decoding.blockSymbols;
    coherent.symbols.discardBefore(this.position - this.scheme.marginSymbols);
    const end = Math.min(this.position, this.tuned.stream.symbols.end);
    const measured = this.measure(end);
    const job = { mode: decoding.mode, orientation: decoding.orientation, symbols, output };
    this.lockDetector.submit({ task: decoding.task, job, buffers }, end, (counters) =>
      this.conclude(output.subarray(0, Math.floor(share * output.length)), {
        ...measured,
        counters: share === 1 ? counters : {},
      }),
    );
    this.sound(false);
  }

  private conclude(bytes: Uint8Array, reading: Reading): BlockResult {
    const { packets, counters, recognised } = this.acquired.decoding.decodeOuter(bytes);
    const events = [
      ...this.signalling(),
      { ...reading, counters: { ...(recognised && reading.counters), ...counters } },
    ];
    if (packets.length > 0) events.push({ type: "transport", packets });
    this.tuned.sightings.hasDecoded ||= packets.length > 0;
    return { events, recognised };
  }

  private measure(end: number): Omit<Reading, "counters"> {
    const { modulation, decoding, stream } = this.acquired;
    const { slicerRatios } = this;
    if (slicerRatios.length > 0)
      this.slicerRatio = slicerRatios.reduce((a, b) => a + b) / slicerRatios.length;
    this.slicerRatios = [];
    const ratio = slicerNoiseOf(modulation.slicer()).trueRatio(this.slicerRatio);
    this.noiseScale = ratio / this.slicerRatio || 1;
    return {
      type: "reading",
      seconds: secondsAt(this.tuned, end),
      modulationError: { ratio, symbols: decoding.blockSymbols },
      frequencyOffsetHz: offsetHzOf(this.tuned, stream.loop.frequency),
    };
  }

  private signalling(): FrontEndEvent[] {
    const { decoding } = this.acquired;
    const description = decoding.describe();
    const text = JSON.stringify(description);
    if (text === this.described) return [];
    this.described = text;
    const { rollOff } = this.tuned.carrier;
    const carrier = {
      symbolRate: Math.round(this.symbolRate),
      rollOff,
      inverted: decoding.orientation.inverted,
    };
    return [{ type: "signalling", ...description, parameters: { ...description.parameters, ...carrier } }];
  }

  private sound(last: boolean): void {
    const sounding = this.sounder.read(secondsAt(this.tuned, this.recognisedUntil), last);
    if (sounding) this.tuned.host.emit(sounding);
  }
}
