// Names a channel of which a narrow recording holds only a slice, by the length of its symbols.
import type { WideChannel } from "../../../contract.js";
import type { Recording } from "../../../dsp/samples/recording.js";
import { detectGuardInterval } from "./guard-detection.js";

const MAX_WINDOW_SECONDS = 0.2;
const MIN_WINDOW_SECONDS = 0.02;
/** The share of the recording that each of the two windows takes. The rest is the filters' margin. */
const WINDOW_SHARE = 0.45;
/** Below this rate the shortest guard intervals are less than a sample. */
const MIN_SAMPLE_RATE = 500e3;

export interface SliceShape {
  name: string;
  bandwidthMhz: number;
  nativeRate: number;
  fftSize: number;
  guardRatios: number[];
}

/** The first of the shapes that is wider than the recording, and is found in both its halves. One find may be chance. */
export function findSlice(recording: Recording, shapes: SliceShape[]): WideChannel | undefined {
  const { sampleRate, samples } = recording;
  const length = samples.end - samples.start;
  const seconds = Math.min(MAX_WINDOW_SECONDS, (WINDOW_SHARE * length) / sampleRate);
  if (seconds < MIN_WINDOW_SECONDS || sampleRate < MIN_SAMPLE_RATE) return undefined;
  const shape = shapes.find(({ bandwidthMhz, nativeRate, fftSize, guardRatios }) => {
    if (1e6 * bandwidthMhz <= sampleRate) return false;
    const search = { seconds, centreHz: 0, nativeRate, fftSizes: [fftSize], guardRatios };
    const guardAt = (share: number): number | undefined =>
      detectGuardInterval(recording, { ...search, position: samples.start + Math.round(share * length) })
        ?.timing.guardRatio;
    const early = guardAt((0.5 - WINDOW_SHARE) / 2);
    return early !== undefined && early === guardAt(0.5);
  });
  return shape && { name: shape.name, bandwidthMhz: shape.bandwidthMhz };
}
