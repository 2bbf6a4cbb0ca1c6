import type { Modulator, PacketSource } from "../../contract.js";
import { range } from "../../../common/maths.js";
import {
  differentialSign,
  type RowWriter,
  TerrestrialModulator,
} from "../../families/ofdm/terrestrial/modulator.js";
import { isScatteredPilot } from "../../families/ofdm/terrestrial/scattered-pilots.js";
import { type Numerology, PILOT_AMPLITUDE, PILOT_SYMBOLS } from "../../families/ofdm/terrestrial/scheme.js";
import type { Arena } from "../../kernels/arena.js";
import { buildTestWarning } from "./earthquake-warning.js";
import { LayerEncoder } from "./layer-encoder.js";
import { controlCarriers, SegmentLayout, SEGMENT_ORDER } from "./layout.js";
import {
  carriersOf,
  type LayerConfiguration,
  configurationName,
  FRAME_SYMBOLS,
  requiredSnrDb,
  segmentCarriers,
  segmentCells,
  SEGMENTS,
} from "./parameters.js";
import { buildTmcc } from "./tmcc.js";

/** The frames that are sent before the switch to `next`, if the settings have one. */
const FRAMES_BEFORE_SWITCH = 4;
const STUFFING = new Array<number>(FRAME_SYMBOLS).fill(1);

export interface IsdbTSettings extends Numerology {
  configuration: LayerConfiguration;
  next?: LayerConfiguration;
  emergency: boolean;
  /** The areas for which a test warning is sent. */
  earthquakeAreas?: string[];
}

/** Fills the symbols of one configuration with data, pilots, TMCC and AC (ARIB STD-B31 clauses 3.12 and 3.13). */
class Framer {
  private readonly layout: SegmentLayout;
  private readonly layers: { encoder: LayerEncoder; carriers: number[][] }[];
  private readonly pilots: number[][];
  /** The DBPSK carriers and what they send in this frame. */
  private words: { carriers: number[]; bits: number[] }[] = [];

  constructor(
    arena: Arena,
    private readonly settings: IsdbTSettings,
    source: PacketSource,
  ) {
    const { configuration, fftSize } = settings;
    const layout = new SegmentLayout(configuration, fftSize);
    this.layout = layout;
    const pattern = range(0, PILOT_SYMBOLS - 1);
    this.layers = configuration.layers.map((layer, number) => ({
      encoder: new LayerEncoder(arena, layer, settings, (bitRate) => source(number, bitRate)),
      carriers: pattern.map((symbol) => layout.carriersOfLayer(number, symbol)),
    }));
    const coherent = range(0, carriersOf(fftSize) - 2).filter(
      (k) => !layout.isDifferential[SEGMENT_ORDER[Math.floor(k / segmentCarriers(fftSize))]],
    );
    this.pilots = pattern.map((symbol) => [
      ...layout.continualPilots,
      ...coherent.filter((k) => isScatteredPilot(k, symbol)),
    ]);
  }

  fill(writer: RowWriter, symbol: number): void {
    const index = symbol % FRAME_SYMBOLS;
    if (index === 0) this.beginFrame(symbol / FRAME_SYMBOLS);
    for (const { encoder, carriers } of this.layers) {
      const labels = encoder.next();
      const { points } = encoder;
      carriers[symbol % PILOT_SYMBOLS].forEach((k, n) =>
        writer.put(k, points[2 * labels[n]], points[2 * labels[n] + 1]),
      );
    }
    writer.putBpsk(this.pilots[symbol % PILOT_SYMBOLS], PILOT_AMPLITUDE);
    for (const { carriers, bits } of this.words)
      writer.putBpsk(carriers, PILOT_AMPLITUDE * differentialSign(bits, index));
  }

  private beginFrame(frame: number): void {
    const { configuration, next, emergency, earthquakeAreas, fftSize } = this.settings;
    const countdown = next && FRAMES_BEFORE_SWITCH - 1 - frame;
    const tmcc = { countdown, emergency, current: configuration, next };
    this.words = SEGMENT_ORDER.flatMap((segment) => {
      const isDifferential = this.layout.isDifferential[segment];
      const carriers = controlCarriers(segment, fftSize, isDifferential);
      const auxiliary =
        segment === 0 && earthquakeAreas ? buildTestWarning(earthquakeAreas, frame) : STUFFING;
      return [
        { carriers: carriers.tmcc, bits: buildTmcc(tmcc, fftSize, frame, isDifferential) },
        { carriers: [...carriers.ac1, ...carriers.ac2], bits: auxiliary },
      ];
    });
  }
}

export function createModulator(settings: IsdbTSettings, source: PacketSource): Modulator {
  const { configuration, next, fftSize, nativeRate } = settings;
  const transmission = {
    ...settings,
    mode: configurationName(configuration, fftSize),
    requiredSnrDb: Math.max(...configuration.layers.map(requiredSnrDb)),
    carriers: carriersOf(fftSize),
    boostedCarriers: carriersOf(fftSize) - SEGMENTS * segmentCells(fftSize),
    minSampleRate: (1.1 * segmentCarriers(fftSize) * nativeRate) / fftSize,
  };
  return new TerrestrialModulator(transmission, (arena) => {
    let framer = new Framer(arena, settings, source);
    return (writer, symbol) => {
      if (next && symbol === FRAMES_BEFORE_SWITCH * FRAME_SYMBOLS)
        framer = new Framer(arena, { ...settings, configuration: next, next: undefined }, source);
      framer.fill(writer, symbol);
    };
  });
}
