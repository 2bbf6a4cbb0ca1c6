import { BasebandFramer } from "../../../../demux/baseband/framer.js";
import type { PacketSource } from "../../../contract.js";
import { nextPowerOfTwo } from "../../../../common/maths.js";
import { dvbT2FrameCode } from "../../../fec/frames/dvb-frame-code.js";
import { FrameModulator } from "../../../families/coded-modulation/frame-modulator.js";
import { blockCellsOf, codingName, DY, FFT_SIZE, NATIVE_RATES, requiredSnrDb } from "../parameters.js";
import { headerCellsOf } from "../signalling/header.js";
import { type SystemPlan, type PlannedPlp, planSystem } from "./plan.js";
import type { Settings } from "./settings.js";
import { Transmitter } from "./transmitter.js";

export class DvbC2Modulator extends FrameModulator {
  readonly mode: string;
  readonly sampleRate: number;
  readonly noiseBandwidthHz: number;
  readonly requiredSnrDb: number;
  readonly isOwnFigure = true;
  private readonly planned: SystemPlan;
  private readonly transmitter: Transmitter;
  private readonly spacingHz: number;

  constructor(given: Settings, source: PacketSource) {
    super();
    const fftSize = FFT_SIZE * nextPowerOfTwo(given.systemChannels);
    this.spacingHz = (NATIVE_RATES.get(given.bandwidth) ?? NaN) / FFT_SIZE;
    this.planned = planSystem(given, this.spacingHz);
    const { system, plps } = this.planned;
    this.mode = [...new Set(plps.map(({ coding }) => codingName(coding)))].join(", ");
    this.sampleRate = fftSize * this.spacingHz;
    this.noiseBandwidthHz = (system.to - system.from + 1) * this.spacingHz;
    this.requiredSnrDb = Math.max(...plps.map(({ coding }) => requiredSnrDb(coding, system.guard)));
    this.transmitter = new Transmitter(this.arena, this.planned, given, fftSize, (id, bytes) =>
      framers[id].next(bytes),
    );
    const framers = plps.map((plp) => this.framerOf(plp, source));
  }

  protected frames(): Generator<Float32Array> {
    return this.transmitter.frame();
  }

  /** Gives a PLP its stream, at the rate that fills its share of the slice. */
  private framerOf({ id, slice, coding }: PlannedPlp, source: PacketSource): BasebandFramer {
    const { system, plps } = this.planned;
    const { slices, layout } = this.transmitter;
    const { type, fecHeaderType } = system.slices[slice].fields;
    const header = type * headerCellsOf(fecHeaderType === 1);
    const roundCells = plps
      .filter((plp) => plp.slice === slice)
      .reduce((total, plp) => total + header + blockCellsOf(plp.coding), 0);
    const frameCells =
      (slices[slice].map.places.reduce((total, { length }) => total + length, 0) * system.symbols) / DY;
    const frameSeconds = ((layout.symbols + system.symbols) * (1 + system.guard.ratio)) / this.spacingHz;
    const framing = {
      stream: plps.length > 1 ? id : undefined,
      constantCoding: true,
      rollOffCodes: [0],
      issyBytes: 0,
      deleteNullPackets: false,
    };
    const bits = BasebandFramer.capacityBits(framing, dvbT2FrameCode(coding.size, coding.rate).frameBytes);
    return new BasebandFramer(framing, 1, source(id, (bits * frameCells) / roundCells / frameSeconds));
  }
}
