import { plcWidth, ROLE } from "../../../../demux/docsis/ocd.js";
import type { Modulator, PacketSource } from "../../../contract.js";
import { slice } from "../../../dsp/complex.js";
import { inverseFft } from "../../../dsp/fft.js";
import { modulo, nextPowerOfTwo } from "../../../../common/maths.js";
import { Arena } from "../../../kernels/arena.js";
import { kernels } from "../../../kernels/runtime.js";
import type { SubcarrierLayout } from "../layout.js";
import type { Settings } from "../option-types.js";
import {
  CLOCK_HZ,
  framePhase,
  PILOT_AMPLITUDE,
  PLC_DATA_SYMBOLS,
  SCATTERED_PILOT_SPACING,
  spacingHz,
} from "../parameters.js";
import { pilotValues, preamble } from "../sequences.js";
import { modeOf, requiredSnrDbOf } from "../signalling/description.js";
import { plcFrameCode } from "../signalling/plc-frame.js";
import { CellMapper } from "./cell-mapper.js";
import { Cmts } from "./cmts.js";
import { planLayout } from "./plan.js";

/** The output starts at this symbol of the first frame, by which the time interleaver is full. */
const FIRST_SYMBOL = 100;
/** The maximum share of the sample rate that the subcarriers occupy. */
const MAX_OCCUPANCY = 0.93;
/** The bandwidth that is sent around the PLC with `--tune plc`. */
const PLC_BAND_HZ = 5.6e6;

/** DOCSIS 3.1 PHY clauses 7.5.5 to 7.5.8, at the lowest fraction of 204.8 MS/s that holds the signal. */
export class Docsis31Modulator implements Modulator {
  readonly mode: string;
  readonly sampleRate: number;
  readonly noiseBandwidthHz: number;
  readonly minSampleRate: number;
  readonly requiredSnrDb: number;
  private readonly arena = new Arena();
  private readonly layout: SubcarrierLayout;
  private readonly cmts: Cmts;
  private readonly mapper: CellMapper;
  /** The time interleaver: a symbol for each delay. */
  private readonly rows: Float32Array[];
  private readonly sent: { first: number; last: number; tuned: number };
  private readonly shape: { size: number; prefix: number; rollOff: number };
  private readonly bins: Float32Array;
  private readonly useful: Float32Array;
  private readonly output: Float32Array;
  /** The last symbol's roll-off, which overlaps the next symbol's start. */
  private readonly tail: Float32Array;
  private plcCells: Float32Array = new Float32Array(0);

  constructor(settings: Settings, source: PacketSource) {
    const layout = planLayout(settings);
    this.layout = layout;
    const { fftSize, cyclicPrefix, rollOffPeriod, interleaverDepth, plcSubcarrier } = layout.ocd;
    const reach = PLC_BAND_HZ / 2 / spacingHz(settings);
    const plcCentre = plcSubcarrier + plcWidth(fftSize) / 2;
    const first = settings.tune === "plc" ? plcCentre - reach : layout.first;
    const last = settings.tune === "plc" ? plcCentre + reach - 1 : layout.last;
    const size = nextPowerOfTwo((last - first + 1) / MAX_OCCUPANCY);
    this.sent = { first, last, tuned: Math.ceil((first + last) / 2) };
    this.shape = { size, prefix: (cyclicPrefix * size) / fftSize, rollOff: (rollOffPeriod * size) / fftSize };
    this.cmts = new Cmts(settings, layout, source);
    this.rows = Array.from({ length: interleaverDepth }, () => new Float32Array(2 * fftSize));
    this.mapper = new CellMapper(
      layout.routes(),
      fftSize === 4096,
      () => this.cmts.nextWord(),
      ({ subcarrier, delay }, re, im) => {
        const row = this.rows[(this.cmts.symbol + delay) % interleaverDepth];
        row[2 * subcarrier] = re;
        row[2 * subcarrier + 1] = im;
      },
    );
    this.bins = this.arena.complex(size);
    this.useful = this.arena.complex(size);
    this.output = this.arena.complex(size + this.shape.prefix);
    this.tail = this.arena.complex(this.shape.rollOff);
    this.mode = modeOf(layout, this.cmts.profiles);
    this.requiredSnrDb = requiredSnrDbOf(layout, this.cmts.profiles) ?? 0;
    this.sampleRate = (CLOCK_HZ * size) / fftSize;
    this.noiseBandwidthHz = this.power() * spacingHz(settings);
    this.minSampleRate = settings.tune === "plc" ? 1e6 : layout.bandwidthHz;
    while (this.cmts.symbol < FIRST_SYMBOL) this.nextRow();
  }

  next(): Float32Array {
    const { bins, useful, sent, shape } = this;
    const { symbol } = this.cmts;
    const { fftSize, cyclicPrefix } = this.layout.ocd;
    const row = this.nextRow();
    for (let k = sent.first; k <= sent.last; k++) {
      const bin = 2 * modulo(k - sent.tuned, shape.size);
      bins[bin] = row[2 * k];
      bins[bin + 1] = row[2 * k + 1];
    }
    inverseFft(bins, useful);
    const output = this.extend();
    // The radio is tuned to the middle of what is sent, and its oscillator runs on through the prefix.
    const centre = (sent.first + sent.last) / 2;
    const cycles = modulo((fftSize / 2 - centre) * (fftSize + cyclicPrefix) * symbol, fftSize) / fftSize;
    const gain = Math.sqrt(spacingHz(this.layout.ocd) / this.noiseBandwidthHz);
    kernels.mix(output, output.length / 2, 0, 0, gain, cycles, (sent.tuned - centre) / shape.size, output);
    return output;
  }

  close(): void {
    this.arena.release();
  }

  /** The signal's power in units of one data subcarrier, allowing for the pilots' boost and the roll-off. */
  private power(): number {
    const { size, prefix, rollOff } = this.shape;
    const boost = PILOT_AMPLITUDE ** 2;
    const powers = {
      [ROLE.data]: 1 + (boost - 1) / SCATTERED_PILOT_SPACING,
      [ROLE.pilot]: boost,
      [ROLE.plc]: 1,
      [ROLE.excluded]: 0,
    };
    const roles = this.layout.roles.subarray(this.sent.first, this.sent.last + 1);
    return roles.reduce((total, role) => total + powers[role], 0) * (1 - rollOff / 4 / (size + prefix));
  }

  private nextRow(): Float32Array {
    const { cmts, layout } = this;
    const { fftSize, plcSubcarrier } = layout.ocd;
    const phase = framePhase(cmts.symbol);
    const row = this.rows[cmts.symbol % this.rows.length];
    const setPilot = (k: number): void => row.set([pilotValues(fftSize)[k], 0], 2 * k);
    this.mapper.map(phase, cmts.ncp);
    layout.pilots.forEach(setPilot);
    for (let k = layout.firstScattered(phase, layout.first); k <= layout.last; k += SCATTERED_PILOT_SPACING) {
      if (layout.roles[k] === ROLE.data) setPilot(k);
    }
    row.set(this.plcSymbol(phase), 2 * plcSubcarrier);
    cmts.symbol++;
    return row;
  }

  private plcSymbol(phase: number): ArrayLike<number> {
    const { fftSize } = this.layout.ocd;
    if (phase >= PLC_DATA_SYMBOLS)
      return [...preamble(fftSize)[phase - PLC_DATA_SYMBOLS]].flatMap((sign) => [sign, 0]);
    if (phase === 0) {
      const frame = new Uint8Array(plcFrameCode(fftSize).frameBytes);
      if (this.cmts.symbol > 0) this.cmts.fillPlc(frame);
      this.plcCells = plcFrameCode(fftSize).encode(frame);
    }
    return slice(this.plcCells, phase * plcWidth(fftSize), plcWidth(fftSize));
  }

  /** Adds the cyclic prefix and the raised-cosine window (clauses 7.5.8.1 and 7.4.10.1). */
  private extend(): Float32Array {
    const { output, useful, tail } = this;
    const { size, prefix, rollOff } = this.shape;
    kernels.copyComplex(slice(useful, size - prefix, prefix), prefix, output);
    kernels.copyComplex(useful, size, output.subarray(2 * prefix));
    for (let i = 0; i < tail.length; i++) {
      const rise = Math.sin((Math.PI * ((i >> 1) + 0.5)) / (2 * rollOff)) ** 2;
      output[i] = rise * output[i] + (1 - rise) * tail[i];
    }
    // The tail will be rotated with the next symbol, so the phase step between the two is removed from it now.
    const stepCycles = ((this.sent.tuned - this.layout.ocd.fftSize / 2) * prefix) / size;
    kernels.mix(useful, rollOff, 0, 0, 1, stepCycles, 0, tail);
    return output;
  }
}
