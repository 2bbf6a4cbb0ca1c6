import type { Timing } from "../../families/ofdm/symbols/symbol-clock.js";
import { Arena } from "../../kernels/arena.js";
import { type CellTables, cellTables } from "./decoding/source-symbol.js";
import { Equaliser } from "./equalising/equaliser.js";
import type { Layout } from "./layout.js";
import type { Catalogue } from "./signalling/catalogue.js";
import type { Training } from "./sync/follower.js";
import { SymbolTracker } from "./sync/symbol-tracker.js";
import { isWhole, type View } from "./sync/view.js";

/** A channel whose OCD has been read, and all that is learnt of it. */
export class Channel implements Training {
  readonly tracker: SymbolTracker;
  readonly equaliser: Equaliser;
  /** The recording holds all of it, as the data needs. */
  readonly isWhole: boolean;
  /** And it is wanted. */
  readonly hasData: boolean;
  private readonly arena = new Arena();
  private builtTables?: CellTables;

  /** `timing` is that of a preamble that the recording still holds, tuned as `view` is. */
  constructor(
    readonly layout: Layout,
    readonly catalogue: Catalogue,
    readonly view: View,
    readonly timing: Timing,
    measureOnly: boolean,
  ) {
    this.tracker = new SymbolTracker(view);
    this.equaliser = new Equaliser(this.arena, view, layout);
    this.isWhole = isWhole(view, layout);
    this.hasData = this.isWhole && !measureOnly;
  }

  get tables(): CellTables {
    return (this.builtTables ??= cellTables(this.arena, this.layout));
  }

  close(): void {
    this.arena.release();
  }
}
