import assert from "node:assert/strict";
import type { ServiceEvent } from "../../../demux/service/extractor.js";
import type { Refusal } from "../refusal.js";
import { type Holder, rankOf } from "./priorities.js";

/** A viewer's or a recording's use of a tuner, for one service. */
export interface Reservation extends Holder {
  kind: "viewer" | "recording" | "standing";
  channel: string;
  serviceId: number;
  deliver(event: ServiceEvent): void;
  /** Called when the tuner ends the reservation. */
  end(reason: Refusal): void;
}

export type ReservationHolder = Omit<Reservation, "channel" | "serviceId">;

/** The reservations on one tuner, which are all for the same channel. */
export class Reservations {
  private readonly held = new Set<Reservation>();

  constructor(private readonly onChange: () => void) {}

  /** The reservations, from the highest rank to the lowest. */
  get ranked(): Reservation[] {
    return [...this.held].sort((a, b) => rankOf(b) - rankOf(a));
  }

  get channel(): string | undefined {
    for (const { channel } of this.held) return channel;
    return undefined;
  }

  get serviceIds(): number[] {
    return [...new Set([...this.held].map(({ serviceId }) => serviceId))];
  }

  count(kind: Reservation["kind"]): number {
    return [...this.held].filter((reservation) => reservation.kind === kind).length;
  }

  /** Returns a function that releases the reservation. */
  add(reservation: Reservation): () => void {
    assert(
      (this.channel ?? reservation.channel) === reservation.channel,
      "Users of one tuner must share its channel",
    );
    this.held.add(reservation);
    this.onChange();
    return () => {
      if (this.held.delete(reservation)) this.onChange();
    };
  }

  deliver(event: ServiceEvent): void {
    for (const reservation of this.held) if (reservation.serviceId === event.id) reservation.deliver(event);
  }

  /** `reason` may be a function that gives each reservation its own. */
  end(
    reason: Refusal | ((reservation: Reservation) => Refusal),
    matches: (reservation: Reservation) => boolean = () => true,
  ): void {
    const ended = [...this.held].filter(matches);
    for (const reservation of ended) this.held.delete(reservation);
    for (const reservation of ended)
      reservation.end(typeof reason === "function" ? reason(reservation) : reason);
    if (ended.length > 0) this.onChange();
  }
}
