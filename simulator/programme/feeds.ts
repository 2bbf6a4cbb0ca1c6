import { NULL_PACKET, pidOf } from "../../demux/ts/packet.js";
import { adaptationPacket, Packetiser } from "../../demux/ts/packetiser.js";
import { pcrField } from "../../demux/ts/pes.js";

export { pcrField };

/** Packets to send at regular times. `index` counts those times from zero. */
export interface Feed {
  everySeconds: number;
  packets: (index: number) => Uint8Array[];
}

/** Sections on a PID that other feeds may share. */
export function sectionFeed(
  packetiser: Packetiser,
  everySeconds: number,
  sections: (index: number) => Uint8Array[],
): Feed {
  return { everySeconds, packets: (index) => sections(index).flatMap((each) => packetiser.section(each)) };
}

/** One section at a time, on a PID of its own. */
export function tableFeed(pid: number, everySeconds: number, section: (index: number) => Uint8Array): Feed {
  return sectionFeed(new Packetiser(pid), everySeconds, (index) => [section(index)]);
}

/** The packets that carry the PCR. `continuity` is their counter until the PID has sent a payload. */
export interface PcrSchedule {
  pid: number;
  everySeconds: number;
  continuity: number;
}

/** Returns a function that gives the packet to send at a time: a PCR, else the first that fell due, else a null packet. */
export function multiplex(feeds: Feed[], pcr?: PcrSchedule): (seconds: number) => Uint8Array {
  const counts = feeds.map(() => 0);
  const waiting: Uint8Array[] = [];
  let pcrDue = 0;
  let continuity = pcr?.continuity ?? 0;
  return (seconds) => {
    feeds.forEach((feed, i) => {
      if (seconds >= counts[i] * feed.everySeconds) waiting.push(...feed.packets(counts[i]++));
    });
    if (pcr && seconds >= pcrDue) {
      pcrDue += pcr.everySeconds;
      // A PCR packet is sent ahead of the queue, so it repeats the continuity counter of its PID's last packet.
      return adaptationPacket(pcr.pid, continuity, pcrField(seconds));
    }
    const packet = waiting.shift() ?? NULL_PACKET;
    if (pidOf(packet) === pcr?.pid) continuity = packet[3] & 15;
    return packet;
  };
}
