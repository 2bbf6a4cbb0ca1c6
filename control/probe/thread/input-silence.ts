import { type Reading, SETTLING_TICKS } from "../reading.js";

/** Notices that a channel's input delivers nothing. It outlives a session, so a tuner that comes back still knows. */
export class InputSilence {
  private deliveredAt = Date.now() / 1000;
  private emptyTicks = 0;
  private hasDelivered = false;

  noteDelivery(): void {
    this.hasDelivered = true;
  }

  /** Adds the silence to a reading, if it has lasted. */
  complete(reading: Reading): Reading {
    const isDelivering = this.hasDelivered || reading.state === "locked";
    this.hasDelivered = false;
    this.emptyTicks = isDelivering ? 0 : this.emptyTicks + 1;
    if (isDelivering) this.deliveredAt = reading.time;
    return this.emptyTicks < SETTLING_TICKS ? reading : { ...reading, noInputSince: this.deliveredAt };
  }
}
