import { BasebandFramer } from "../../../../demux/baseband/framer.js";
import type { Modulator, PacketSource } from "../../../contract.js";
import { nextPowerOfTwo } from "../../../../common/maths.js";
import { dvbT2FrameCode } from "../../../fec/frames/dvb-frame-code.js";
import { Arena } from "../../../kernels/arena.js";
import { blockCellsOf, codingName, DY, FFT_SIZE, NATIVE_RATES, requiredSnrDb } from "../parameters.js";
import { headerCellsOf } from "../signalling/header.js";
import { type Plan, type PlannedPlp, planSystem } from "./plan.js";
import type { Settings } from "./settings.js";
import { Transmitter } from "./transmitter.js";

export class DvbC2Modulator implements Modulator {
  readonly mode: string;
  readonly sampleRate: number;
  readonly noiseBandwidthHz: number;
  readonly requiredSnrDb: number;
  readonly isOwnFigure = true;
  private readonly arena = new Arena();
  private readonly planned: Plan;
  private readonly transmitter: Transmitter;
  private readonly spacingHz: number;
  private symbols?: Generator<Float32Array>;

  constructor(given: Settings, source: PacketSource) {
    const fftSize = FFT_SIZE * nextPowerOfTwo(given.systemChannels);
    this.spacingHz = (NATIVE_RATES.get(given.bandwidth) ?? NaN) / FFT_SIZE;
    const { system, plps } = (this.planned = planSystem(given, this.spacingHz));
    this.mode = [...new Set(plps.map(({ coding }) => codingName(coding)))].join(", ");
    this.sampleRate = fftSize * this.spacingHz;
    this.noiseBandwidthHz = (system.to - system.from + 1) * this.spacingHz;
    this.requiredSnrDb = Math.max(...plps.map(({ coding }) => requiredSnrDb(coding, system.guard)));
    this.transmitter = new Transmitter(this.arena, this.planned, given, fftSize, (id, bytes) =>
      framers[id].next(bytes),
    );
    const framers = plps.map((plp) => this.framerOf(plp, source));
  }

  next(): Float32Array {
    for (; ; this.symbols = undefined) {
      const symbol = (this.symbols ??= this.transmitter.frame()).next();
      if (!symbol.done) return symbol.value;
    }
  }

  close(): void {
    this.arena.release();
  }

  /** Gives a PLP its stream, at the rate that fills its turns. */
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
