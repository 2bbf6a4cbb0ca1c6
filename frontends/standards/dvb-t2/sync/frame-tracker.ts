import type { FrontEndHost } from "../../../contract.js";
import { clockDoubtOf } from "../../../families/ofdm/search/pilot-tuning.js";
import { PilotTracker } from "../../../families/ofdm/symbols/pilot-tracker.js";
import type { Timing } from "../../../families/ofdm/symbols/symbol-clock.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import type { Arena } from "../../../kernels/arena.js";
import { type CarrierMap, continualPilotsOf, pilotSignOf } from "../equalising/carrier-map.js";
import { carriersOf, p2SymbolsOf, PATTERNS } from "../parameters.js";
import type { FrameGrid } from "./frame-grid.js";

/** Follows the continual pilots, and those of their carriers that are pilots in the P2 and closing symbols too. */
export function createTracker(
  arena: Arena,
  { recording, host }: { recording: Recording; host: FrontEndHost },
  map: CarrierMap,
  grid: FrameGrid,
  timing: Timing,
  nativeRate: number,
): PilotTracker {
  const { shape, width, continualAmplitude } = map;
  const beacons = Int32Array.from(continualPilotsOf(shape));
  const usual = map.at(p2SymbolsOf(shape.fftSize));
  const tracker = new PilotTracker(arena, recording, host, timing, {
    band: { below: (width - 1) / 2, width },
    usefulSeconds: shape.fftSize / nativeRate,
    beacons,
    keptSymbols: 2 * PATTERNS[shape.pattern].dy,
    clockDoubt: clockDoubtOf(carriersOf(shape.fftSize)),
    sentIn(symbol, sent) {
      const { index } = grid.locate(symbol);
      const { pilots, isInverted } = map.at(index);
      const scale = pilotSignOf(index) / continualAmplitude;
      beacons.forEach(
        (k, i) => (sent[2 * i] = shape.miso && isInverted[k] !== usual.isInverted[k] ? 0 : scale * pilots[k]),
      );
    },
  });
  const { cutter } = tracker;
  let frame = 0;
  cutter.runEnd = grid.symbols;
  tracker.afterCut = () => {
    if (cutter.runEnd - cutter.nextSymbol > 1 / 2) return;
    cutter.nextSymbol = grid.startOf(++frame);
    cutter.runEnd = cutter.nextSymbol + grid.symbols;
  };
  return tracker;
}
