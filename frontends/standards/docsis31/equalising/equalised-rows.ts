import { slice } from "../../../dsp/complex.js";
import type { Channel } from "../channel.js";
import { rowsForData } from "../decoding/data-path.js";
import type { SymbolRing } from "../decoding/source-symbol.js";
import type { FollowedSymbol, SymbolFollower } from "../sync/follower.js";

/** Equalises a follower's symbols into a ring, and records the reliability of each. */
export class EqualisedRows {
  /** It refers to the channel's latest weights, which only this thread may read. */
  readonly rows: SymbolRing;
  private readonly rowViews: Int16Array[];

  constructor(
    private readonly channel: Channel,
    { arena, demodulator }: SymbolFollower,
  ) {
    const depth = channel.layout.ocd.interleaverDepth;
    const count = channel.hasData ? rowsForData(depth, demodulator.batchSymbols) : depth;
    const { pitch } = demodulator.shape;
    const cells = arena.array(Int16Array, 2 * count * pitch);
    const rowWeights = arena.array(Float32Array, count);
    this.rows = { cells, pitch, rowWeights, subcarrierWeights: channel.equaliser.estimate.weights };
    this.rowViews = Array.from({ length: count }, (_, row) => slice(cells, row * pitch, pitch));
  }

  push({ rowNumber, row, present }: FollowedSymbol): void {
    const { tracker, equaliser } = this.channel;
    const index = rowNumber % this.rowViews.length;
    if (present) equaliser.equalise(row, tracker.fit, this.rowViews[index]);
    this.rows.rowWeights[index] = present ? tracker.reliability : 0;
  }
}
