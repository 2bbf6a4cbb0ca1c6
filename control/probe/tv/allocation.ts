import { Refusal } from "../refusal.js";
import { describeHolder, type Holder, rankOf, shares } from "../tuner/priorities.js";
import type { Reservation, ReservationHolder } from "../tuner/reservations.js";
import type { Tuner } from "../tuner/tuner.js";
import type { TvService } from "./lineup.js";

/** A refusal names the holders of at most this many tuners. */
const MAX_NAMED = 4;

type WantedService = Pick<TvService, "channel" | "serviceId" | "name" | "scrambled">;

/** Says whether a tuner can be used without leaving a later recording with none. */
export type IsSpare = (tuner: Tuner) => boolean;

export function refuseIfScrambled({ name, scrambled }: WantedService): void {
  if (scrambled) throw new Refusal("forbidden", `${name} is scrambled, and settop does not decrypt.`);
}

/** What it would cost to use a tuner. The earlier figures weigh more, and lower is better. */
function costsOf(tuner: Tuner, wanted: Holder, isSpare: IsSpare): number[] {
  const { holder, reading, channel } = tuner;
  const isShared = shares(holder, wanted);
  const displacedRank = isShared ? 0 : rankOf(holder);
  return [
    Number(displacedRank >= rankOf({ kind: "recording" })),
    Number(reading.state === "failed"),
    Number(!isSpare(tuner)),
    displacedRank,
    isShared ? -rankOf(holder) : 0,
    Number(channel?.name !== wanted.channel),
  ];
}

const compareCosts = (a: number[], b: number[]): number => a.map((cost, i) => cost - b[i]).find(Boolean) ?? 0;

function refusalOf(channel: string, tuners: Tuner[]): Refusal {
  if (tuners.length === 0) return new Refusal("unavailable", `No tuner has the channel "${channel}".`);
  const holders = tuners
    .slice(0, MAX_NAMED)
    .map(({ name, holder }) => `${name} is held by ${describeHolder(holder)}`);
  return new Refusal("unavailable", `Every tuner that has ${channel} is busy: ${holders.join("; ")}.`);
}

/** Reserves the tuner that is best placed to deliver a channel. Returns a function that releases it. */
export function reserveChannel(
  tuners: Tuner[],
  reservation: Reservation,
  isSpare: IsSpare = () => true,
): () => void {
  const able = tuners.filter((tuner) => tuner.channels.find(reservation.channel));
  const admitting = able.filter((tuner) => tuner.admits(reservation));
  const best = admitting
    .map((tuner) => ({ tuner, costs: admitting.length > 1 ? costsOf(tuner, reservation, isSpare) : [] }))
    .sort((a, b) => compareCosts(a.costs, b.costs))
    .at(0);
  if (!best) throw refusalOf(reservation.channel, able);
  return best.tuner.reserve(reservation);
}

export function reserveService(
  tuners: Tuner[],
  service: WantedService,
  holder: ReservationHolder,
  isSpare?: IsSpare,
): () => void {
  const { channel, serviceId } = service;
  refuseIfScrambled(service);
  return reserveChannel(tuners, { ...holder, channel, serviceId }, isSpare);
}
