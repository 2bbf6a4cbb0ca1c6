// Removes phase noise from a burst whose CFO and mean phase have already been removed.
import { smoothGains } from "../../../families/burst/gain-track.js";
import { type Complex, innerProduct, slice, sum } from "../../../dsp/complex.js";
import { angleCycles, range, wrapCycles } from "../../../../common/maths.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";

const PIECE_SYMBOLS = 48;
/** A burst of fewer pieces is left as it is. */
const MIN_PIECES = 6;
/** From this length the phase may drift too far for decisions, so the fourth power is tracked first. */
const LONG_PIECES = 24;

/** Below this SNR, the fourth power is too noisy to track. */
const MIN_FOURTH_POWER_SNR = 1.5;

const pieceOf = (values: Float32Array, piece: number): Float32Array =>
  slice(values, piece * PIECE_SYMBOLS, PIECE_SYMBOLS);

/** Removes each piece's phase. The last piece includes the remaining symbols. */
function derotate(symbols: Float32Array, phases: number[]): void {
  phases.forEach((phase, i) => {
    const piece = slice(symbols, i * PIECE_SYMBOLS, (i < phases.length - 1 ? 1 : 2) * PIECE_SYMBOLS);
    kernels.mix(piece, piece.length / 2, 0, 0, 1, -phase, 0, piece);
  });
}

/** Each piece's phase from the fourth power (Viterbi and Viterbi), unwrapped from the preamble's quadrant. */
function coarsePhases(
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

/** Decision-directed phase tracking, in place, on symbols of unit power at the Es/N0 `snr`. */
export function trackPhase(symbols: Float32Array, preamble: Float32Array, snr: number): void {
  const pieces = range(0, Math.floor(symbols.length / 2 / PIECE_SYMBOLS) - 1);
  if (pieces.length < MIN_PIECES) return;
  Arena.scoped((arena) => {
    const scratch = arena.complex(symbols.length / 2);
    if (pieces.length >= LONG_PIECES && snr > MIN_FOURTH_POWER_SNR)
      derotate(symbols, coarsePhases(symbols, preamble, pieces, scratch));
    kernels.softDecisions(symbols, symbols.length / 2, snr, scratch);
    const phasors = pieces.map((piece) =>
      direction(innerProduct(pieceOf(symbols, piece), pieceOf(scratch, piece))),
    );
    const phases = smoothGains(phasors).map(({ re, im }) => angleCycles(re, im));
    derotate(symbols, phases);
  });
}
