import type { FrontEnd, FrontEndHost } from "../../contract.js";
import { nextPowerOfTwo, toDb } from "../../../common/maths.js";
import type { Carrier, CarrierHints } from "../../families/single-carrier/carrier-search.js";
import { type Acquirer, createRelockingFrontEnd } from "../../families/single-carrier/relocking-reader.js";
import type { TunedCarrier } from "../../families/single-carrier/tuned.js";
import { MAX_HISTORY_SAMPLES } from "../../dsp/samples/recording.js";
import { SingleCarrierTuner } from "../../families/single-carrier/tuner.js";
import type { Arena } from "../../kernels/arena.js";
import { acquire, WINDOW_SYMBOLS } from "./acquisition.js";
import { GroupEqualiser } from "./group-equaliser.js";
import { ROLL_OFF } from "./parameters.js";
import { PilotSearch } from "./pilot-search.js";
import { TIMEOUT_SYMBOLS, VsbLock } from "./vsb-lock.js";

export const NAME = "ATSC";
const HISTORY_SECONDS = 0.09;

/**
 * Echoes that need decision feedback may also fade an edge of the band, which makes the timing wander. The window is
 * then read again with the timing held.
 */
function lockOn(
  arena: Arena,
  tuned: TunedCarrier,
  position: number,
  sparse: boolean,
  taps?: Float32Array,
): VsbLock | undefined {
  const { stream } = tuned;
  const acquired = acquire(arena, stream, position, sparse, taps);
  if (!acquired) return undefined;
  const groups = new GroupEqualiser(arena, acquired);
  const training = groups.train();
  if (!training) return undefined;
  if (groups.hasFeedback && !stream.isTimingHeld && stream.repeatWithTimingHeld(position)) {
    const trained = acquired.equaliser.taps.slice();
    arena.release();
    const lock = lockOn(arena, tuned, position, sparse, trained);
    stream.isTimingHeld = lock !== undefined;
    return lock;
  }
  const { name, requiredSnrDb } = acquired.mode;
  tuned.detections.last = { mode: name, snrDb: -toDb(training.errorRatio), requiredSnrDb };
  return new VsbLock(arena, tuned, { ...acquired, ...training.first }, groups);
}

function acquirerFor(tuned: TunedCarrier): Acquirer<Float32Array> {
  return {
    windowSymbols: WINDOW_SYMBOLS,
    timeoutSymbols: 2 * WINDOW_SYMBOLS + TIMEOUT_SYMBOLS,
    acquire: (arena, position, attempts, taps) =>
      lockOn(arena, tuned, position, attempts % 2 === 0, attempts === 0 ? taps : undefined),
  };
}

/**
 * VSB, from samples to transport packets:
 *
 *   tuner ─ symbols ─▶ pilot PLL ─▶ equaliser ⇄ group decoder (three in four on any thread) ─▶ outer decoder
 *
 * Under strong or moving echoes, decision feedback takes the equaliser's place, on this thread.
 */
export function createFrontEnd(sampleRate: number, hints: CarrierHints, host: FrontEndHost): FrontEnd {
  const stream = { heldSymbols: (5 * WINDOW_SYMBOLS) / 4, staggered: true };
  const client = { name: NAME, rollOffs: [ROLL_OFF], hints, stream, accept: (carrier: Carrier) => carrier };
  const history = Math.min(MAX_HISTORY_SAMPLES, nextPowerOfTwo(HISTORY_SECONDS * sampleRate));
  const tuner = new SingleCarrierTuner(host.input, history, PilotSearch);
  return createRelockingFrontEnd(tuner, client, { sampleRate, host }, acquirerFor);
}
