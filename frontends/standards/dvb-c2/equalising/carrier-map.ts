// What each carrier of a data symbol bears (EN 302 769 clause 9.6), within a window of the system.
import { modulo, range } from "../../../../common/maths.js";
import type { CarrierRange } from "../../../families/ofdm/channel/pilots.js";
import { diagonalOrder, frequencyOrder } from "../decoding/interleavers.js";
import { BLOCK_CARRIERS, DY, PILOT_AMPLITUDE } from "../parameters.js";
import type { DataSlice, C2System } from "../signalling/configuration.js";
import { pilotSignsFrom } from "../sync/sequences.js";
import { CONTINUAL_PILOTS, RESERVED_TONES } from "../tables/carriers.js";

const CONTINUAL = new Set(CONTINUAL_PILOTS);
const RESERVED = new Set(RESERVED_TONES);
const RESERVED_PERIOD = 8 * BLOCK_CARRIERS;

/** The time and frequency interleavers of a data slice (clauses 9.4.4 and 9.4.5). Places count from the window's start. */
export interface SliceMap {
  /** For each phase of the pilots, the place of each cell of a symbol. */
  places: Int32Array[];
  /** For the cells of as many symbols as are interleaved together, each one's number in the slice's stream. */
  order?: Int32Array;
}

export class CarrierMap {
  readonly width: number;
  /** For each phase of the scattered pilots: each carrier's pilot, or zero. */
  readonly pilots: Float32Array[];
  /** The continual and edge pilots. */
  readonly continualPilots: Int32Array;

  constructor(
    private readonly system: C2System,
    private readonly window: CarrierRange,
  ) {
    this.width = window.to - window.from + 1;
    const signs = pilotSignsFrom(window.from, this.width);
    const places = range(0, this.width - 1);
    this.pilots = range(0, DY - 1).map((phase) =>
      Float32Array.from(places, (i) =>
        this.isPilot(window.from + i, phase) ? PILOT_AMPLITUDE * signs[i] : 0,
      ),
    );
    this.continualPilots = Int32Array.from(
      places.filter((i) => this.pilots.every((pilots) => pilots[i] !== 0)),
    );
  }

  isNotched(carrier: number): boolean {
    return this.system.notches.some(({ from, to }) => from <= carrier && carrier <= to);
  }

  mapOf({ from, to, depth }: DataSlice): SliceMap {
    const carriers = range(from, to);
    const bearsCell = range(0, DY - 1).map((phase) => carriers.map((k) => this.bearsCell(k, phase)));
    const places = bearsCell.map((bears, phase) => {
      const own = carriers.filter((_, i) => bears[i]);
      const placed = new Int32Array(own.length);
      frequencyOrder(own.length, phase).forEach((cell, i) => (placed[cell] = own[i] - this.window.from));
      return placed;
    });
    if (depth === 1) return { places };
    const order = diagonalOrder(depth, carriers.length, (row, column) => bearsCell[row % DY][column]);
    return { places, order };
  }

  private isPilot(k: number, phase: number): boolean {
    const { guard, from, to } = this.system;
    if (this.isNotched(k)) return false;
    const isEdge = k === from || k === to || this.isNotched(k - 1) || this.isNotched(k + 1);
    return isEdge || k % (guard.dx * DY) === guard.dx * phase || CONTINUAL.has(k % BLOCK_CARRIERS);
  }

  private bearsCell(k: number, phase: number): boolean {
    const { guard, reservesTones } = this.system;
    const isReserved = reservesTones && RESERVED.has(modulo(k - guard.dx * phase, RESERVED_PERIOD));
    return !isReserved && !this.isNotched(k) && !this.isPilot(k, phase);
  }
}
