import type { ProfileDescriptor } from "../../../../demux/docsis/dpd.js";
import { pointsOf } from "../decoding/constellations.js";
import { cellsBefore, type Route } from "../layout.js";
import { FRAME_SYMBOLS } from "../parameters.js";
import { DATA_SEED, randomise } from "../sequences.js";
import { slotOf } from "../signalling/catalogue.js";
import { BLOCK_BITS, buildNcp, NULL_POINTER, type Pointer } from "../signalling/ncp.js";

/** In one 8K symbol, or in two successive 4K ones (clause 8.3.4.3). */
const MAX_CODEWORDS = 10;
const EMPTY = new Uint8Array(0);

/** A codeword's bits as they are sent, one to a byte. */
export interface CodedWord {
  profile: ProfileDescriptor;
  bits: Uint8Array;
}

export interface NcpPlan {
  profile: ProfileDescriptor;
  bits: number;
  /** This symbol's U bit. */
  update: boolean;
}

/** Lays codewords and their pointers over the cells of each symbol, before the interleavers (clause 7.5.5). */
export class CellMapper {
  private readonly starts: number[];
  private readonly masks: Uint16Array;
  private readonly points: Float32Array[] = [];
  private word?: CodedWord & { sent: number };
  private begunBefore = 0;
  /** Of the symbol at hand. */
  private cells: Route[] = [];
  private firstMask = 0;

  /** `place` takes each cell's value. */
  constructor(
    private readonly routes: Route[],
    private readonly pairsSymbols: boolean,
    private readonly nextWord: () => CodedWord,
    private readonly place: (route: Route, re: number, im: number) => void,
  ) {
    this.starts = cellsBefore(routes);
    this.masks = new Uint16Array(this.starts[FRAME_SYMBOLS]);
    randomise(DATA_SEED, this.masks);
  }

  map(phase: number, ncp: NcpPlan): void {
    this.cells = this.routes.filter(({ placeholderPhase }) => placeholderPhase !== phase);
    this.firstMask = this.starts[phase];
    const ncpCells = this.ncpCells(ncp);
    const roomAfter = (pointers: number): number =>
      ncpCells[((pointers + 1) * BLOCK_BITS) / ncp.bits - 1] ?? 0;
    const { pointers, filled } = this.mapData(roomAfter);
    for (let cell = filled; cell < this.cells.length; cell++) this.mapCell(cell, 0, EMPTY, 0);
    const bits = buildNcp(pointers, (ncp.profile.changeCount & 1) === 1, ncp.update);
    for (let i = 0; i * ncp.bits < bits.length; i++)
      this.mapCell(ncpCells[i], ncp.bits, bits, bits.length - (i + 1) * ncp.bits);
  }

  /** From the top down, as many as the longest field takes. */
  private ncpCells({ profile, bits }: NcpPlan): number[] {
    const found: number[] = [];
    for (
      let cell = this.cells.length - 1;
      cell >= 0 && found.length * bits < (MAX_CODEWORDS + 3) * BLOCK_BITS;
      cell--
    ) {
      if (profile.loading[this.cells[cell].subcarrier] > 0) found.push(cell);
    }
    return found;
  }

  /** `roomAfter` gives the cells that so many pointers and their CRC leave. */
  private mapData(roomAfter: (pointers: number) => number): { pointers: Pointer[]; filled: number } {
    const pointers: Pointer[] = [];
    const allowed = MAX_CODEWORDS - this.begunBefore;
    let filled = 0;
    let begun = 0;
    for (;;) {
      if (!this.word && begun === allowed) {
        pointers.push({ cell: filled });
        break;
      }
      if (!this.word) {
        this.word = { ...this.nextWord(), sent: 0 };
        pointers.push({
          cell: filled,
          slot: slotOf(this.word.profile.profileId, this.word.profile.changeCount),
        });
        begun++;
      }
      filled = this.mapWord(filled, roomAfter(pointers.length + 1));
      if (filled < roomAfter(pointers.length + 1)) continue;
      // No other pointer fits. A codeword that would end short of the field gives its last cells to a null one.
      const endsShort = this.cellsToEnd(filled) < roomAfter(pointers.length) - filled;
      if (endsShort || pointers.length === 0) pointers.push({ cell: NULL_POINTER });
      else filled = this.mapWord(filled, roomAfter(pointers.length));
      break;
    }
    this.begunBefore = this.pairsSymbols ? begun : 0;
    return { pointers, filled };
  }

  private cellsToEnd(from: number): number {
    const { word, cells } = this;
    let cell = from;
    for (let sent = word?.sent ?? 0; word && sent < word.bits.length && cell < cells.length; cell++) {
      sent += word.profile.loading[cells[cell].subcarrier];
    }
    return cell - from;
  }

  /** Returns the cell after the last that it filled. */
  private mapWord(from: number, limit: number): number {
    const { word } = this;
    let cell = from;
    for (; word && word.sent < word.bits.length && cell < limit; cell++) {
      const bits = word.profile.loading[this.cells[cell].subcarrier];
      this.mapCell(cell, bits, word.bits, word.sent);
      word.sent += bits;
    }
    if (word && word.sent >= word.bits.length) this.word = undefined;
    return cell;
  }

  /** A cell of no bits sends the randomiser's first. */
  private mapCell(cell: number, count: number, bits: Uint8Array, first: number): void {
    let label = this.masks[this.firstMask + cell] & ((1 << Math.max(1, count)) - 1);
    for (let i = 0; i < count && first + i < bits.length; i++) label ^= bits[first + i] << i;
    const points = (this.points[count] ??= pointsOf(count));
    this.place(this.cells[cell], points[2 * label], points[2 * label + 1]);
  }
}
