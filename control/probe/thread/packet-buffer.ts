import { concatenate } from "../../../common/bits/packing.js";

const MAX_BYTES = 256e6;
/** Packets are kept in pieces of about this length, since a front end delivers thousands of small runs a second. */
const PIECE_SECONDS = 0.1;

interface Piece {
  time: number;
  runs: Uint8Array[];
}

/** The last seconds of a tuner's transport stream, for an alarm to save. Times are the wall clock's, in seconds. */
export class PacketBuffer {
  private readonly pieces: Piece[] = [];
  private bytes = 0;

  constructor(
    private readonly seconds: number,
    private readonly maxBytes = MAX_BYTES,
  ) {}

  /** It keeps a copy. */
  push(packets: Uint8Array, time: number): void {
    const last = this.pieces.at(-1);
    this.bytes += packets.length;
    if (last && Math.abs(time - last.time) < PIECE_SECONDS) {
      last.runs.push(new Uint8Array(packets));
    } else {
      if (last && last.runs.length > 1) last.runs = [concatenate(last.runs)];
      this.pieces.push({ time, runs: [new Uint8Array(packets)] });
    }
    this.dropOldest(time - this.seconds);
  }

  read(since: number): Uint8Array<ArrayBuffer> | undefined {
    const runs = this.pieces
      .filter(({ time }) => time > since - PIECE_SECONDS)
      .flatMap((piece) => piece.runs);
    return runs.length > 0 ? (concatenate(runs) as Uint8Array<ArrayBuffer>) : undefined;
  }

  private dropOldest(before: number): void {
    const { pieces } = this;
    while (pieces.length > 0 && (this.bytes > this.maxBytes || pieces[0].time < before - PIECE_SECONDS))
      for (const run of pieces.shift()?.runs ?? []) this.bytes -= run.length;
  }
}
