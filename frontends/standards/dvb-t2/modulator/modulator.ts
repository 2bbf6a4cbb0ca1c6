import type { Modulator, PacketSource } from "../../../contract.js";
import { Arena } from "../../../kernels/arena.js";
import { refuse } from "../../../../common/options/mode-text.js";
import {
  carriersOf,
  codingName,
  type FrameShape,
  frameSamplesOf,
  modeName,
  NATIVE_RATES,
  P1_SAMPLES,
  requiredSnrDb,
} from "../parameters.js";
import { buildP1 } from "../sync/p1.js";
import { planShape } from "./plan.js";
import { settings, type Settings } from "./settings.js";
import { Transmitter } from "./transmitter.js";

/** What --fef lite sends, and the stream that it takes its packets from. */
const LITE = settings.parse({
  t2Profile: "lite",
  fftSize: 2048,
  guard: "1/8",
  dataSymbols: 60,
  plps: "qpsk:1/3",
  l1Modulation: "bpsk",
});
const LITE_STREAM = 15;
const BARE_PREAMBLES = { ngh: { s1: 7, s2: 1 }, empty: { s1: 2, s2: 1 } };
const BARE_SILENCES = 15;

/** What is sent between the frames. */
interface Filler {
  samples: number;
  frame(): Iterable<Float32Array>;
}

export class DvbT2Modulator implements Modulator {
  readonly mode: string;
  readonly sampleRate: number;
  readonly noiseBandwidthHz: number;
  readonly requiredSnrDb: number;
  private readonly arena = new Arena();
  private readonly pieces: Generator<Float32Array, never>;

  constructor(given: Settings, source: PacketSource) {
    const nativeRate = (this.sampleRate = NATIVE_RATES.get(given.bandwidth) ?? NaN);
    const shape = planShape(given, nativeRate);
    const filler = this.fillerOf(given, shape, source);
    const extension = filler && { samples: filler.samples, interval: given.fefInterval };
    const transmitter = new Transmitter(this.arena, given, shape, { source, nativeRate, extension });
    this.mode = `${modeName(shape)} ${[...new Set(transmitter.plps.map(codingName))].join(", ")}`;
    this.noiseBandwidthHz = (carriersOf(shape.fftSize, shape.extended) * nativeRate) / shape.fftSize;
    this.requiredSnrDb = Math.max(...transmitter.plps.map(requiredSnrDb));
    this.pieces = alternate(transmitter, given.fefInterval, filler);
  }

  next(): Float32Array {
    return this.pieces.next().value;
  }

  close(): void {
    this.arena.release();
  }

  private fillerOf(
    { fef, fefInterval }: Settings,
    base: FrameShape,
    source: PacketSource,
  ): Filler | undefined {
    const { arena, sampleRate: nativeRate } = this;
    if (fef === undefined) return undefined;
    if (fef !== "lite") {
      const pieces = [
        buildP1(arena, BARE_PREAMBLES[fef]),
        ...new Array<Float32Array>(BARE_SILENCES).fill(arena.complex(P1_SAMPLES)),
      ];
      return { samples: pieces.length * P1_SAMPLES, frame: () => pieces };
    }
    const extension = { samples: fefInterval * frameSamplesOf(base), interval: 1 };
    if (base.profile === "lite" || extension.samples > nativeRate)
      refuse("T2-Lite goes between the frames of a base signal, at least once a second.");
    const shape = planShape(LITE, nativeRate);
    const lite = new Transmitter(arena, LITE, shape, {
      source: (_, bitRate) => source(LITE_STREAM, bitRate),
      nativeRate,
      extension,
    });
    return { samples: frameSamplesOf(shape), frame: () => lite.frame() };
  }
}

function* alternate(
  transmitter: Transmitter,
  interval: number,
  filler?: Filler,
): Generator<Float32Array, never> {
  for (;;) {
    for (let frame = 0; frame < interval; frame++) yield* transmitter.frame();
    if (filler) yield* filler.frame();
  }
}
