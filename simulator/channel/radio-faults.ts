// Changes of gain, clipping and lost samples. Each works in place on a block whose first sample is at `position`.
import { clamp, fromDb, TWO_PI } from "../../common/maths.js";
import type { ChannelSettings } from "./settings.js";

export interface Block {
  samples: Float32Array;
  position: number;
  sampleRate: number;
}

function applyGain({ samples, position, sampleRate }: Block, gainAt: (seconds: number) => number): void {
  for (let n = 0; n < samples.length / 2; n++) {
    const gain = gainAt((position + n) / sampleRate);
    samples[2 * n] *= gain;
    samples[2 * n + 1] *= gain;
  }
}

/** Amplitude modulation by the mains. */
export function applyHum(block: Block, { hum }: ChannelSettings): void {
  if (!hum) return;
  const [percent, hertz] = hum;
  applyGain(block, (seconds) => 1 + (percent / 100) * Math.sin(TWO_PI * hertz * seconds));
}

/** A tuner's AGC that switches between two stages. */
export function applyGainSteps(block: Block, { gainSteps }: ChannelSettings): void {
  if (!gainSteps) return;
  const [stepDb, everySeconds] = gainSteps;
  const lowGain = Math.sqrt(fromDb(-stepDb));
  applyGain(block, (seconds) => (Math.floor(seconds / everySeconds) % 2 === 0 ? 1 : lowGain));
}

/** An overdriven ADC, whose input has this mean power. */
export function applyClipping({ samples }: Block, { clip }: ChannelSettings, power: number): void {
  if (clip === undefined) return;
  const limit = Math.sqrt((fromDb(clip) * power) / 2);
  for (let i = 0; i < samples.length; i++) samples[i] = clamp(samples[i], -limit, limit);
}

/** USB transfers that never arrive. Returns the samples that are left. */
export function dropSamples(
  { samples, position, sampleRate }: Block,
  { drops }: ChannelSettings,
): Float32Array {
  if (!drops) return samples;
  const [lostSamples, everySeconds] = drops;
  const keptSamples = Math.ceil(everySeconds * sampleRate);
  let length = 0;
  for (let n = 0; n < samples.length / 2; n++) {
    if ((position + n) % (keptSamples + lostSamples) >= keptSamples) continue;
    samples[length++] = samples[2 * n];
    samples[length++] = samples[2 * n + 1];
  }
  return samples.subarray(0, length);
}
