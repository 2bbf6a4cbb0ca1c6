import { modulo } from "../../../../common/maths.js";
import { SYNC_WORD, type TerrestrialScheme } from "./scheme.js";

/** A frame with absent symbols is still in step if no more than this share of its other bits is unexpected. */
const MAX_SURPRISING_SHARE = 0.1;

/** Predicts the signalling bit of any symbol from the last valid word, so that symbols can be told apart after a gap. */
export class WordPredictor {
  private known?: { bits: Uint8Array; frame: number };
  private counts = { absent: 0, predicted: 0, surprising: 0 };

  constructor(private readonly scheme: TerrestrialScheme<unknown>) {}

  /** Takes the bits of a valid word, whose frame ends with this symbol. */
  learn(bits: Uint8Array, symbol: number): void {
    this.known = { bits: bits.slice(), frame: Math.floor(symbol / this.scheme.frameSymbols) };
  }

  /** 1 if the signalling subcarriers keep their sign in a symbol, −1 if they change it, and 0 if that is unknown. */
  signStepAt(symbol: number): number {
    const { known, scheme } = this;
    const index = modulo(symbol, scheme.frameSymbols);
    if (!known || index === 0) return 0;
    const frames = Math.floor(symbol / scheme.frameSymbols) - known.frame;
    const bit =
      index <= SYNC_WORD.length
        ? known.bits[index] ^ (frames & 1)
        : scheme.laterBit(known.bits, index, frames);
    return bit === undefined ? 0 : 1 - 2 * bit;
  }

  /** Compares a received bit with the prediction. It is undefined if its symbol was absent. */
  compare(bit: number | undefined, symbol: number): void {
    const { counts } = this;
    const step = this.signStepAt(symbol);
    if (bit === undefined) counts.absent++;
    else if (step !== 0) counts.predicted++;
    if (bit !== undefined && step === 2 * bit - 1) counts.surprising++;
  }

  /** Ends a frame. Returns whether absent symbols are all that was wrong with it. */
  endFrame(): boolean {
    const { absent, predicted, surprising } = this.counts;
    this.counts = { absent: 0, predicted: 0, surprising: 0 };
    return absent > 0 && surprising <= 1 + MAX_SURPRISING_SHARE * predicted;
  }
}
