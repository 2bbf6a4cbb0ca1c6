import { best, range } from "../../../../common/maths.js";
import type { SampleQueue } from "../../../dsp/samples/sample-queue.js";
import type { Arena } from "../../../kernels/arena.js";
import { FORMATS, type FrameFormat, HEADER_SYMBOLS, LONGEST_FRAME } from "../parameters.js";
import {
  type HeaderMatch,
  type HeaderMeasurement,
  type HeaderTuning,
  matchHeader,
  measureHeader,
} from "../signalling/pl-header.js";
import { HeaderSearch, SEARCH_SYMBOLS } from "./header-search.js";

/** A header at a predicted position needs this quality, which noise reaches once in ten thousand times. */
const EXPECTED_QUALITY = 13;
/** A header at one of several possible positions needs this quality. */
const PLAUSIBLE_QUALITY = 16;
/** To acquire, a header and the one after it need this quality between them. */
const CONFIRMED_QUALITY = 42;
/** To acquire on a single header, it needs this quality. */
const CERTAIN_QUALITY = 50;
/** The step of the CFO search, in cycles a symbol. A header half-way between two trials loses 0.5 dB. */
const FREQUENCY_STEP = 0.004;
const SEARCH_STEPS = 5;
const FREQUENCY_SMOOTHING = 0.3;
/** Noise does not take a header under this share of a steady quality, nor under these shares of any quality and power. */
const DAMAGE = { qualityShare: 0.75, steadyQuality: 70, powerShare: 0.35 };
/** This many symbols are kept behind the search, so that frames that it missed can be recovered. */
const HISTORY_SYMBOLS = 3 * LONGEST_FRAME;
/** The symbols that the synchroniser needs to have in its queue at one time. */
export const HELD_SYMBOLS = HISTORY_SYMBOLS + SEARCH_SYMBOLS + 2 * (LONGEST_FRAME + HEADER_SYMBOLS);

const FORMATS_BY_LENGTH = [...new Set(FORMATS.map(({ length }) => length))].map((length) =>
  FORMATS.filter((format) => format.length === length),
);

interface PlHeader extends HeaderMatch, HeaderMeasurement, HeaderTuning {
  position: number;
}

export interface PlFrame {
  header: PlHeader;
  /** The next frame's header, unless the signal broke off. */
  next?: PlHeader;
  /** The symbols from this header to the end of the next, or to the frame's own end. */
  symbols: Float32Array;
}

/** A header that was partly blanked still matches, but perhaps the wrong code, and its measurements are wrong. */
function isDamaged(header: PlHeader, last: PlHeader): boolean {
  const isNoChance =
    last.quality > DAMAGE.steadyQuality || header.signalPower < DAMAGE.powerShare * last.signalPower;
  return isNoChance && header.quality < DAMAGE.qualityShare * last.quality;
}

/** Follows the chain of PL headers (EN 302 307-1 clause 5.5.2), each of which gives the position of the next. */
export class FrameSynchroniser {
  /** The CFO as the headers show it, in cycles a symbol. */
  tuning: HeaderTuning = { frequency: 0, inverted: false };
  /** No frame before this is still to be delivered. */
  deliveredUntil?: number;
  private readonly search: HeaderSearch;
  private searchFrom = 0;
  /** The headers of the frames to deliver. Empty when out of lock. */
  private chain: PlHeader[] = [];

  /** `onNoHeader` is called with the start of each stretch in which no header was found. */
  constructor(
    arena: Arena,
    private readonly queue: Pick<SampleQueue, "start" | "end" | "view" | "discardBefore">,
    private readonly onNoHeader: (position: number) => void,
  ) {
    this.search = new HeaderSearch(arena);
  }

  /** The next whole frame, which is valid until the queue grows. */
  next(ended: boolean): PlFrame | undefined {
    while (this.chain.length === 0) if (!this.acquire(ended)) return undefined;
    const [header] = this.chain;
    const end = header.position + header.format.length;
    if (this.chain.length === 1 && !this.extendChain(header, ended)) return undefined;
    if (end > this.queue.end) return undefined;
    this.chain.shift();
    const next = this.chain.at(0);
    const symbols = this.queue.view(header.position, header.format.length + (next ? HEADER_SYMBOLS : 0));
    // If samples were dropped, the next header is inside what was taken for this frame.
    this.searchFrom = header.position + HEADER_SYMBOLS;
    this.deliveredUntil = next ? end : this.searchFrom;
    this.queue.discardBefore(header.position);
    return { header, next, symbols };
  }

  /** Goes on with a header like the next one at a later position, where a steady run has seen it. */
  skipTo(position: number, frequency: number): void {
    this.tuning = { ...this.tuning, frequency };
    this.chain = this.chain.slice(0, 1).map((header) => ({ ...header, position, frequency }));
    this.deliveredUntil = position;
    this.searchFrom = position;
  }

  /** Looks for the header after the chain's last. Returns false if that has to wait for more symbols. */
  private extendChain(header: PlHeader, ended: boolean): boolean {
    const position = header.position + header.format.length;
    if (!ended && !this.holds(position)) return false;
    let next = this.expect(position, this.tuning);
    // A drifting carrier lowers the quality too, and a neighbouring frequency restores it.
    if (next && isDamaged(next, header))
      next = this.sweep(position, this.tuning, 2, EXPECTED_QUALITY) ?? next;
    if (!next || isDamaged(next, header)) {
      // An impulse may have hit the header alone. If the one after is in place, the frame between is like the last.
      if (!ended && !this.holds(position + header.format.length)) return false;
      const afterNext = this.expect(position + header.format.length, this.tuning);
      if (afterNext) this.chain.push({ ...header, position }, afterNext);
      if (afterNext || !next) return true;
    }
    const change = next.frequency - this.tuning.frequency;
    this.tuning.frequency += Math.abs(change) > FREQUENCY_STEP / 2 ? change : FREQUENCY_SMOOTHING * change;
    this.chain.push(next);
    return true;
  }

  /** Searches one stretch of symbols. Returns false if there is none yet. */
  private acquire(ended: boolean): boolean {
    const from = this.searchFrom;
    if (!this.holds(ended ? from : from + SEARCH_SYMBOLS + LONGEST_FRAME)) return false;
    const length = Math.min(SEARCH_SYMBOLS + HEADER_SYMBOLS - 1, this.queue.end - from);
    for (const { offset, inverted } of this.search.candidates(this.queue.view(from, length))) {
      const frequency = inverted === this.tuning.inverted ? this.tuning.frequency : -this.tuning.frequency;
      const header = this.sweep(from + offset, { frequency, inverted }, SEARCH_STEPS, PLAUSIBLE_QUALITY);
      if (!header || !this.isConfirmed(header)) continue;
      this.chain = this.withPredecessors(header);
      this.tuning = { frequency: header.frequency, inverted };
      return true;
    }
    this.onNoHeader(from);
    this.searchFrom = from + SEARCH_SYMBOLS;
    this.queue.discardBefore(this.searchFrom - HISTORY_SYMBOLS);
    return true;
  }

  private isConfirmed(header: PlHeader): boolean {
    const next = this.expect(header.position + header.format.length, header);
    return next ? header.quality + next.quality >= CONFIRMED_QUALITY : header.quality >= CERTAIN_QUALITY;
  }

  /** Follows the chain backwards, through every length that a frame can have. */
  private withPredecessors(header: PlHeader): PlHeader[] {
    const chain = [header];
    for (;;) {
      const [first] = chain;
      const candidates = FORMATS_BY_LENGTH.flatMap((formats) => {
        const position = first.position - formats[0].length;
        const unread = this.deliveredUntil === undefined || position > this.queue.start;
        return (unread ? this.sweep(position, first, 1, PLAUSIBLE_QUALITY, formats) : undefined) ?? [];
      });
      if (candidates.length === 0) return chain;
      chain.unshift(best(candidates, (candidate) => candidate.quality));
    }
  }

  /** A slow carrier can drift out of the header's reach within one frame, so neighbouring frequencies are tried. */
  private expect(position: number, tuning: HeaderTuning): PlHeader | undefined {
    return (
      this.sweep(position, tuning, 0, CONFIRMED_QUALITY / 2) ??
      this.sweep(position, tuning, 2, EXPECTED_QUALITY)
    );
  }

  /** Returns the best header at `position` over `steps` trial CFOs each side, if it has `minQuality`. */
  private sweep(
    position: number,
    around: HeaderTuning,
    steps: number,
    minQuality: number,
    formats?: FrameFormat[],
  ): PlHeader | undefined {
    if (!this.holds(position)) return undefined;
    const symbols = this.queue.view(position, HEADER_SYMBOLS);
    const trials = range(-steps, steps).map((step) => {
      const tuning = { frequency: around.frequency + step * FREQUENCY_STEP, inverted: around.inverted };
      return { tuning, match: matchHeader(symbols, tuning, formats) };
    });
    const { tuning, match } = best(trials, (trial) => trial.match.quality);
    if (match.quality < minQuality) return undefined;
    const { frequency, signalPower, noisePower } = measureHeader(symbols, match.format, tuning);
    const { format, quality } = match;
    return { position, format, quality, frequency, inverted: tuning.inverted, signalPower, noisePower };
  }

  private holds(headerPosition: number): boolean {
    return headerPosition >= this.queue.start && headerPosition + HEADER_SYMBOLS <= this.queue.end;
  }
}
