import { type ChannelDescriptor, plcWidth, ROLE } from "../../../demux/docsis/ocd.js";
import { modulo, range } from "../../../common/maths.js";
import { interleavedOrder } from "./decoding/frequency-interleaver.js";
import {
  maxInterleaverDepth,
  FRAME_SYMBOLS,
  framePhase,
  PLC_SURROUND_HZ,
  predefinedPilots,
  SCATTERED_PILOT_SPACING,
  scatteredShift,
  spacingHz,
} from "./parameters.js";

/** Where one cell of the interleavers' input is sent. */
export interface CellRoute {
  subcarrier: number;
  /** The time interleaver's delay, in symbols. */
  delay: number;
  /** The symbol of each frame in which it makes way for a scattered pilot. */
  placeholderPhase: number;
}

/** The role of each subcarrier of a channel: data, continuous pilot, PLC or excluded. */
export class SubcarrierLayout {
  readonly roles: Uint8Array;
  /** The lowest and highest active subcarriers. */
  readonly first: number;
  readonly last: number;
  readonly pilots: number[];
  readonly dataSubcarriers: number[];

  constructor(readonly ocd: ChannelDescriptor) {
    const { fftSize, plcSubcarrier } = ocd;
    const roles = new Uint8Array(fftSize);
    this.roles = roles;
    for (const k of [...ocd.pilots, ...predefinedPilots(fftSize, plcSubcarrier)]) roles[k] = ROLE.pilot;
    // Only the middle 190 MHz can be used (DOCSIS 3.1 PHY clause 7.2.5.1), whether or not the OCD says so.
    const edge = (148 * fftSize) / 4096;
    roles.fill(ROLE.excluded, 0, edge).fill(ROLE.excluded, -edge);
    for (const [first, last] of ocd.excluded) roles.fill(ROLE.excluded, first, last + 1);
    roles.fill(ROLE.plc, plcSubcarrier, plcSubcarrier + plcWidth(fftSize));
    this.first = roles.findIndex((role) => role !== ROLE.excluded);
    this.last = roles.findLastIndex((role) => role !== ROLE.excluded);
    this.pilots = [...roles.keys()].filter((k) => roles[k] === ROLE.pilot);
    this.dataSubcarriers = [...roles.keys()].filter((k) => roles[k] === ROLE.data);
  }

  /** The width from the lowest active subcarrier to the highest. */
  get bandwidthHz(): number {
    return (this.last - this.first + 1) * spacingHz(this.ocd);
  }

  /** The reason why the OCD is invalid, or undefined if it is valid. */
  get fault(): string | undefined {
    const { fftSize, cyclicPrefix, rollOffPeriod, interleaverDepth, plcSubcarrier } = this.ocd;
    const surround = PLC_SURROUND_HZ / spacingHz(this.ocd);
    const around = range(plcSubcarrier - surround, plcSubcarrier + plcWidth(fftSize) + surround - 1);
    if (rollOffPeriod >= cyclicPrefix) return "the roll-off period must be shorter than the cyclic prefix";
    if (interleaverDepth < 1 || interleaverDepth > maxInterleaverDepth(fftSize))
      return `the interleaver's depth must be from 1 to ${maxInterleaverDepth(fftSize)}`;
    if (around.some((k) => k < 0 || k >= fftSize || this.roles[k] === ROLE.excluded))
      return "the 6 MHz around the PLC must be active";
    return this.dataSubcarriers.length < surround ? "there must be subcarriers for data" : undefined;
  }

  /** The lowest subcarrier, from `from` up, in a symbol's scattered pilot pattern (clause 7.5.15.1). */
  firstScattered(phase: number, from: number): number {
    const { fftSize, plcSubcarrier } = this.ocd;
    const anchor = plcSubcarrier + plcWidth(fftSize) + scatteredShift(fftSize, phase);
    return from + modulo(anchor - from, SCATTERED_PILOT_SPACING);
  }

  /** The time and frequency interleavers as one table (clause 7.5.6), in the order of the cells. */
  routes(): CellRoute[] {
    const phases: number[] = [];
    for (let phase = 0; phase < FRAME_SYMBOLS; phase++) phases[this.firstScattered(phase, 0)] = phase;
    const routes = new Array<CellRoute>(this.dataSubcarriers.length);
    interleavedOrder(routes.length).forEach((cell, place) => {
      const subcarrier = this.dataSubcarriers[place];
      const delay = cell % this.ocd.interleaverDepth;
      const placeholderPhase = framePhase(phases[subcarrier % SCATTERED_PILOT_SPACING] - delay);
      routes[cell] = { subcarrier, delay, placeholderPhase };
    });
    return routes;
  }
}

/** For each symbol of a frame, the number of cells before it, which is its offset in the randomiser's PRBS. */
export function cellsBefore(routes: CellRoute[]): number[] {
  const placeholders = new Array<number>(FRAME_SYMBOLS).fill(0);
  for (const { placeholderPhase } of routes) placeholders[placeholderPhase]++;
  const totals = [0];
  placeholders.forEach((count, phase) => totals.push(totals[phase] + routes.length - count));
  return totals;
}
