import type { Modulator, PacketSource } from "../../../contract.js";
import { range } from "../../../../common/maths.js";
import { frameModulator } from "../../../families/coded-modulation/frame-modulator.js";
import { Arena } from "../../../kernels/arena.js";
import { carriersOf, codingName, fftName } from "../parameters.js";
import { requiredSnrDb } from "../signalling/description.js";
import { buildBootstrap, minIntervalMs, nativeRateOf } from "../sync/bootstrap.js";
import { feedsOf } from "./feeds.js";
import { planLayout } from "./layout.js";
import { PlpEncoder } from "./plp-encoder.js";
import type { Settings } from "./settings.js";
import { Transmitter } from "./transmitter.js";

/** The bootstrap's bsr_coefficient (A/321), by the channel's width in MHz. */
const BSR_COEFFICIENTS: Record<number, number> = { 6: 2, 7: 5, 8: 8 };

export function createModulator(given: Settings, source: PacketSource): Modulator {
  const arena = new Arena();
  const bsrCoefficient = BSR_COEFFICIENTS[given.bandwidth];
  const sampleRate = nativeRateOf({ bsrCoefficient });
  // Packets that are counted, as a simulation's are, have no pictures to cut into segments.
  const described = source.isProgramme ? given.plps : given.plps.map((plp) => plp.replace(/:route/i, ""));
  const layout = planLayout({ ...given, plps: described }, sampleRate);
  const { frame, plps, preambleStructure } = layout;
  const [first] = frame.subframes;
  const frameMs = (1e3 * frame.samples) / sampleRate;
  const bootstrap = buildBootstrap(arena, {
    wakeUp: given.wakeUp,
    minTimeToNext: range(0, 30).findLast((code) => minIntervalMs(code) <= frameMs) ?? 0,
    systemBandwidth: given.bandwidth - 6,
    bsrCoefficient,
    preambleStructure,
  });
  const encoders = feedsOf(layout, sampleRate, source).map(
    (feed, index) => new PlpEncoder(arena, plps[index], feed),
  );
  const transmitter = new Transmitter(arena, layout, encoders);
  const description = {
    mode: `${fftName(first)} ${[...new Set(plps.map(({ coding }) => codingName(coding)))].join(", ")}`,
    sampleRate,
    noiseBandwidthHz: (carriersOf(first.fftSize, first.reduction) * sampleRate) / first.fftSize,
    requiredSnrDb: Math.max(...plps.map((plp) => requiredSnrDb(plp, frame.subframes[plp.subframe]))),
    isOwnFigure: true,
  };
  return frameModulator(arena, description, function* () {
    yield bootstrap;
    yield* transmitter.frame();
  });
}
