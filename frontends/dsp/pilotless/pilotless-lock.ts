import type { FrontEndEvent, Reading } from "../../contract.js";
import type { Arena } from "../../kernels/arena.js";
import { LineSounder } from "../equaliser/line-sounder.js";
import type { Lock } from "../single-carrier/relocking-reader.js";
import { offsetHzOf, secondsAt, symbolRateOf, type Tuned } from "../single-carrier/tuned.js";
import type { Acquired } from "./acquisition.js";
import type { InnerJob, PilotlessScheme } from "./scheme.js";
import { slicerNoiseOf } from "./slicer-noise.js";

/** The matched filter is left where it is until the carrier is this share of the symbol rate away. */
const TOLERATED_DRIFT = 0.002;
/** A slower carrier is decoded on one thread, which keeps its packets from waiting. */
const LEAST_SHARED_RATE = 4e6;
const BLOCKS_AHEAD = 4;
/** The lock ends after so many blocks in a row that did not decode. */
const MOST_BAD_BLOCKS = 2;
/** The last symbols of an input lack their neighbours. */
const UNSURE_SYMBOLS = 48;
const SOUNDED_BINS = 1024;

export function blocksAhead(symbolRate: number): number {
  return symbolRate < LEAST_SHARED_RATE ? 0 : BLOCKS_AHEAD;
}

interface Pending {
  end: number;
  recognised: boolean;
  wait?: () => void;
}

/** Cuts an acquired signal into blocks, has them decoded on any thread, and reports what came of each. */
export class PilotlessLock implements Lock {
  recognisedUntil: number;
  /** Where the next block starts. */
  position: number;
  private readonly sounder: LineSounder;
  private readonly buffers: Pick<InnerJob, "symbols" | "output">[];
  private readonly pending: Pending[] = [];
  private readonly symbolRate: number;
  private errors: { total: number; blocks: number };
  private noiseScale = 1;
  private blocks = 0;
  private badBlocks = 0;
  private described = "";

  constructor(
    arena: Arena,
    private readonly scheme: PilotlessScheme,
    private readonly tuned: Tuned,
    private readonly acquired: Acquired,
    start: number,
  ) {
    const { carrier } = tuned;
    const { decoding, modulation } = acquired;
    const { frequency } = acquired.stream.loop;
    this.symbolRate = symbolRateOf(tuned);
    this.position = this.recognisedUntil = start + scheme.marginSymbols + decoding.offset;
    this.errors = { total: acquired.slicerRatio, blocks: 1 };
    this.buffers = Array.from({ length: blocksAhead(this.symbolRate) + 1 }, () => ({
      symbols: arena.complex(decoding.blockSymbols + 2 * scheme.marginSymbols),
      output: arena.array(Uint8Array, decoding.blockBytes),
    }));
    this.sounder = new LineSounder(arena, acquired.stream.equaliser, {
      bins: SOUNDED_BINS,
      lowest: frequency - (1 - carrier.rollOff) / 2,
      highest: frequency + (1 - carrier.rollOff) / 2,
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
    const needed = decoding.blockSymbols + this.scheme.marginSymbols;
    while (this.badBlocks < MOST_BAD_BLOCKS) {
      const sure = input.end - UNSURE_SYMBOLS - this.position;
      if (coherent.symbols.end >= this.position + needed) this.submit(ended ? sure : Infinity);
      else if (coherent.canAdvance || (ended && coherent.symbols.end < input.end)) this.advance();
      else if (ended && sure > 0) this.submit(sure);
      else return true;
    }
    return false;
  }

  finish(): void {
    this.settle(0);
    this.sound(true);
  }

  private advance(): void {
    const { stream: coherent } = this.acquired;
    const { stream } = this.tuned;
    const isWhole = coherent.canAdvance;
    const { output, symbols, slicerRatio } = coherent.advance();
    stream.symbols.discardBefore(coherent.symbols.end - coherent.equaliser.shape.after);
    if (!isWhole) return;
    this.errors.total += slicerRatio;
    this.errors.blocks++;
    const seconds = secondsAt(this.tuned, coherent.symbols.end);
    if (this.badBlocks === 0)
      this.sounder.offer(output, coherent.equaliser.errors, symbols, this.noiseScale, seconds);
    if (Math.abs(coherent.loop.frequency - stream.drift) > TOLERATED_DRIFT)
      stream.drift = coherent.loop.frequency;
  }

  /** Only the first `sureSymbols` give bytes. */
  private submit(sureSymbols: number): void {
    const { stream: coherent, decoding } = this.acquired;
    const { marginSymbols } = this.scheme;
    const count = decoding.blockSymbols;
    const { symbols, output } = this.buffers[this.blocks++ % this.buffers.length];
    coherent.symbols.readShifted(this.position - marginSymbols, 0, symbols);
    this.position += count;
    coherent.symbols.discardBefore(this.position - marginSymbols);
    const bytes = output.subarray(
      0,
      Math.max(0, Math.floor(output.length * Math.min(1, sureSymbols / count))),
    );
    const block: Pending = { end: Math.min(this.position, this.tuned.stream.symbols.end), recognised: false };
    const measured = this.measure(block.end);
    const conclude = (innerCounters: Record<string, number>): FrontEndEvent[] => {
      const { packets, counters, recognised } = decoding.decodeOuter(bytes);
      block.recognised = recognised;
      this.tuned.sightings.hasDecoded ||= packets.length > 0;
      const events = [
        ...this.signalling(),
        { ...measured, counters: { ...(recognised && sureSymbols >= count && innerCounters), ...counters } },
      ];
      return packets.length > 0 ? [...events, { type: "transport", packets }] : events;
    };
    const job = { mode: decoding.mode, orientation: decoding.orientation, symbols, output };
    if (this.buffers.length > 1) block.wait = this.tuned.host.offload(decoding.task, job, conclude);
    else for (const event of conclude(decoding.task.run(job))) this.tuned.host.emit(event);
    this.pending.push(block);
    this.settle(this.buffers.length - 1);
    this.sound(false);
  }

  private measure(end: number): Omit<Reading, "counters"> {
    const { total, blocks } = this.errors;
    const ratio = slicerNoiseOf(this.acquired.modulation.slicer()).trueRatio(total / blocks);
    this.noiseScale = ratio / (total / blocks) || 1;
    // A block that needed no new symbols is measured by the last ones.
    this.errors = { total: 1e-6 * (total / blocks), blocks: 1e-6 };
    return {
      type: "reading",
      seconds: secondsAt(this.tuned, end),
      modulationError: { ratio, symbols: this.acquired.decoding.blockSymbols },
      frequencyOffsetHz: offsetHzOf(this.tuned, this.acquired.stream.loop.frequency),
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

  /** Acts on the oldest blocks' results, until no more than `mostLeft` are outstanding. */
  private settle(mostLeft: number): void {
    for (const block of this.pending.splice(0, Math.max(0, this.pending.length - mostLeft))) {
      block.wait?.();
      this.badBlocks = block.recognised ? 0 : this.badBlocks + 1;
      if (block.recognised) this.recognisedUntil = block.end;
    }
  }

  private sound(last: boolean): void {
    const sounding = this.sounder.read(secondsAt(this.tuned, this.recognisedUntil), last);
    if (sounding) this.tuned.host.emit(sounding);
  }
}
