// Builds the T2 frames of one profile: EN 302 755 clause 8.3.
import { readBit } from "../../../../common/bits/packing.js";
import type { PacketSource } from "../../../contract.js";
import { slice } from "../../../dsp/complex.js";
import { range } from "../../../../common/maths.js";
import { dispersalPrbs } from "../../../fec/energy-dispersal.js";
import type { L1Code } from "../../../families/coded-modulation/dvb-l1-code.js";
import type { SymbolBuilder } from "../../../families/ofdm/symbols/symbol-builder.js";
import type { Arena } from "../../../kernels/arena.js";
import { refuse } from "../../../../common/options/mode-text.js";
import { CarrierMap } from "../equalising/carrier-map.js";
import {
  FFT_SIZES,
  type FrameShape,
  frameSamplesOf,
  hasClosingSymbol,
  p2SymbolsOf,
  symbolsOf,
} from "../parameters.js";
import type { FefTiming, Plp } from "../signalling/configuration.js";
import { postCode, PRE_CELLS, preCode } from "../signalling/l1-code.js";
import { buildPost, buildPre, type L1Configurable } from "../signalling/l1-syntax.js";
import { buildP1, p1FieldsOf } from "../sync/p1.js";
import { feedsOf } from "./feeds.js";
import { configurableOf, postSizesOf, preOf, superframeOf } from "./fields.js";
import { planPlps } from "./plan.js";
import { PlpEncoder } from "./plp-encoder.js";
import { type FrameSchedule, scheduleFrames } from "./scheduler.js";
import type { Settings } from "./settings.js";
import { buildSymbol, symbolBuilderFor } from "./symbol-writer.js";

/** The active cells of a frame closing symbol (table 50), by FFT size and pattern. The last 3 rows are extended. */
const CLOSING_CELLS = [
  [402, 654, 490, 707, 544],
  [804, 1309, 980, 1415, 1088, 0, 1396],
  [1609, 2619, 1961, 2831, 2177, 0, 2792],
  [3218, 5238, 3922, 5662, 4354, 0, 5585],
  [6437, 10476, 7845, 11324, 8709, 11801, 11170],
  [0, 20952, 0, 22649, 0, 23603],
  [3264, 5312, 3978, 5742, 4416, 0, 5664],
  [6573, 10697, 8011, 11563, 8893, 12051, 11406],
  [0, 21395, 0, 23127, 0, 24102],
];
const RESERVED_TONES = [10, 18, 36, 72, 144, 288];
/** The period in bits of the baseband scrambler's PRBS, which fills the dummy cells. */
const DUMMY_PERIOD = 2 ** 15 - 1;

function activeCellsOf(map: CarrierMap, index: number): number {
  const { shape } = map;
  if (index < symbolsOf(shape) - 1 || !hasClosingSymbol(shape)) return map.at(index).data.length;
  const size = FFT_SIZES.indexOf(shape.fftSize);
  const reserved = shape.reservesTones ? RESERVED_TONES[size] : 0;
  return CLOSING_CELLS[size + (shape.extended ? 3 : 0)][shape.pattern] - reserved;
}

export class Transmitter {
  readonly plps: Plp[];
  private readonly map: CarrierMap;
  private readonly builder: SymbolBuilder;
  private readonly p1: Float32Array;
  private readonly preCells: number[];
  private readonly code: L1Code;
  private readonly configurable: L1Configurable;
  private readonly schedules: Generator<FrameSchedule, never>;
  private readonly payloadCells: number;
  private readonly dummies = dispersalPrbs(Math.ceil(DUMMY_PERIOD / 8));
  private upcoming?: FrameSchedule;

  constructor(
    arena: Arena,
    private readonly given: Settings,
    shape: FrameShape,
    { source, nativeRate, extension }: { source: PacketSource; nativeRate: number; extension?: FefTiming },
  ) {
    const map = new CarrierMap(shape);
    this.map = map;
    const sizes = postSizesOf(given, extension);
    const signalling = PRE_CELLS + sizes.l1PostSize;
    const fits = signalling <= p2SymbolsOf(shape.fftSize) * map.at(0).data.length;
    this.code =
      (fits ? postCode(sizes) : undefined) ??
      refuse("The signalling of so many PLPs needs a denser --l1-modulation.");
    const symbolCells = range(0, symbolsOf(shape) - 1).map((index) => activeCellsOf(map, index));
    this.payloadCells = symbolCells.reduce((total, cells) => total + cells) - signalling;
    this.plps = planPlps(given, this.payloadCells);
    const frameSamples = frameSamplesOf(shape) + (extension ? extension.samples / extension.interval : 0);
    const feeds = feedsOf(given, this.plps, source, frameSamples, nativeRate);
    const numT2Frames = superframeOf(this.plps, extension);
    const encoders = this.plps.map((plp) => new PlpEncoder(plp, feeds[plp.id]));
    this.schedules = scheduleFrames(encoders, numT2Frames);
    this.configurable = configurableOf(given, this.plps, extension);
    const pre = { ...preOf(given, shape, extension !== undefined), ...sizes, numT2Frames };
    this.preCells = preCode().encode(buildPre(pre));
    this.p1 = buildP1(arena, p1FieldsOf(shape, shape.guard, extension !== undefined));
    this.builder = symbolBuilderFor(arena, map);
  }

  /** The samples of one frame, a symbol at a time. */
  *frame(): Generator<Float32Array> {
    const { map, configurable } = this;
    const { dynamic, cells } = this.upcoming ?? this.schedules.next().value;
    this.upcoming = this.given.l1Repetition ? this.schedules.next().value : undefined;
    const post = buildPost({ configurable, dynamic, next: this.upcoming?.dynamic });
    const signalling = [...this.preCells, ...this.code.encode(post)];
    const payload = this.padded(cells);
    const p2Symbols = p2SymbolsOf(map.shape.fftSize);
    yield this.p1;
    for (let index = 0, address = 0; index < symbolsOf(map.shape); index++) {
      const own = index < p2Symbols ? signalling.filter((_, i) => (i >> 1) % p2Symbols === index) : [];
      const count = activeCellsOf(map, index) - own.length / 2;
      const values = new Float32Array(2 * map.width);
      values.set(own);
      values.set(slice(payload, address, count), own.length);
      address += count;
      yield buildSymbol(this.builder, map, index, values);
    }
  }

  /** Fills the rest of the frame with dummy cells (clause 8.3.8). */
  private padded(cells: Float32Array): Float32Array {
    const payload = new Float32Array(2 * this.payloadCells);
    payload.set(cells);
    for (let at = cells.length, n = 0; at < payload.length; at += 2, n++)
      payload[at] = 1 - 2 * readBit(this.dummies, n % DUMMY_PERIOD);
    return payload;
  }
}
