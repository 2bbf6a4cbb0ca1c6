import { BasebandFramer, type FramerSettings } from "../../../demux/baseband/framer.js";
import type { Modulator, PacketSource } from "../../contract.js";
import { slice } from "../../dsp/complex.js";
import { range } from "../../../common/maths.js";
import { symbolModulator } from "../../families/single-carrier/symbol-modulator.js";
import { dvbFrameCode } from "../../fec/frames/dvb-frame-code.js";
import type { FrameCode } from "../../fec/frames/frame-code.js";
import type { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { constellationOf, interleavingOf, labelOf } from "./decoding/mapping.js";
import { segmentsOf } from "./equalising/frame-layout.js";
import {
  carriesData,
  type DataFormat,
  DUMMY_FORMAT,
  HEADER_SYMBOLS,
  LONGEST_FRAME,
  LOW_ROLL_OFF_CODE,
  ROLL_OFFS,
} from "./parameters.js";
import { headerRotations } from "./signalling/pl-header.js";
import { scramblingRotations } from "./sync/scrambler.js";

interface Transmission extends Pick<FramerSettings, "issyBytes" | "deleteNullPackets"> {
  symbolRate: number;
  rollOff: number;
  goldCode: number;
  /** Frames cycle through these formats, and through the streams. */
  formats: DataFormat[];
  streams: number;
  /** The number of dummy frames after each data frame. */
  dummyFrames: number;
}

const codeOf = ({ modcod }: DataFormat): FrameCode => dvbFrameCode(modcod.size, modcod.code);

export function createModulator(transmission: Transmission, source: PacketSource): Modulator {
  const { symbolRate, rollOff, formats } = transmission;
  const mode = formats.map(({ modcod }) => modcod.name).join(", ");
  const requiredSnrDb = Math.max(...formats.map(({ modcod }) => modcod.thresholdDb));
  const plan = { mode, requiredSnrDb, symbolRate, rollOff, blockSymbols: LONGEST_FRAME };
  return symbolModulator(plan, (arena) => {
    const framers = range(0, transmission.streams - 1).map((stream) =>
      framerOf(transmission, stream, source),
    );
    const frames = plFrames(arena, transmission, framers);
    return () => frames.next().value;
  });
}

/** Yields PL frames (EN 302 307-1 clause 5.5). Headers and pilots are all the same symbol until they are rotated. */
function* plFrames(
  arena: Arena,
  { goldCode, formats, dummyFrames }: Transmission,
  framers: BasebandFramer[],
): Generator<Float32Array, never> {
  const buffer = arena.complex(LONGEST_FRAME);
  const rotations = arena.array(Uint8Array, LONGEST_FRAME);
  const scrambling = rotations.subarray(HEADER_SYMBOLS);
  scrambling.set(scramblingRotations(goldCode, scrambling).map(negated));
  for (let frame = 0; ; frame++) {
    const index = frame / (1 + dummyFrames);
    const format = Number.isInteger(index) ? formats[index % formats.length] : DUMMY_FORMAT;
    const symbols = slice(buffer, 0, format.length).fill(Math.SQRT1_2);
    if (carriesData(format)) mapData(format, framers[index % framers.length], symbols);
    rotations.set(headerRotations(format.pls).map(negated));
    kernels.derotateQuadrants(symbols, format.length, rotations, 0, symbols);
    yield symbols;
  }
}

/** Encodes a stream's next baseband frame, and maps it to the data slots of a PL frame. */
function mapData(format: DataFormat, framer: BasebandFramer, symbols: Float32Array): void {
  const code = codeOf(format);
  const bits = code.encode(framer.next(code.frameBytes));
  const { points } = constellationOf(format.modcod);
  const interleaving = interleavingOf(format.modcod);
  const bitAt = (index: number): number => (index < bits.length ? bits[index] : 0);
  const { bounds, known, count } = segmentsOf(format.pls, false, "plain");
  for (let segment = 0, symbol = 0; segment < count; segment++) {
    if (known[segment]) continue;
    for (let position = bounds[segment]; position < bounds[segment + 1]; position++, symbol++) {
      // S2X clause 5.3.3 fills the last slot with ones.
      const point = symbol < interleaving.rows ? 2 * labelOf(interleaving, symbol, bitAt) : points.length - 2;
      symbols[2 * position] = points[point];
      symbols[2 * position + 1] = points[point + 1];
    }
  }
}

function framerOf(transmission: Transmission, stream: number, source: PacketSource): BasebandFramer {
  const { symbolRate, rollOff, formats, streams, dummyFrames, issyBytes, deleteNullPackets } = transmission;
  const settings = {
    stream: streams > 1 ? stream + 1 : undefined,
    constantCoding: formats.length === 1 && dummyFrames === 0,
    rollOffCodes: rollOffCodes(rollOff),
    issyBytes,
    deleteNullPackets,
  };
  // The pattern of formats and streams repeats after these frames.
  const cycle = range(0, formats.length * streams - 1).map((index) => formats[index % formats.length]);
  let symbols = 0;
  let bits = 0;
  cycle.forEach((format, index) => {
    symbols += format.length + dummyFrames * DUMMY_FORMAT.length;
    if (index % streams === stream) bits += BasebandFramer.capacityBits(settings, codeOf(format).frameBytes);
  });
  const bitRate = (bits * symbolRate) / symbols;
  return new BasebandFramer(settings, symbolRate / bitRate, source(stream, bitRate));
}

/** A low roll-off is signalled by alternating two codes (S2X clause 5.1.6). */
function rollOffCodes(rollOff: number): number[] {
  const index = ROLL_OFFS.indexOf(rollOff);
  return index < LOW_ROLL_OFF_CODE ? [index] : [LOW_ROLL_OFF_CODE, index - LOW_ROLL_OFF_CODE];
}

function negated(quadrants: number): number {
  return -quadrants & 3;
}
