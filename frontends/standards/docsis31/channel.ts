import type { Timing } from "../../families/ofdm/symbols/symbol-clock.js";
import type { Arena } from "../../kernels/arena.js";
import { type CellTables, cellTables } from "./decoding/source-symbol.js";
import { Equaliser } from "./equalising/equaliser.js";
import type { SubcarrierLayout } from "./layout.js";
import type { Catalogue } from "./signalling/catalogue.js";
import type { ChannelState } from "./sync/follower.js";
import { SymbolTracker } from "./sync/symbol-tracker.js";
import { isWhole, type SubcarrierView } from "./sync/view.js";

/** A channel whose OFDM channel descriptor (OCD) has been read, with its tracking and equaliser state. */
export class Channel implements ChannelState {
  readonly tracker: SymbolTracker;
  readonly equaliser: Equaliser;
  /** The recording covers the whole channel, which decoding the data requires. */
  readonly isWhole: boolean;
  /** The data is to be decoded: the channel is whole, and more than measurements were asked for. */
  readonly hasData: boolean;
  private builtTables?: CellTables;

  /** `timing` is that of a PLC preamble that is still in the recording, with the tuning of `view`. */
  constructor(
    private readonly arena: Arena,
    readonly layout: SubcarrierLayout,
    readonly catalogue: Catalogue,
    readonly view: SubcarrierView,
    readonly timing: Timing,
    measureOnly: boolean,
  ) {
    this.tracker = new SymbolTracker(arena, view);
    this.equaliser = new Equaliser(arena, view, layout);
    this.isWhole = isWhole(view, layout);
    this.hasData = this.isWhole && !measureOnly;
  }

  get tables(): CellTables {
    return (this.builtTables ??= cellTables(this.arena, this.layout));
  }
}
