// Takes off what the oscillators add to a burst's straight line of phase.
import { smoothGains } from "../../families/burst/gain-track.js";
import { type Complex, innerProduct, slice, sum } from "../../dsp/complex.js";
import { angleCycles, range, wrapCycles } from "../../../common/maths.js";
import { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";

const PIECE_SYMBOLS = 48;
/** A burst of fewer pieces is left alone. One of the second may wander by more than its decisions can tell. */
const MIN_PIECES = 6;
const LONG_PIECES = 24;

/** Below this, the fourth power is too noisy to follow. */
const MIN_WANDERING_SNR = 1.5;

const pieceOf = (values: Float32Array, piece: number): Float32Array =>
  slice(values, piece * PIECE_SYMBOLS, PIECE_SYMBOLS);

/** The last piece takes the symbols that are over. */
function turnBack(symbols: Float32Array, phases: number[]): void {
  phases.forEach((phase, i) => {
    const piece = slice(symbols, i * PIECE_SYMBOLS, (i < phases.length - 1 ? 1 : 2) * PIECE_SYMBOLS);
    kernels.mix(piece, piece.length / 2, 0, 0, 1, -phase, 0, piece);
  });
}

/** From the fourth power, in the quarter that the preamble starts in. */
function wanderOf(
  symbols: Float32Array,
  preamble: Float32Array,
  pieces: number[],
  scratch: Float32Array,
): number[] {
  scratch.set(preamble);
  const match = innerProduct(symbols.subarray(0, preamble.length), scratch);
  kernels.fourthPowers(symbols, symbols.length / 2, scratch);
  let phase = angleCycles(match.re, match.im);
  return smoothGains(pieces.map((piece) => sum(pieceOf(scratch, piece)))).map(
    ({ re, im }) => (phase += wrapCycles(angleCycles(re, im) - 4 * phase) / 4),
  );
}

function direction({ re, im }: Complex): Complex {
  const size = Math.sqrt(re * re + im * im) || 1;
  return { re: re / size, im: im / size };
}

/** Works in place, on symbols of unit power at this Es/N0. */
export function followPhase(symbols: Float32Array, preamble: Float32Array, snr: number): void {
  const pieces = range(0, Math.floor(symbols.length / 2 / PIECE_SYMBOLS) - 1);
  if (pieces.length < MIN_PIECES) return;
  Arena.scoped((arena) => {
    const scratch = arena.complex(symbols.length / 2);
    if (pieces.length >= LONG_PIECES && snr > MIN_WANDERING_SNR)
      turnBack(symbols, wanderOf(symbols, preamble, pieces, scratch));
    kernels.decideSoftly(symbols, symbols.length / 2, snr, scratch);
    const turns = pieces.map((piece) =>
      direction(innerProduct(pieceOf(symbols, piece), pieceOf(scratch, piece))),
    );
    turnBack(
      symbols,
      smoothGains(turns).map(({ re, im }) => angleCycles(re, im)),
    );
  });
}
