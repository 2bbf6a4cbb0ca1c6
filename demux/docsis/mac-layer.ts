import type { Counters } from "../../common/counters.js";
import type { MacFrames } from "../payload.js";
import { ContinuityChecker } from "../ts/continuity.js";
import { DOCSIS_PID, isScrambled, PACKET_BYTES, payloadOf, pidOf, startsUnit } from "../ts/packet.js";
import { profileName } from "./dpd.js";
import { isEncrypted, isPduIntact } from "./frame.js";
import { MacFramer } from "./framer.js";
import { MessageReader } from "./management.js";
import { type PlantSummary, PlantTracker } from "./plant.js";

/** The name of a per-profile counter, such as profileA.macFrames. */
export function profileCounter(profileId: number, name: string): string {
  return `profile${profileName(profileId)}.${name}`;
}

/** Checks and counts the MAC frames of an OFDM channel or a transport stream, and reads their management messages. */
export class MacLayer {
  private readonly readers = new Map<number | undefined, MessageReader>();
  private transport?: { continuity: ContinuityChecker; framer: MacFramer };
  private plantTracker?: PlantTracker;

  /** `deliver` receives the frames that passed their CRC, and the encrypted ones unchecked. */
  constructor(
    private readonly counters: Counters,
    private readonly deliver: (frames: Uint8Array[]) => void,
  ) {}

  get plant(): PlantSummary | undefined {
    return this.plantTracker?.summary;
  }

  push({ frames, profile }: Omit<MacFrames, "type">): void {
    const reader = this.readers.get(profile) ?? new MessageReader();
    this.readers.set(profile, reader);
    const good = frames.filter((frame) => isEncrypted(frame) || isPduIntact(frame));
    const counts = {
      macFrames: frames.length,
      macCrcFailures: frames.length - good.length,
      macEncryptedFrames: good.filter(isEncrypted).length,
    };
    for (const [name, count] of Object.entries(counts)) {
      this.counters.add(name, count);
      if (profile !== undefined) this.counters.add(profileCounter(profile, name), count);
    }
    this.plantTracker ??= new PlantTracker();
    for (const frame of good) {
      const message = reader.read(frame);
      if (message && !this.plantTracker.push(message)) this.counters.add("macMalformedMessages");
    }
    if (good.length > 0) this.deliver(good);
  }

  pushTransport(packets: Uint8Array): void {
    const frames: Uint8Array[] = [];
    for (let at = 0; at < packets.length; at += PACKET_BYTES) {
      if (pidOf(packets, at) === DOCSIS_PID) this.onPacket(packets, at, frames);
    }
    if (frames.length > 0) this.push({ frames });
  }

  private onPacket(packets: Uint8Array, at: number, frames: Uint8Array[]): void {
    this.transport ??= { continuity: new ContinuityChecker(), framer: new MacFramer() };
    const { continuity, framer } = this.transport;
    const succession = continuity.check(packets, at);
    if (succession === "duplicate" || succession === "surplus") return;
    const unreadable = succession === "damaged" || isScrambled(packets, at);
    if (succession !== "next" || unreadable) framer.interrupt();
    if (unreadable) return;
    const payload = payloadOf(packets, at);
    if (startsUnit(packets, at)) framer.push(payload.subarray(1), payload.at(0), frames);
    else framer.push(payload, undefined, frames);
    this.counters.add("macHeaderErrors", framer.headerErrors);
    framer.headerErrors = 0;
  }
}
