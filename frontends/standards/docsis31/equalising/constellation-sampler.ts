import type { Sounding } from "../../../contract.js";
import type { Arena } from "../../../kernels/arena.js";
import type { Channel } from "../channel.js";
import { gatherSymbol, type SymbolRing } from "../decoding/source-symbol.js";
import { framePhase, PLC_DATA_SYMBOLS } from "../parameters.js";
import { PLC_CELL_BITS } from "../signalling/plc-frame.js";
import { emptyProfiles, loadingOf, type ProfileSnapshot, refreshProfiles } from "../signalling/profiles.js";
import type { FollowedSymbol } from "../sync/follower.js";

/** The maximum number of points in the constellation display (clause 9.3.5). */
const MAX_POINTS = 8192;
const SYMBOL_SPACING = 16;

/** Collects equalised data cells of one constellation. Where the data cannot be seen, the PLC's cells stand in. */
export class ConstellationSampler {
  private readonly profiles: ProfileSnapshot;
  private values: number[] = [];
  private bits: number;
  /** The symbols since the last that was absent or skipped. */
  private unbroken = 0;
  private nextSymbol = NaN;

  /** With no `wantedBits`, it takes the largest constellation that it meets. */
  constructor(
    arena: Arena,
    private readonly channel: Channel,
    private readonly rows: SymbolRing | undefined,
    private readonly wantedBits?: number,
  ) {
    this.profiles = emptyProfiles(arena, channel.layout);
    this.bits = rows ? (wantedBits ?? 0) : PLC_CELL_BITS;
  }

  /** Takes a symbol that has been equalised. */
  push({ symbol, rowNumber, present }: FollowedSymbol): void {
    const { layout, tracker } = this.channel;
    this.unbroken = present ? (symbol === this.nextSymbol ? this.unbroken : 0) + 1 : 0;
    this.nextSymbol = symbol + 1;
    if (this.values.length >= 2 * MAX_POINTS || !present || symbol % SYMBOL_SPACING !== 0) return;
    const back = layout.ocd.interleaverDepth - 1;
    if (!this.rows && framePhase(symbol) < PLC_DATA_SYMBOLS) this.values.push(...tracker.plcCells);
    if (this.rows && this.unbroken > back)
      this.takeData(this.rows, rowNumber - back, framePhase(symbol - back));
  }

  /** What was collected since the last call. */
  read(): Sounding["constellation"] {
    const values = Float32Array.from(this.values.slice(0, 2 * MAX_POINTS));
    this.values = [];
    return values.length > 0 ? { bits: this.bits, values } : undefined;
  }

  private takeData(rows: SymbolRing, row: number, phase: number): void {
    const { catalogue, layout, tables } = this.channel;
    refreshProfiles(this.profiles, catalogue, layout);
    const { cells, field } = gatherSymbol(tables, rows, this.profiles, row, phase);
    field?.pointers.forEach(({ cell: first, slot }, i) => {
      if (slot === undefined || this.profiles.bits[slot] === undefined) return;
      const loading = loadingOf(this.profiles, slot);
      for (let n = first; n < (field.pointers.at(i + 1)?.cell ?? field.dataCells); n++) {
        const bits = loading[cells.subcarriers[n]];
        if (this.wantedBits === undefined && bits > this.bits) {
          this.bits = bits;
          this.values = [];
        }
        if (bits > 0 && bits === this.bits) this.values.push(cells.values[2 * n], cells.values[2 * n + 1]);
      }
    });
  }
}
