import { BasebandFramer, type FramerSettings } from "../../../demux/baseband/framer.js";
import type { Modulator, PacketSource } from "../../contract.js";
import { slice } from "../../dsp/complex.js";
import { range } from "../../../common/maths.js";
import { PulseShaper } from "../../families/single-carrier/pulse-shaper.js";
import { dvbFrameCode } from "../../fec/frames/dvb-frame-code.js";
import type { FrameCode } from "../../fec/frames/frame-code.js";
import { Arena } from "../../kernels/arena.js";
import { kernels } from "../../kernels/runtime.js";
import { constellationOf, interleavingOf, labelOf } from "./decoding/mapping.js";
import { segmentsOf } from "./equalising/frame-layout.js";
import {
  type DataFormat,
  DUMMY_FORMAT,
  type FrameFormat,
  HEADER_SYMBOLS,
  LONGEST_FRAME,
  LOW_ROLL_OFF_CODE,
  ROLL_OFFS,
} from "./parameters.js";
import { headerTurns } from "./signalling/pl-header.js";
import { scramblingTurns } from "./sync/scrambler.js";

export interface Transmission extends Pick<FramerSettings, "issyBytes" | "deleteNullPackets"> {
  symbolRate: number;
  rollOff: number;
  goldCode: number;
  /** Frames take these formats in turn, and the streams in turn. */
  formats: DataFormat[];
  streams: number;
  /** How many follow each data frame. */
  dummyFrames: number;
}

const codeOf = ({ modcod }: DataFormat): FrameCode => dvbFrameCode(modcod.size, modcod.code);

export class DvbS2Modulator implements Modulator {
  readonly mode: string;
  readonly sampleRate: number;
  readonly noiseBandwidthHz: number;
  readonly requiredSnrDb: number;
  private readonly arena = new Arena();
  private readonly symbols = this.arena.complex(LONGEST_FRAME);
  private readonly turns = this.arena.array(Uint8Array, LONGEST_FRAME);
  private readonly framers: BasebandFramer[];
  private readonly shaper: PulseShaper;
  private frames = 0;

  constructor(
    private readonly transmission: Transmission,
    source: PacketSource,
  ) {
    const { symbolRate, rollOff, formats, streams, goldCode } = transmission;
    this.mode = formats.map(({ modcod }) => modcod.name).join(", ");
    this.shaper = new PulseShaper(this.arena, rollOff, LONGEST_FRAME);
    this.sampleRate = PulseShaper.SAMPLES_PER_SYMBOL * symbolRate;
    this.noiseBandwidthHz = symbolRate;
    this.requiredSnrDb = Math.max(...formats.map(({ modcod }) => modcod.thresholdDb));
    const scrambling = this.turns.subarray(HEADER_SYMBOLS);
    scrambling.set(scramblingTurns(goldCode, scrambling).map(opposite));
    this.framers = range(0, streams - 1).map((stream) => this.createFramer(stream, source));
  }

  next(): Float32Array {
    const { formats, streams, dummyFrames } = this.transmission;
    const turn = this.frames++ / (1 + dummyFrames);
    if (!Number.isInteger(turn)) return this.shaper.shape(this.plFrame(DUMMY_FORMAT, () => undefined));
    const format = formats[turn % formats.length];
    const code = codeOf(format);
    const bits = code.encode(this.framers[turn % streams].next(code.frameBytes));
    const { points } = constellationOf(format.modcod);
    const interleaving = interleavingOf(format.modcod);
    const bitAt = (index: number): number => (index < bits.length ? bits[index] : 0);
    const place = (symbol: number, position: number): void => {
      // S2X clause 5.3.3 fills the last slot with ones.
      const point = symbol < interleaving.rows ? 2 * labelOf(interleaving, symbol, bitAt) : points.length - 2;
      this.symbols[2 * position] = points[point];
      this.symbols[2 * position + 1] = points[point + 1];
    };
    return this.shaper.shape(this.plFrame(format, place));
  }

  close(): void {
    this.arena.release();
  }

  /** Clause 5.5. Headers and pilots are all one symbol until they are turned. */
  private plFrame(
    { pls, length }: FrameFormat,
    place: (symbol: number, position: number) => void,
  ): Float32Array {
    const { bounds, known, count } = segmentsOf(pls, false);
    const symbols = slice(this.symbols, 0, length).fill(Math.SQRT1_2);
    for (let segment = 0, symbol = 0; segment < count; segment++) {
      if (known[segment]) continue;
      for (let position = bounds[segment]; position < bounds[segment + 1]; position++)
        place(symbol++, position);
    }
    this.turns.set(headerTurns(pls).map(opposite));
    kernels.undoQuarterTurns(symbols, length, this.turns, 0, symbols);
    return symbols;
  }

  private createFramer(stream: number, source: PacketSource): BasebandFramer {
    const { symbolRate, rollOff, formats, streams, dummyFrames, issyBytes, deleteNullPackets } =
      this.transmission;
    const settings = {
      stream: streams > 1 ? stream + 1 : undefined,
      constantCoding: formats.length === 1 && dummyFrames === 0,
      rollOffCodes: rollOffCodes(rollOff),
      issyBytes,
      deleteNullPackets,
    };
    // Formats and streams come round together after this many frames.
    const cycle = range(0, formats.length * streams - 1).map((turn) => formats[turn % formats.length]);
    const symbols = cycle.reduce(
      (total, { length }) => total + length + dummyFrames * DUMMY_FORMAT.length,
      0,
    );
    const own = cycle.filter((_, turn) => turn % streams === stream);
    const bits = own.reduce(
      (total, format) => total + BasebandFramer.capacityBits(settings, codeOf(format).frameBytes),
      0,
    );
    const bitRate = (bits * symbolRate) / symbols;
    return new BasebandFramer(settings, symbolRate / bitRate, source(stream, bitRate));
  }
}

/** S2X clause 5.1.6. */
function rollOffCodes(rollOff: number): number[] {
  const index = ROLL_OFFS.indexOf(rollOff);
  return index < LOW_ROLL_OFF_CODE ? [index] : [LOW_ROLL_OFF_CODE, index - LOW_ROLL_OFF_CODE];
}

function opposite(quarterTurns: number): number {
  return -quarterTurns & 3;
}
