import { CAUSES } from "../../../receiver/sinks/recording/gap-log.js";
import type { Tuner } from "../tuner/tuner.js";

/** Why the tuner that is reserved for a channel receives nothing, if it does not. */
export function signalProblemOf(tuners: Tuner[], channel: string | undefined): string | undefined {
  const reading = tuners.find(
    ({ reservations }) => channel !== undefined && reservations.channel === channel,
  )?.reading;
  return !reading || reading.state === "locked" ? undefined : (reading.problem ?? CAUSES.noLock);
}
