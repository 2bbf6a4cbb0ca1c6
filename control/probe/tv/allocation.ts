import { Refusal } from "../refusal.js";
import type { ClaimHolder } from "../tuner/claims.js";
import type { Tuner } from "../tuner/tuner.js";
import type { TvService } from "./lineup.js";

export function checkClear({ name, scrambled }: TvService): void {
  if (scrambled) throw new Refusal("forbidden", `${name} is scrambled, and settop does not decrypt.`);
}

/** Puts a claim on the tuner that can best serve it. Returns the way to let go. */
export function claimService(tuners: Tuner[], service: TvService, holder: ClaimHolder): () => void {
  const { channel, serviceId } = service;
  checkClear(service);
  const readiness = (tuner: Tuner): number => tuner.readiness(channel, holder.kind);
  const best = tuners.toSorted((a, b) => readiness(b) - readiness(a)).at(0);
  if (!best || readiness(best) === 0)
    throw new Refusal("unavailable", `Every tuner that has ${channel} is busy.`);
  return best.claim({ ...holder, channel, serviceId });
}
