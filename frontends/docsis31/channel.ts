import type { Timing } from "../dsp/ofdm/symbol-clock.js";
import { Arena } from "../kernels/arena.js";
import type { Catalogue } from "./catalogue.js";
import { Equaliser } from "./equaliser.js";
import type { Training } from "./follower.js";
import type { Layout } from "./layout.js";
import { type CellTables, cellTables } from "./source-symbol.js";
import { SymbolTracker } from "./symbol-tracker.js";
import { isWhole, type View } from "./view.js";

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
