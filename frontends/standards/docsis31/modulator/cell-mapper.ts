import type { ProfileDescriptor } from "../../../../demux/docsis/dpd.js";
import { pointsOf } from "../decoding/constellations.js";
import { cellsBefore, type CellRoute } from "../layout.js";
import { FRAME_SYMBOLS } from "../parameters.js";
import { DATA_SEED, randomise } from "../sequences.js";
import { slotOf } from "../signalling/catalogue.js";
import { BLOCK_BITS, buildNcp, NULL_POINTER, type CodewordPointer } from "../signalling/ncp.js";

/** The maximum codewords in one 8K symbol, or in two successive 4K ones (DOCSIS 3.1 PHY clause 8.3.4.3). */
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

/** Maps codewords and their pointers (NCPs) to the cells of each symbol, before the interleavers (clause 7.5.5). */
export class CellMapper {
  private readonly starts: number[];
  private readonly masks: Uint16Array;
  private readonly points: Float32Array[] = [];
  private word?: CodedWord & { sent: number };
  private begunBefore = 0;
  /** The current symbol's cells, without the scattered pilots' placeholders. */
  private cells: CellRoute[] = [];
  private firstMask = 0;

  /** `place` is called with each cell's route and value. */
  constructor(
    private readonly routes: CellRoute[],
    private readonly pairsSymbols: boolean,
    private readonly nextWord: () => CodedWord,
    private readonly place: (route: CellRoute, re: number, im: number) => void,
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

  /** The cells that the longest NCP field would take, from the top down (clause 7.5.14.4). */
  private ncpCells({ profile, bits }: NcpPlan): number[] {
    const found: number[] = [];
    const maxBits = (MAX_CODEWORDS + 3) * BLOCK_BITS;
    for (let cell = this.cells.length - 1; cell >= 0 && found.length * bits < maxBits; cell--) {
      if (profile.loading[this.cells[cell].subcarrier] > 0) found.push(cell);
    }
    return found;
  }

  /** `roomAfter` gives the data cells that are left by a number of pointers and their CRC. */
  private mapData(roomAfter: (pointers: number) => number): { pointers: CodewordPointer[]; filled: number } {
    const pointers: CodewordPointer[] = [];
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
        const { profileId, changeCount } = this.word.profile;
        pointers.push({ cell: filled, slot: slotOf(profileId, changeCount) });
        begun++;
      }
      filled = this.mapWord(filled, roomAfter(pointers.length + 1));
      if (filled < roomAfter(pointers.length + 1)) continue;
      // No further pointer fits. If the codeword would end before the NCP field, a null pointer fills the gap.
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

  /** Maps as much of the current codeword as fits below `limit`, and returns the next free cell. */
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

  /** Randomises and maps one cell (clauses 7.5.5.3 and 7.5.5.4). A zero-bit-loaded cell sends a PRBS bit in BPSK. */
  private mapCell(cell: number, count: number, bits: Uint8Array, first: number): void {
    let label = this.masks[this.firstMask + cell] & ((1 << Math.max(1, count)) - 1);
    for (let i = 0; i < count && first + i < bits.length; i++) label ^= bits[first + i] << i;
    const points = (this.points[count] ??= pointsOf(count));
    this.place(this.cells[cell], points[2 * label], points[2 * label + 1]);
  }
}
