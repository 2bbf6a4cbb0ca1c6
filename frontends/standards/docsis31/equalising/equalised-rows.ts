import type { Channel } from "../channel.js";
import type { SymbolRing } from "../decoding/source-symbol.js";
import type { FollowedSymbol, SymbolFollower } from "../sync/follower.js";

/** Equalises a follower's symbols in place, and records the reliability of each. */
export class EqualisedRows {
  /** It refers to the channel's latest weights, which only this thread may read. */
  readonly rows: SymbolRing;

  constructor(
    private readonly channel: Channel,
    { arena, demodulator }: SymbolFollower,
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
