import { MAX_SUBCARRIERS } from "../../../../demux/docsis/assignment.js";
import { NCP_PROFILE } from "../../../../demux/docsis/dpd.js";
import type { GridCells } from "../../../dsp/mapping/grid-demapper.js";
import { type Arena, permanent } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import { cellsBefore, type SubcarrierLayout } from "../layout.js";
import { maxInterleaverDepth, FRAME_SYMBOLS } from "../parameters.js";
import { DATA_SEED, randomise } from "../sequences.js";
import { slotOf } from "../signalling/catalogue.js";
import { type NcpField, readNcp } from "../signalling/ncp.js";
import { loadingOf, type ProfileSnapshot } from "../signalling/profiles.js";
import { demapper } from "./constellations.js";

/** The kernels' tables for the interleavers (DOCSIS 3.1 PHY clause 7.5.6) and the randomiser (clause 7.5.5.3). */
export interface CellTables {
  routes: Int32Array;
  depth: number;
  masks: Uint16Array;
  maskStarts: Int32Array;
}

/** A ring of equalised symbols, with a CSI weight for each row and for each subcarrier. */
export interface SymbolRing {
  /** Each is two words, as the kernel `equaliseToWords` writes them. */
  cells: Int16Array;
  pitch: number;
  rowWeights: Float32Array;
  subcarrierWeights: Float32Array;
}

export function cellTables(arena: Arena, layout: SubcarrierLayout): CellTables {
  const routes = layout.routes();
  const maskStarts = arena.copy(Int32Array, cellsBefore(routes));
  const masks = arena.array(Uint16Array, maskStarts[FRAME_SYMBOLS]);
  randomise(DATA_SEED, masks);
  const packed = routes.map(
    ({ subcarrier, delay, placeholderPhase }) =>
      (subcarrier - layout.first) | (delay << 16) | (placeholderPhase << 24),
  );
  return { routes: arena.copy(Int32Array, packed), depth: layout.ocd.interleaverDepth, masks, maskStarts };
}

const rowStarts = permanent.array(Int32Array, maxInterleaverDepth(4096));
const rowWeights = permanent.array(Float32Array, maxInterleaverDepth(4096));
const values = permanent.complex(MAX_SUBCARRIERS);
const weights = permanent.array(Float32Array, MAX_SUBCARRIERS);
const subcarriers = permanent.array(Uint16Array, MAX_SUBCARRIERS);
const NCP_SLOTS = [slotOf(NCP_PROFILE, 0), slotOf(NCP_PROFILE, 1)];

/** One symbol as it was before the interleavers. The cells are valid until this thread gathers the next. */
export interface SourceSymbol {
  cells: GridCells;
  /** The symbol's next codeword pointers, or undefined if their CRC failed. */
  field?: NcpField;
}

/** Brings a row into the cache. That is far faster in order than by the scattered reads of `gatherSymbol`. */
export function preloadRow({ cells, pitch, rowWeights }: SymbolRing, row: number): void {
  kernels.preload(cells.subarray(2 * pitch * (row % rowWeights.length)), pitch / 2);
}

/** De-interleaves the symbol whose first cells are in `row`. `phase` is its number within the PLC frame. */
export function gatherSymbol(
  tables: CellTables,
  rows: SymbolRing,
  profiles: ProfileSnapshot,
  row: number,
  phase: number,
): SourceSymbol {
  const rowCount = rows.rowWeights.length;
  for (
    let delay = 0, index = row % rowCount;
    delay < tables.depth;
    delay++, index = index + 1 < rowCount ? index + 1 : 0
  ) {
    rowStarts[delay] = index * rows.pitch;
    rowWeights[delay] = rows.rowWeights[index];
  }
  const { routes } = tables;
  const count = kernels.gatherCells(
    routes,
    routes.length,
    phase,
    rows.cells,
    rowStarts,
    rowWeights,
    rows.subcarrierWeights,
    values,
    weights,
    subcarriers,
  );
  const cells = { values, weights, subcarriers, masks: tables.masks.subarray(tables.maskStarts[phase]) };
  return { cells, field: fieldOf(cells, count, profiles, false) ?? fieldOf(cells, count, profiles, true) };
}

/** Tries both versions of the NCP's profile, so that a change is followed even if its U bits were missed. */
function fieldOf(
  cells: GridCells,
  count: number,
  profiles: ProfileSnapshot,
  correcting: boolean,
): NcpField | undefined {
  for (const slot of NCP_SLOTS) {
    const bits = profiles.bits[slot];
    if (bits === undefined) continue;
    demapper.prepare(bits);
    const field = readNcp(cells, count, loadingOf(profiles, slot), correcting);
    if (field) return field;
  }
  return undefined;
}
