import type { Channel } from "../channel.js";
import type { Rows } from "../decoding/source-symbol.js";
import type { FollowedSymbol, Follower } from "../sync/follower.js";

/** Equalises a follower's symbols in place, and records the reliability of each. */
export class EqualisedRows {
  /** It refers to the channel's latest weights, which only this thread may read. */
  readonly rows: Rows;

  constructor(
    private readonly channel: Channel,
    { arena, cutter: demodulator }: Follower,
  ) {
    const rowWeights = arena.array(Float32Array, demodulator.rowCount);
    this.rows = {
      cells: demodulator.rows,
      pitch: demodulator.shape.pitch,
      rowWeights,
      subcarrierWeights: channel.equaliser.estimate.weights,
    };
  }

  push({ rowNumber, row, present }: FollowedSymbol): void {
    const { tracker, equaliser } = this.channel;
    const { rowWeights } = this.rows;
    if (present) equaliser.equalise(row, tracker.fit);
    rowWeights[rowNumber % rowWeights.length] = present ? tracker.reliability : 0;
  }
}
