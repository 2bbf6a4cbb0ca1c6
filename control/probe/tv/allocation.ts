import { Refusal } from "../refusal.js";
import type { ReservationHolder } from "../tuner/reservations.js";
import type { Tuner } from "../tuner/tuner.js";
import type { TvService } from "./lineup.js";

export function refuseIfScrambled({ name, scrambled }: TvService): void {
  if (scrambled) throw new Refusal("forbidden", `${name} is scrambled, and settop does not decrypt.`);
}

/** Reserves the tuner that is best placed to deliver a service. Returns a function that releases it. */
export function reserveService(tuners: Tuner[], service: TvService, holder: ReservationHolder): () => void {
  const { channel, serviceId } = service;
  refuseIfScrambled(service);
  const suitability = (tuner: Tuner): number => tuner.suitability(channel, holder.kind);
  const best = tuners.toSorted((a, b) => suitability(b) - suitability(a)).at(0);
  if (!best || suitability(best) === 0)
    throw new Refusal("unavailable", `Every tuner that has ${channel} is busy.`);
  return best.reserve({ ...holder, channel, serviceId });
}
