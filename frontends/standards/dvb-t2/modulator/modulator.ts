import type { Modulator, PacketSource } from "../../../contract.js";
import { refuse } from "../../../../common/options/mode-text.js";
import { frameModulator } from "../../../families/coded-modulation/frame-modulator.js";
import { Arena } from "../../../kernels/arena.js";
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

/** The T2-Lite signal that --fef lite sends. Its packets come from stream LITE_STREAM. */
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

/** A future-extension (FEF) part, which is sent between T2 frames (EN 302 755 clause 8.4). */
interface FefPart {
  samples: number;
  frame(): Iterable<Float32Array>;
}

function fefPartOf(
  arena: Arena,
  { fef, fefInterval }: Settings,
  base: FrameShape,
  nativeRate: number,
  source: PacketSource,
): FefPart | undefined {
  if (fef === undefined) return undefined;
  if (fef !== "lite") {
    const silence = new Array<Float32Array>(BARE_SILENCES).fill(arena.complex(P1_SAMPLES));
    const pieces = [buildP1(arena, BARE_PREAMBLES[fef]), ...silence];
    return { samples: pieces.length * P1_SAMPLES, frame: () => pieces };
  }
  const extension = { samples: fefInterval * frameSamplesOf(base), interval: 1 };
  if (base.profile === "lite" || extension.samples > nativeRate)
    refuse("T2-Lite goes between the frames of a base signal, at least once a second.");
  const shape = planShape(LITE, nativeRate);
  const liteSource: PacketSource = (_, bitRate) => source(LITE_STREAM, bitRate);
  const lite = new Transmitter(arena, LITE, shape, { source: liteSource, nativeRate, extension });
  return { samples: frameSamplesOf(shape), frame: () => lite.frame() };
}

export function createModulator(given: Settings, source: PacketSource): Modulator {
  const arena = new Arena();
  const nativeRate = NATIVE_RATES.get(given.bandwidth) ?? NaN;
  const shape = planShape(given, nativeRate);
  const fefPart = fefPartOf(arena, given, shape, nativeRate, source);
  const extension = fefPart && { samples: fefPart.samples, interval: given.fefInterval };
  const transmitter = new Transmitter(arena, given, shape, { source, nativeRate, extension });
  const description = {
    mode: `${modeName(shape)} ${[...new Set(transmitter.plps.map(codingName))].join(", ")}`,
    sampleRate: nativeRate,
    noiseBandwidthHz: (carriersOf(shape.fftSize, shape.extended) * nativeRate) / shape.fftSize,
    requiredSnrDb: Math.max(...transmitter.plps.map(requiredSnrDb)),
  };
  return frameModulator(arena, description, function* () {
    for (let frame = 0; frame < given.fefInterval; frame++) yield* transmitter.frame();
    if (fefPart) yield* fefPart.frame();
  });
}
