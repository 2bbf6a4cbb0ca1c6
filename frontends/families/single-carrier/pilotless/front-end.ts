import type { FrontEnd, FrontEndHost } from "../../../contract.js";
import { feedbackLagSymbols } from "../lock-detector.js";
import { type Hints, withRollOff } from "../carrier-search.js";
import { type Acquirer, RelockingReader } from "../relocking-reader.js";
import { Sightings } from "../sightings.js";
import { symbolRateOf, type Tuned } from "../tuned.js";
import { TunedFrontEnd } from "../tuned-front-end.js";
import { createTuner, type Listener } from "../tuner.js";
import { Acquisition, windowSymbolsOf } from "./acquisition.js";
import { PilotlessLock } from "./pilotless-lock.js";
import type { PilotlessScheme } from "./scheme.js";

/** Trying a satellite standard on a cable carrier, or the reverse, is slow. The roll-off tells them apart. */
const ROLL_OFF_TOLERANCE = Math.log(1.45);
/** No standard has longer blocks. */
const MAX_BLOCK_SYMBOLS = 33_000;

function acquirerFor(scheme: PilotlessScheme, tuned: Tuned): Acquirer {
  const symbolRate = symbolRateOf(tuned);
  const windowSymbols = windowSymbolsOf(scheme);
  return {
    windowSymbols,
    patienceSymbols:
      2 * windowSymbols +
      (Math.ceil(feedbackLagSymbols(symbolRate) / MAX_BLOCK_SYMBOLS) + 3) * MAX_BLOCK_SYMBOLS,
    acquire(arena, position, attempts) {
      const acquired = new Acquisition(arena, scheme, tuned, position).attempt(attempts % 2 === 0);
      return acquired && new PilotlessLock(arena, scheme, tuned, acquired, position);
    },
  };
}

/**
 * The front end of DVB-S and of cable QAM, from samples to transport packets:
 *
 *   tuner ─ symbols ─▶ equaliser ─▶ carrier loop ─▶ inner decoder (any thread) ─▶ outer decoder
 */
export function createPilotlessFrontEnd(
  scheme: PilotlessScheme,
  sampleRate: number,
  hints: Hints,
  host: FrontEndHost,
): FrontEnd {
  const { name, rollOffs } = scheme;
  const sightings = new Sightings(name);
  const listener: Listener = {
    name,
    rollOffs,
    hints,
    stream: { heldSymbols: 2 * windowSymbolsOf(scheme), fine: scheme.dense },
    accept(carrier) {
      const { modulations, rollOff } = scheme.candidatesAt(carrier.symbolRate * sampleRate);
      const accepted = withRollOff(carrier, rollOff ? [rollOff] : rollOffs);
      const isPlausible =
        rollOff ?? Math.abs(Math.log(accepted.rollOff / carrier.rollOff)) < ROLL_OFF_TOLERANCE;
      return modulations.length > 0 && isPlausible ? accepted : undefined;
    },
    createReader(stream, carrier) {
      const tuned = { stream, carrier, sampleRate, host, sightings };
      return new RelockingReader(tuned, acquirerFor(scheme, tuned));
    },
  };
  return new TunedFrontEnd(host.share(createTuner), listener, sightings);
}
