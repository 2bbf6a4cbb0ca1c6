import { concatenate } from "../../common/bits/packing.js";
import { buildPat, buildSection, pidBytes, withLength12 } from "../../demux/si/build.js";
import { PID, TABLE } from "../../demux/si/section.js";
import type { ElementaryStream } from "../../demux/si/tables/pmt.js";
import { hasPts, NULL_PID, PACKET_BYTES, payloadOf } from "../../demux/ts/packet.js";
import { Packetiser } from "../../demux/ts/packetiser.js";
import { Retimer } from "./retimer.js";

const BATCH_PACKETS = 256;
const MAX_BATCH_SECONDS = 0.2;
const PROGRAMME = 1;
const PMT_PID = 0x20;

/** A PAT and a PMT that list the track alone. `programmeInfo` may hold the registration that gives its type a meaning. */
export function trackTables(stream: ElementaryStream, programmeInfo: Uint8Array): Uint8Array {
  const pmtPid = stream.pid === PMT_PID ? PMT_PID + 1 : PMT_PID;
  const entry = [stream.streamType, ...pidBytes(stream.pid), ...withLength12(stream.descriptors.bytes)];
  const body = [...pidBytes(NULL_PID), ...withLength12(programmeInfo), ...entry];
  return concatenate([
    ...new Packetiser(PID.pat).section(buildPat(1, [{ id: PROGRAMME, pmtPid }])),
    ...new Packetiser(pmtPid).section(buildSection({ tableId: TABLE.pmt, extension: PROGRAMME }, body)),
  ]);
}

/** Copies a track's packets into batches, with their timestamps rewritten. */
export class TrackStream {
  private readonly retimer = new Retimer();
  private readonly batch = new Uint8Array(BATCH_PACKETS * PACKET_BYTES);
  private length = 0;
  private dueSeconds = 0;

  constructor(private readonly deliver: (packets: Uint8Array) => void) {}

  push(packets: Uint8Array, at: number, seconds: number): void {
    const { batch, length } = this;
    if (length === 0) this.dueSeconds = seconds + MAX_BATCH_SECONDS;
    batch.set(packets.subarray(at, at + PACKET_BYTES), length);
    if (hasPts(batch, length)) this.retimer.rewrite(payloadOf(batch, length), seconds);
    this.length += PACKET_BYTES;
    if (this.length === batch.length || seconds > this.dueSeconds) this.flush();
  }

  flush(): void {
    if (this.length > 0) this.deliver(this.batch.slice(0, this.length));
    this.length = 0;
  }
}
