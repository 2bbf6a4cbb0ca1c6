import type { FrontEnd, FrontEndHost } from "../../contract.js";
import { nextPowerOfTwo } from "../../../common/maths.js";
import type { Hints } from "../../families/single-carrier/carrier-search.js";
import { type Acquirer, RelockingReader } from "../../families/single-carrier/relocking-reader.js";
import { Sightings } from "../../families/single-carrier/sightings.js";
import type { Tuned } from "../../families/single-carrier/tuned.js";
import { TunedFrontEnd } from "../../families/single-carrier/tuned-front-end.js";
import { MAX_HISTORY_SAMPLES } from "../../dsp/samples/recording.js";
import { type Listener, SingleCarrierTuner } from "../../families/single-carrier/tuner.js";
import { acquire, WINDOW_SYMBOLS } from "./acquisition.js";
import { ROLL_OFF } from "./parameters.js";
import { PilotSearch } from "./pilot-search.js";
import { PATIENCE_SYMBOLS, VsbLock } from "./vsb-lock.js";

export const NAME = "ATSC";
const HISTORY_SECONDS = 0.09;

function acquirerFor(tuned: Tuned): Acquirer {
  return {
    windowSymbols: WINDOW_SYMBOLS,
    patienceSymbols: 2 * WINDOW_SYMBOLS + PATIENCE_SYMBOLS,
    acquire(arena, position, attempts) {
      const acquired = acquire(arena, tuned.stream, position, attempts % 2 === 0);
      return acquired && new VsbLock(arena, tuned, acquired);
    },
  };
}

/**
 * VSB, from samples to transport packets:
 *
 *   tuner ─ symbols ─▶ pilot tracker ─▶ equaliser ⇄ group decoder (three in four on any thread) ─▶ outer decoder
 */
export function createFrontEnd(sampleRate: number, hints: Hints, host: FrontEndHost): FrontEnd {
  const sightings = new Sightings(NAME);
  const listener: Listener = {
    name: NAME,
    rollOffs: [ROLL_OFF],
    hints,
    stream: { heldSymbols: (5 * WINDOW_SYMBOLS) / 4, staggered: true },
    accept: (carrier) => carrier,
    createReader(stream, carrier) {
      const tuned = { stream, carrier, sampleRate, host, sightings };
      return new RelockingReader(tuned, acquirerFor(tuned));
    },
  };
  const history = Math.min(MAX_HISTORY_SAMPLES, nextPowerOfTwo(HISTORY_SECONDS * sampleRate));
  const tuner = new SingleCarrierTuner(
    host.input,
    history,
    (arena, recording) => new PilotSearch(arena, recording),
  );
  return new TunedFrontEnd(tuner, listener, sightings);
}
