import { plcWidth, ROLE } from "../../../../demux/docsis/ocd.js";
import { delayProfile, withGapsBridged } from "../../../dsp/delay-profile.js";
import { nextPowerOfTwo } from "../../../../common/maths.js";
import type { PilotFitResult } from "../../../families/ofdm/symbols/pilot-fit.js";
import type { FftWindow } from "../../../families/ofdm/symbols/symbol-transform.js";
import { placeWindow } from "../../../families/ofdm/symbols/window-placement.js";
import type { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { SubcarrierLayout } from "../layout.js";
import { FRAME_SYMBOLS, framePhase, PLC_DATA_SYMBOLS, SCATTERED_PILOT_SPACING } from "../parameters.js";
import { pilotValues, preamble, PREAMBLE_SYMBOLS } from "../sequences.js";
import { isWhole, type SubcarrierView, widthOf } from "../sync/view.js";
import { ChannelEstimate } from "./channel-estimate.js";
import type { GapKnowledge } from "../../../families/ofdm/gaps/gap-finder.js";
import { memoise } from "../../../../common/memoise.js";

/** The FFT window is placed afresh in each of this many first frames, and then once in this many. */
const PLACING_FRAMES = 8;
/** Where a part of a channel is this weak, the radio's own filter is taken to be the cause. */
const FILTERED_POWER = 0.1;

/** Estimates the channel from the scattered pilots (clause 7.5.15.1) and the PLC preamble, and equalises each symbol. */
export class Equaliser {
  readonly estimate: ChannelEstimate;
  window: FftWindow;
  private readonly spare: number;
  private readonly pilotValues: Int8Array;
  private readonly preamble: Int8Array[];
  private symbols = 0;
  private readonly scatteredIn = memoise((phase: number) => {
    const { view, layout } = this;
    const pilots = new Float32Array(widthOf(view));
    for (let k = layout.firstScattered(phase, view.first); k <= view.last; k += SCATTERED_PILOT_SPACING)
      if (layout.roles[k] === ROLE.data) pilots[k - view.first] = this.pilotValues[k];
    return pilots;
  });

  constructor(
    arena: Arena,
    private readonly view: SubcarrierView,
    private readonly layout: SubcarrierLayout,
  ) {
    const { fftSize, cyclicPrefix, rollOffPeriod } = layout.ocd;
    this.estimate = new ChannelEstimate(arena, widthOf(view), isWhole(view, layout) ? 0 : FILTERED_POWER);
    this.spare = (cyclicPrefix - rollOffPeriod) / fftSize;
    // Part of a channel shows too little of its echoes to place a window by, and needs a long taper against the rest.
    const { advance, taper } = isWhole(view, layout)
      ? { advance: 0.4, taper: 0.2 }
      : { advance: 0.9, taper: 0.8 };
    this.window = { advance: advance * this.spare, taper: taper * this.spare };
    this.pilotValues = pilotValues(fftSize);
    this.preamble = preamble(fftSize);
  }

  /** The scattered pilots' place tells each symbol of a frame from the others, once the channel is known. */
  get gapKnowledge(): GapKnowledge | undefined {
    if (this.symbols < FRAME_SYMBOLS) return undefined;
    const pilotsOf = (symbol: number): Float32Array => this.scatteredIn(framePhase(symbol));
    const schedule = { cycle: FRAME_SYMBOLS, after: (symbol: number) => symbol + 1, pilotsOf };
    return { schedule, response: this.estimate.response, continualPilots: new Int32Array(0) };
  }

  update(row: Float32Array, phase: number, fit: PilotFitResult): void {
    const { view, layout } = this;
    for (let k = layout.firstScattered(phase, view.first); k <= view.last; k += SCATTERED_PILOT_SPACING) {
      if (layout.roles[k] !== ROLE.plc) this.addKnownCell(row, k, this.pilotValues[k], fit);
    }
    for (let i = 0; phase >= PLC_DATA_SYMBOLS && i < plcWidth(view.fftSize); i++) {
      this.addKnownCell(row, view.plc + i, this.preamble[phase - PLC_DATA_SYMBOLS][i], fit);
    }
    if (++this.symbols % FRAME_SYMBOLS === 0) this.endFrame(fit.noise);
  }

  equalise(row: Float32Array, { gain: { re, im } }: PilotFitResult, words: Int16Array): void {
    const power = re * re + im * im;
    kernels.equaliseToWords(row, row.length / 2, this.estimate.taps, re / power, -im / power, words);
  }

  private addKnownCell(
    row: Float32Array,
    subcarrier: number,
    sent: number,
    { gain, energy }: PilotFitResult,
  ): void {
    const k = subcarrier - this.view.first;
    const role = this.layout.roles[subcarrier];
    const power = gain.re * gain.re + gain.im * gain.im;
    const re = (row[2 * k] * gain.re + row[2 * k + 1] * gain.im) / power;
    const im = (row[2 * k + 1] * gain.re - row[2 * k] * gain.im) / power;
    if (role === ROLE.excluded) return this.estimate.measureNotch(k, re * re + im * im);
    // The gain's own error adds to a cell's, unless that cell helped to measure it.
    const excess = ((role === ROLE.data ? 1 : -1) * sent * sent) / energy;
    this.estimate.measure(k, re, im, sent, role === ROLE.plc ? PREAMBLE_SYMBOLS : 1, excess);
    this.estimate.observe(k, re, im, sent);
  }

  private endFrame(noise: number): void {
    const frames = this.symbols / FRAME_SYMBOLS;
    this.estimate.update();
    if (!isWhole(this.view, this.layout) || (frames > PLACING_FRAMES && frames % PLACING_FRAMES !== 0))
      return;
    const profile = delayProfile(
      withGapsBridged(this.estimate.response),
      nextPowerOfTwo(Math.max(512, widthOf(this.view))),
    );
    this.window = placeWindow(profile, this.spare, noise);
  }
}
