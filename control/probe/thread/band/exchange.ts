// Where a band's session and those of its carriers meet. They are slots of one thread, and may start in any order.
import { memoise } from "../../../../common/memoise.js";
import type { BandDemodulatorEvent, CarrierStatus } from "../../../../receiver/band/events.js";
import { offsetOf } from "../../../../receiver/band/options.js";
import { holds, isSamePlace, type Place } from "../../../../receiver/band/place.js";
import type { DemodulatorEvent, OverloadEvent, ReceiverEvent } from "../../../../receiver/events.js";
import type { SampleDescription } from "../../../../receiver/sources/description.js";
import type { CarrierAddress } from "../../../config/band.js";
import type { Channel } from "../../../config/schema.js";
import type { Reading } from "../../reading.js";

export type Outage = Pick<Reading, "state" | "problem">;

/** The session of a channel that is one of the band's carriers. */
export interface CarrierListener {
  channel: Channel;
  address: CarrierAddress;
  priority: number;
  onEvent(event: ReceiverEvent): void;
  onTurnEnd(): void;
  onPassEnd(seconds: number): void;
}

interface BandCarrier {
  status: CarrierStatus;
  listener?: CarrierListener;
  /** Its last lock and signalling in this turn, for a listener that comes late. */
  latest: Map<string, DemodulatorEvent>;
}

const placeOf = ({ frequencyOffsetHz, widthHz }: CarrierStatus): Place => ({
  centreHz: frequencyOffsetHz,
  widthHz,
});

export class BandExchange {
  samples?: SampleDescription;
  isRecording = false;
  /** Why the band says nothing of its carriers now. */
  outage?: Outage = { state: "idle", problem: "The band has not been read yet." };
  /** How long the band has been searched for. */
  seconds = 0;
  private readonly listeners = new Set<CarrierListener>();
  private readonly carriers = new Map<number, BandCarrier>();

  /** Each with the name of its channel, if it has one. */
  get statuses(): (CarrierStatus & { channel?: string })[] {
    return [...this.carriers.values()].map(({ status, listener }) => ({
      ...status,
      channel: listener?.channel.name,
    }));
  }

  /** Returns a function that removes it. */
  add(listener: CarrierListener): () => void {
    this.listeners.add(listener);
    for (const carrier of this.carriers.values()) this.connect(carrier);
    return () => {
      this.listeners.delete(listener);
      for (const carrier of this.carriers.values())
        if (carrier.listener === listener) carrier.listener = undefined;
    };
  }

  statusOf(listener: CarrierListener): CarrierStatus | undefined {
    return this.carrierOf(listener)?.status;
  }

  listenerOf({ carrier }: Pick<CarrierStatus, "carrier">): CarrierListener | undefined {
    return this.carriers.get(carrier)?.listener;
  }

  /** The channels of the config come before those that the band has found. */
  listenersAt(place: Place): CarrierListener[] {
    const isAt = ({ address: { hertz, widthHz } }: CarrierListener): boolean => {
      const centreHz = offsetOf(hertz, this.samples ?? {});
      return widthHz === undefined ? holds(place, centreHz) : isSamePlace(place, { centreHz, widthHz });
    };
    return [...this.listeners]
      .filter(isAt)
      .sort((a, b) => (a.address.widthHz ?? 0) - (b.address.widthHz ?? 0));
  }

  push(event: BandDemodulatorEvent | OverloadEvent): void {
    if (event.type === "overload") for (const listener of this.listeners) listener.onEvent(event);
    else if (event.type === "carrier") this.update(event);
    else if (event.type === "band") this.updateAll(event.carriers, event.seconds);
    else if (event.type === "reception") this.deliver(event.carrier, event.event);
    else this.endTurn(event.carrier);
  }

  endPass(seconds: number): void {
    for (const listener of this.listeners) listener.onPassEnd(seconds);
  }

  /** The band's demodulator has gone, and the next will number its carriers afresh. */
  reset(): void {
    this.updateAll([], 0);
  }

  private carrierOf(listener: CarrierListener): BandCarrier | undefined {
    for (const carrier of this.carriers.values()) if (carrier.listener === listener) return carrier;
    return undefined;
  }

  private updateAll(statuses: CarrierStatus[], seconds: number): void {
    const listed = new Set(statuses.map(({ carrier }) => carrier));
    this.seconds = seconds;
    for (const number of [...this.carriers.keys()].filter((each) => !listed.has(each))) {
      this.endTurn(number);
      this.carriers.delete(number);
    }
    for (const status of statuses) this.update(status);
  }

  private update(status: CarrierStatus): void {
    const carrier = this.carriers.get(status.carrier) ?? { status, latest: new Map() };
    carrier.status = status;
    this.carriers.set(status.carrier, carrier);
    this.connect(carrier);
  }

  /** A channel follows its frequency: when its carrier has gone, it takes one that comes in its place. */
  private connect(carrier: BandCarrier): void {
    if (carrier.listener || carrier.status.state === "absent") return;
    const isFree = (each: CarrierListener): boolean => (this.statusOf(each)?.state ?? "absent") === "absent";
    const listener = this.listenersAt(placeOf(carrier.status)).find(isFree);
    if (!listener) return;
    const earlier = this.carrierOf(listener);
    if (earlier) earlier.listener = undefined;
    listener.onTurnEnd();
    carrier.listener = listener;
    for (const event of carrier.latest.values()) listener.onEvent(event);
  }

  private deliver(number: number, event: DemodulatorEvent): void {
    const carrier = this.carriers.get(number);
    if (event.type === "lock" && event.isClosing) return;
    if (event.type === "lock" || event.type === "signalling") carrier?.latest.set(event.type, event);
    carrier?.listener?.onEvent(event);
  }

  private endTurn(number: number): void {
    const carrier = this.carriers.get(number);
    carrier?.latest.clear();
    carrier?.listener?.onTurnEnd();
  }
}

/** By the band's name. */
export const exchangeOf = memoise<[band: string], BandExchange>(() => new BandExchange());
