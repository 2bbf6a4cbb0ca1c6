import type { FrontEnd, FrontEndHost } from "../../../contract.js";
import { feedbackLagSymbols } from "../carrier-lock.js";
import { type Carrier, type CarrierHints, withRollOff } from "../carrier-search.js";
import { type Acquirer, createRelockingFrontEnd } from "../relocking-reader.js";
import { symbolRateOf, type TunedCarrier } from "../tuned.js";
import { createTuner } from "../tuner.js";
import { Acquisition, type KnownSignal, windowSymbolsOf } from "./acquisition.js";
import { PilotlessLock } from "./pilotless-lock.js";
import type { PilotlessScheme } from "./scheme.js";

/** Trying a satellite standard on a cable carrier, or the reverse, is slow, so the roll-off must be about right. */
const ROLL_OFF_TOLERANCE = Math.log(1.45);
/** Neither DVB-S nor cable QAM has longer blocks. */
const LONGEST_BLOCK = 33_000;

function acquirerFor(scheme: PilotlessScheme, tuned: TunedCarrier): Acquirer<KnownSignal> {
  const lagBlocks = Math.ceil(feedbackLagSymbols(symbolRateOf(tuned)) / LONGEST_BLOCK);
  const windowSymbols = windowSymbolsOf(scheme);
  return {
    windowSymbols,
    timeoutSymbols: 2 * windowSymbols + (lagBlocks + 3) * LONGEST_BLOCK,
    acquire(arena, position, attempts, known) {
      const acquired = new Acquisition(arena, scheme, tuned, position).attempt(attempts % 2 === 0, known);
      return acquired && new PilotlessLock(arena, scheme, tuned, acquired, position, known !== undefined);
    },
  };
}

/**
 * The front end of DVB-S and of cable QAM, from samples to transport packets:
 *
 *   tuner ─ symbols ─▶ equaliser ─▶ carrier PLL ─▶ inner decoder (any thread) ─▶ outer decoder
 */
export function createPilotlessFrontEnd(
  scheme: PilotlessScheme,
  sampleRate: number,
  hints: CarrierHints,
  host: FrontEndHost,
): FrontEnd {
  const { name, rollOffs } = scheme;
  const stream = { heldSymbols: 2 * windowSymbolsOf(scheme), fine: scheme.dense };
  const accept = (carrier: Carrier): Carrier | undefined => {
    const { modulations, rollOff } = scheme.candidatesAt(carrier.symbolRate * sampleRate);
    const accepted = withRollOff(carrier, rollOff ? [rollOff] : rollOffs);
    const isPlausible =
      rollOff ?? Math.abs(Math.log(accepted.rollOff / carrier.rollOff)) < ROLL_OFF_TOLERANCE;
    return modulations.length > 0 && isPlausible ? accepted : undefined;
  };
  const client = { name, rollOffs, hints, stream, accept };
  const tuner = host.share(createTuner);
  return createRelockingFrontEnd(tuner, client, { sampleRate, host }, (tuned) => acquirerFor(scheme, tuned));
}
