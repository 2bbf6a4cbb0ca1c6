import type { Modulator, PacketSource } from "../../contract.js";
import { CELL_BYTES, SquareQam } from "../../dsp/mapping/square-qam.js";
import { range } from "../../../common/maths.js";
import { differentialSign, TerrestrialModulator } from "../../families/ofdm/terrestrial/modulator.js";
import { isScatteredPilot } from "../../families/ofdm/terrestrial/scattered-pilots.js";
import { type Numerology, PILOT_AMPLITUDE, PILOT_SYMBOLS } from "../../families/ofdm/terrestrial/scheme.js";
import { valueOfRate } from "../../fec/convolutional/puncturing.js";
import { StreamEncoder } from "../../fec/convolutional/stream-encoder.js";
import { DvbOuterEncoder, OUTER_RATE } from "../../fec/dvb-outer-code.js";
import type { Arena } from "../../kernels/arena.js";
import { blockSymbols, interleavedPlaces } from "./inner-interleaver.js";
import {
  carriersOf,
  cellsOf,
  codingName,
  continualPilots,
  dataCarriers,
  FRAME_SYMBOLS,
  modeName,
  requiredOverEchoesDb,
  requiredSnrDb,
  SUPERFRAME_FRAMES,
  tpsCarriers,
} from "./parameters.js";
import { buildTps, type Tps } from "./tps.js";

export interface DvbTSettings extends Numerology, Pick<Tps, "coding" | "handheld"> {
  cellId?: number;
}

/** Symbols are encoded this many at a time, because in some modes fewer do not hold a whole number of bytes. */
const ENCODED_SYMBOLS = 8;

/** Codes and interleaves the streams into constellation labels (EN 300 744 clauses 4.3.1 to 4.3.4). */
function createLabeller(arena: Arena, settings: DvbTSettings, source: PacketSource): () => Uint8Array {
  const { fftSize, nativeRate, guardRatio, coding } = settings;
  const labels = new Uint8Array(ENCODED_SYMBOLS * cellsOf(fftSize));
  const blocks = ENCODED_SYMBOLS / blockSymbols(fftSize, coding);
  const streams = coding.rates.map((rate, number) => {
    const places = [false, true].map((isOdd) => interleavedPlaces(fftSize, coding, number, isOdd));
    const codedBits = blocks * places[0].length;
    const bitRate =
      (codedBits * valueOfRate(rate) * OUTER_RATE * nativeRate) /
      (ENCODED_SYMBOLS * fftSize * (1 + guardRatio));
    const inner = new StreamEncoder(arena, rate, codedBits);
    return { places, inner, outer: new DvbOuterEncoder(arena, source(number, bitRate), inner.blockBytes) };
  });
  return () => {
    labels.fill(0);
    for (const { places, inner, outer } of streams) {
      const bits = inner.encode(outer.take(inner.blockBytes));
      for (let block = 0, at = 0; block < blocks; block++) {
        const cells = labels.subarray((block * labels.length) / blocks);
        for (const place of places[block % 2])
          cells[Math.floor(place / CELL_BYTES)] |= bits[at++] << (coding.bits - 1 - (place % CELL_BYTES));
      }
    }
    return labels;
  };
}

function tpsOf(settings: DvbTSettings, frame: number): number[] {
  const { cellId, handheld } = settings;
  const id = cellId ?? (handheld && 0);
  const cellByte = id === undefined ? undefined : frame % 2 === 0 ? id >> 8 : id & 0xff;
  return buildTps({ ...settings, frame, cellByte });
}

/** Builds OFDM frames from data cells, pilots and TPS (clauses 4.4 to 4.6). */
export function createModulator(settings: DvbTSettings, source: PacketSource): Modulator {
  const { fftSize, coding } = settings;
  const carriers = carriersOf(fftSize);
  const cells = cellsOf(fftSize);
  const tps = tpsCarriers(fftSize);
  const continual = continualPilots(fftSize);
  const patterns = range(0, PILOT_SYMBOLS - 1).map((symbol) => ({
    data: dataCarriers(fftSize, symbol),
    pilots: [...continual, ...range(0, carriers - 1).filter((k) => isScatteredPilot(k, symbol))],
  }));
  const words = range(0, SUPERFRAME_FRAMES - 1).map((frame) => tpsOf(settings, frame));
  const { points } = new SquareQam(coding.bits, coding.alpha || 1).constellation;
  const mode = `${modeName(fftSize)} ${codingName(coding)}`;
  const transmission = {
    ...settings,
    mode,
    carriers,
    requiredSnrDb: requiredSnrDb(coding, 0),
    requiredOverEchoesDb: requiredOverEchoesDb(coding),
    boostedCarriers: carriers - cells - tps.length,
  };
  return new TerrestrialModulator(transmission, (arena) => {
    const nextLabels = createLabeller(arena, settings, source);
    let labels: Uint8Array;
    return (writer, symbol) => {
      const { data, pilots } = patterns[symbol % PILOT_SYMBOLS];
      if (symbol % ENCODED_SYMBOLS === 0) labels = nextLabels();
      const own = labels.subarray((symbol % ENCODED_SYMBOLS) * cells);
      data.forEach((k, cell) => writer.put(k, points[2 * own[cell]], points[2 * own[cell] + 1]));
      writer.putBpsk(pilots, PILOT_AMPLITUDE);
      const word = words[Math.floor(symbol / FRAME_SYMBOLS) % SUPERFRAME_FRAMES];
      writer.putBpsk(tps, differentialSign(word, symbol % FRAME_SYMBOLS));
    };
  });
}
