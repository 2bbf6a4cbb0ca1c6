// What an amplifier and a cable do to the modulator's samples.
import { fromDb, range, TWO_PI } from "../../common/maths.js";
import type { Modulator } from "../../frontends/contract.js";
import type { Complex } from "../../frontends/dsp/complex.js";
import { hann } from "../../frontends/dsp/pulses.js";
import type { ChannelSettings } from "./settings.js";

const SATURATION_RADIANS = Math.PI / 6;
const TILT_REACH = 16;
const TILT_DESIGN_POINTS = 256;

type Stage = (samples: Float32Array) => Float32Array;

function powerOf(samples: Float32Array): number {
  return (2 * samples.reduce((total, value) => total + value * value, 0)) / samples.length;
}

/** A travelling-wave tube's AM/AM and AM/PM, by Saleh's model. `backOffDb` is the input's mean power below saturation. */
function amplifier(backOffDb: number): Stage {
  const drive = fromDb(-backOffDb);
  return (samples) => {
    const output = new Float32Array(samples.length);
    for (let i = 0; i < samples.length; i += 2) {
      const power = drive * (samples[i] ** 2 + samples[i + 1] ** 2);
      const radians = (2 * SATURATION_RADIANS * power) / (1 + power);
      const cos = Math.cos(radians) / (1 + power);
      const sin = Math.sin(radians) / (1 + power);
      output[i] = samples[i] * cos - samples[i + 1] * sin;
      output[i + 1] = samples[i] * sin + samples[i + 1] * cos;
    }
    return output;
  };
}

/** The windowed inverse transform of a gain that changes by `spanDb` across the sample rate. */
function tiltTaps(spanDb: number): Complex[] {
  const frequencies = range(0, TILT_DESIGN_POINTS - 1).map((k) => (k + 0.5) / TILT_DESIGN_POINTS - 0.5);
  return range(-TILT_REACH, TILT_REACH).map((delay) => {
    const tap = { re: 0, im: 0 };
    for (const frequency of frequencies) {
      const gain = Math.sqrt(fromDb(spanDb * frequency)) * hann(delay / (TILT_REACH + 1));
      tap.re += gain * Math.cos(TWO_PI * frequency * delay);
      tap.im += gain * Math.sin(TWO_PI * frequency * delay);
    }
    return tap;
  });
}

function firFilter(taps: Complex[]): Stage {
  let history = new Float32Array(2 * (taps.length - 1));
  return (samples) => {
    const input = new Float32Array(history.length + samples.length);
    input.set(history);
    input.set(samples, history.length);
    history = input.slice(samples.length);
    const output = new Float32Array(samples.length);
    taps.forEach(({ re, im }, delay) => {
      for (let i = 0, at = history.length - 2 * delay; i < output.length; i += 2, at += 2) {
        output[i] += re * input[at] - im * input[at + 1];
        output[i + 1] += re * input[at + 1] + im * input[at];
      }
    });
    return output;
  };
}

/** Restores the power of the first block that has any, so that the SNR is that of the distorted signal. */
function levelled(stage: Stage): Stage {
  let gain: number | undefined;
  return (samples) => {
    const output = stage(samples);
    if (gain === undefined && powerOf(output) > 0) gain = Math.sqrt(powerOf(samples) / powerOf(output));
    return output.map((value) => value * (gain ?? 0));
  };
}

/** Returns a function that distorts each stretch of the modulator's samples in turn, in place. */
export function distortion(
  modulator: Modulator,
  { backOff, tilt }: ChannelSettings,
): (samples: Float32Array) => void {
  const stages: Stage[] = [];
  if (backOff !== undefined) stages.push(levelled(amplifier(backOff)));
  if (tilt)
    stages.push(levelled(firFilter(tiltTaps((tilt * modulator.sampleRate) / modulator.noiseBandwidthHz))));
  return (samples) => stages.forEach((stage) => samples.set(stage(samples)));
}
