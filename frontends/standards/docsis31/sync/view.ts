import { plcWidth } from "../../../../demux/docsis/ocd.js";
import { wrapCycles } from "../../../../common/maths.js";
import { retuned, type Timing, usefulSamples } from "../../../families/ofdm/symbols/symbol-clock.js";
import type { SubcarrierLayout } from "../layout.js";
import { type Numerology, predefinedPilots } from "../parameters.js";

/** A radio's filter is taken to be flat up to this distance from the centre, in cycles a sample. */
const FLAT_REACH = 0.42;
/** A channel that lies within this distance is received whole, even on the filter's slopes. */
const WHOLE_REACH = 0.4995;

/** The subcarriers that the receiver takes from the recording. */
export interface SubcarrierView extends Numerology {
  first: number;
  last: number;
  tuned: number;
  /** The PLC's lowest subcarrier. */
  plc: number;
  /** The continuous pilots (clause 7.5.15.2). */
  pilots: number[];
}

/** The subcarriers that lie within `reach` of the recording's centre. `timing` is tuned to the PLC's lowest, `plc`. */
function within(reach: number, timing: Timing, plc: number): [number, number] {
  const useful = usefulSamples(timing);
  return [
    Math.ceil(plc - (reach + timing.frequency) * useful),
    Math.floor(plc + (reach - timing.frequency) * useful),
  ];
}

function viewOf(
  numerology: Numerology,
  plc: number,
  pilots: number[],
  span: [number, number],
): SubcarrierView {
  const { fftSize, cyclicPrefix } = numerology;
  const first = Math.min(plc, span[0]);
  const last = Math.max(plc + plcWidth(fftSize) - 1, span[1]);
  const tuned = Math.ceil((first + last) / 2);
  const inView = pilots.filter((k) => k >= first && k <= last);
  return { fftSize, cyclicPrefix, first, last, tuned, plc, pilots: inView };
}

/** The PLC and its nearest two pilots. Until the OCD has been read, the PLC's lowest subcarrier is number zero. */
export function plcView(numerology: Numerology, timing: Timing): { view: SubcarrierView; timing: Timing } {
  const pilots = predefinedPilots(numerology.fftSize, 0);
  const [low, high] = within(FLAT_REACH, timing, 0);
  const view = viewOf(numerology, 0, pilots, [Math.max(low, pilots[0]), Math.min(high, pilots[1])]);
  return { view, timing: retuned(timing, view.tuned) };
}

/** The whole channel if the recording holds it, and otherwise what it holds well. `timing` is tuned to the PLC's lowest. */
export function channelView(
  layout: SubcarrierLayout,
  timing: Timing,
): { view: SubcarrierView; timing: Timing } {
  const { ocd, first, last } = layout;
  const plc = ocd.plcSubcarrier;
  // The phase step was measured together with the residual CFO. The OCD gives the true step, and so the CFO.
  const stepCycles = wrapCycles((ocd.fftSize / 2 - plc) * timing.guardRatio);
  const frequency = timing.frequency + wrapCycles(timing.stepCycles - stepCycles) / timing.period;
  const exact = { ...timing, stepCycles, frequency };
  const [lowest, highest] = within(WHOLE_REACH, exact, plc);
  const [low, high] = lowest <= first && highest >= last ? [first, last] : within(FLAT_REACH, exact, plc);
  const view = viewOf(ocd, plc, layout.pilots, [Math.max(low, first), Math.min(high, last)]);
  return { view, timing: retuned(exact, view.tuned - plc) };
}

export function widthOf({ first, last }: SubcarrierView): number {
  return last - first + 1;
}

export function isWhole(view: SubcarrierView, { first, last }: SubcarrierLayout): boolean {
  return view.first === first && view.last === last;
}
