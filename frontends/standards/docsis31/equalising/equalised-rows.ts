import type { Channel } from "../channel.js";
import type { Rows } from "../decoding/source-symbol.js";
import type { FollowedSymbol, Follower } from "../sync/follower.js";

/** Equalises a follower's symbols in place, and records the reliability of each. */
export class EqualisedRows {
  /** It refers to the channel's latest weights, which only this thread may read. */
  readonly rows: Rows;

  constructor(
    private readonly channel: Channel,
    { arena, cutter }: Follower,
  ) {
    const rowWeights = arena.array(Float32Array, cutter.rowCount);
    this.rows = {
      cells: cutter.rows,
      pitch: cutter.shape.pitch,
      rowWeights,
      subcarrierWeights: channel.equaliser.estimate.weights,
    };
  }

  take({ rowNumber, row, present }: FollowedSymbol): void {
    const { tracker, equaliser } = this.channel;
    const { rowWeights } = this.rows;
    if (present) equaliser.equalise(row, tracker.fit);
    rowWeights[rowNumber % rowWeights.length] = present ? tracker.reliability : 0;
  }
}
