import { type Complex, slice } from "../../frontends/dsp/complex.js";
import { angleCycles, clamp, fromDb, nextPowerOfTwo, range, TWO_PI } from "../../common/maths.js";
import type { Random } from "../../common/random.js";
import { kernels } from "../../frontends/kernels/runtime.js";
import { PROFILES, type ProfilePath } from "./profiles.js";
import type { ChannelSettings } from "./settings.js";

/** A fading path is the sum of this many rays, from directions spread round the circle (Clarke's model). */
const RAYS = 24;
const DEFAULT_DOPPLER_HZ = 10;
/** A fading gain is held for this part of the fastest ray's cycle, which leaves its steps at −60 dB. */
const HELD_CYCLES = 1 / 1000;

interface Ray {
  amplitude: number;
  cycles: number;
  dopplerHz: number;
}

export interface ChannelPath {
  delayUs: number;
  rays: Ray[];
}

function raysOf({ power, cycles, scattered }: ProfilePath, dopplerHz: number, random: Random): Ray[] {
  const shiftFrom = (direction: number): number => dopplerHz * Math.cos(TWO_PI * direction);
  const direct = {
    amplitude: Math.sqrt(power * (1 - scattered)),
    cycles,
    dopplerHz: dopplerHz && shiftFrom(random.uniform()),
  };
  if (scattered === 0) return [direct];
  const amplitude = Math.sqrt((power * scattered) / RAYS);
  const rays = range(0, RAYS - 1).map((ray) => ({
    amplitude,
    cycles: random.uniform(),
    dopplerHz: shiftFrom((ray + random.uniform()) / RAYS),
  }));
  return [direct, ...rays];
}

/** The profile's paths and the echoes, with a total mean power of one. An echo's level is relative to the profile. */
export function pathsOf(
  { channel, doppler, echoes = [] }: Pick<ChannelSettings, "channel" | "doppler" | "echoes">,
  random: Random,
): ChannelPath[] {
  const profile = PROFILES[channel];
  const dopplerHz = doppler ?? (profile.some(({ scattered }) => scattered > 0) ? DEFAULT_DOPPLER_HZ : 0);
  const total = echoes.reduce((sum, [, levelDb]) => sum + fromDb(levelDb), 1);
  const scale = 1 / (total * profile.reduce((sum, { power }) => sum + power, 0));
  return [
    ...profile.map((path) => ({
      delayUs: path.delayUs,
      rays: raysOf({ ...path, power: scale * path.power }, dopplerHz, random),
    })),
    ...echoes.map(([delayUs, levelDb, degrees, shiftHz]) => ({
      delayUs,
      rays: [{ amplitude: Math.sqrt(fromDb(levelDb) / total), cycles: degrees / 360, dopplerHz: shiftHz }],
    })),
  ];
}

export function gainOf(rays: Ray[], seconds: number): Complex {
  let re = 0;
  let im = 0;
  for (const { amplitude, cycles, dopplerHz } of rays) {
    re += amplitude * Math.cos(TWO_PI * (cycles + dopplerHz * seconds));
    im += amplitude * Math.sin(TWO_PI * (cycles + dopplerHz * seconds));
  }
  return { re, im };
}

/** Multiplies samples, of which the first is at `position`, by a path's gain. */
export function applyRays(rays: Ray[], samples: Float32Array, position: number, sampleRate: number): void {
  const count = samples.length / 2;
  if (rays.length === 1) {
    const [{ amplitude, cycles, dopplerHz }] = rays;
    const frequency = dopplerHz / sampleRate;
    return kernels.mix(samples, count, 0, 0, amplitude, cycles + frequency * position, frequency, samples);
  }
  const fastestHz = Math.max(...rays.map(({ dopplerHz }) => Math.abs(dopplerHz)));
  const held = clamp(nextPowerOfTwo((HELD_CYCLES * sampleRate) / fastestHz) / 2, 4, count);
  for (let first = 0; first < count; first += held) {
    const { re, im } = gainOf(rays, (position + first + held / 2) / sampleRate);
    const run = slice(samples, first, held);
    kernels.mix(run, held, 0, 0, Math.hypot(re, im), angleCycles(re, im), 0, run);
  }
}
