import { BasebandFramer } from "../../../../demux/baseband/framer.js";
import type { Modulator, PacketSource } from "../../../contract.js";
import { nextPowerOfTwo } from "../../../../common/maths.js";
import { frameModulator } from "../../../families/coded-modulation/frame-modulator.js";
import { dvbT2FrameCode } from "../../../fec/frames/dvb-frame-code.js";
import { Arena } from "../../../kernels/arena.js";
import { blockCellsOf, codingName, DY, FFT_SIZE, NATIVE_RATES, requiredSnrDb } from "../parameters.js";
import { headerCellsOf } from "../signalling/header.js";
import { type SystemPlan, type PlannedPlp, planSystem } from "./plan.js";
import type { Settings } from "./settings.js";
import { Transmitter } from "./transmitter.js";

/** Gives a PLP its stream, at the rate that fills its share of the slice. */
function framerOf(
  { id, slice, coding }: PlannedPlp,
  { system, plps }: SystemPlan,
  { slices, layout }: Transmitter,
  spacingHz: number,
  source: PacketSource,
): BasebandFramer {
  const { type, fecHeaderType } = system.slices[slice].fields;
  const header = type * headerCellsOf(fecHeaderType === 1);
  const roundCells = plps
    .filter((plp) => plp.slice === slice)
    .reduce((total, plp) => total + header + blockCellsOf(plp.coding), 0);
  const frameCells =
    (slices[slice].map.places.reduce((total, { length }) => total + length, 0) * system.symbols) / DY;
  const frameSeconds = ((layout.symbols + system.symbols) * (1 + system.guard.ratio)) / spacingHz;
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

export function createModulator(given: Settings, source: PacketSource): Modulator {
  const arena = new Arena();
  const fftSize = FFT_SIZE * nextPowerOfTwo(given.systemChannels);
  const spacingHz = (NATIVE_RATES.get(given.bandwidth) ?? NaN) / FFT_SIZE;
  const plan = planSystem(given, spacingHz);
  const { system, plps } = plan;
  const transmitter = new Transmitter(arena, plan, given, fftSize, (id, bytes) => framers[id].next(bytes));
  const framers: BasebandFramer[] = plps.map((plp) => framerOf(plp, plan, transmitter, spacingHz, source));
  const description = {
    mode: [...new Set(plps.map(({ coding }) => codingName(coding)))].join(", "),
    sampleRate: fftSize * spacingHz,
    noiseBandwidthHz: (system.to - system.from + 1) * spacingHz,
    requiredSnrDb: Math.max(...plps.map(({ coding }) => requiredSnrDb(coding, system.guard))),
    isOwnFigure: true,
  };
  return frameModulator(arena, description, () => transmitter.frame());
}
