import { type MonoTypeOperatorFunction, pipe, takeWhile } from "rxjs";
import { SettopError } from "../../common/failure.js";
import { DeliveryQueue } from "../../demux/delivery-queue.js";
import type { Payload } from "../../demux/payload.js";
import type { Framing } from "../../demux/ts/aligner.js";
import { PACKET_BYTES } from "../../demux/ts/packet.js";
import { StreamClock } from "../../demux/ts/stream-clock.js";
import { stage } from "./stage.js";

const NO_CLOCK =
  "--duration needs a clock, and this input has none: it is baseband frames, or a stream with no PCR.";

/** Ends a transport stream after so many seconds by its own clock. */
export function limitDuration(limitSeconds: number): MonoTypeOperatorFunction<Payload> {
  const timed = stage<Payload, Payload | undefined>((emit) => {
    let framing: Framing | undefined;
    const deliveries = new DeliveryQueue();
    const clock = new StreamClock(({ packets, seconds, secondsPerPacket }) => {
      if (secondsPerPacket === 0) throw new SettopError("usage", NO_CLOCK);
      const allowed = PACKET_BYTES * Math.max(0, Math.ceil((limitSeconds - seconds) / secondsPerPacket));
      const kept = packets.subarray(0, allowed);
      emit({
        type: "transport",
        packets: kept,
        framing,
        delivery: deliveries.take(kept.length / PACKET_BYTES),
      });
      if (allowed <= packets.length) emit(undefined);
    });
    const push = (payload: Payload): void => {
      if (payload.type !== "transport") throw new SettopError("usage", NO_CLOCK);
      framing = payload.framing;
      deliveries.push(payload.delivery);
      clock.push(payload.packets);
    };
    return { push, flush: () => clock.flush() };
  });
  return pipe(
    timed,
    takeWhile((payload) => payload !== undefined),
  );
}
