// A channel in the frequency domain: fading and impulse noise applied directly to the cells of an OFDM signal.
import { z } from "zod";
import { memoise } from "../../common/memoise.js";
import type { Complex } from "../../frontends/dsp/complex.js";
import { fromDb, TWO_PI } from "../../common/maths.js";
import type { Random } from "../../common/random.js";
import { choice } from "../../common/options/option-types.js";
import { flagOf } from "../../common/options/parse-options.js";
import { gainOf, type ChannelPath, pathsOf } from "../channel/paths.js";
import { PROFILE_NAMES, type ProfileName } from "../channel/profiles.js";
import { channelSchema } from "../channel/settings.js";

/** 8K in 6 MHz, as Klenner and others simulate it, with a guard interval of an eighth. */
export const CARRIERS = 6817;
const SPACING_HZ = 6.912e6 / 8192;
export const SYMBOL_SECONDS = 9 / 8 / SPACING_HZ;

export const cellChannelSchema = channelSchema.pick({ doppler: true, impulses: true });

export const profileSetting = (defaultName: ProfileName): z.ZodDefault<z.ZodType<ProfileName>> =>
  choice(PROFILE_NAMES).default(defaultName).describe("an echo profile");

export type CellChannelSettings = z.output<typeof cellChannelSchema> & { channel: ProfileName };

export function channelText({ channel, doppler, impulses }: CellChannelSettings): string {
  const given = Object.entries({ channel, doppler, impulses: impulses?.join(":") });
  return given.flatMap(([key, value]) => (value === undefined ? [] : `${flagOf(key)} ${value}`)).join(" ");
}

/** The phasor of a delay on each carrier. */
const phasorsOf = memoise((delayUs: number) =>
  new Float64Array(2 * CARRIERS).map((_, i) =>
    Math.cos(TWO_PI * (1e-6 * delayUs * SPACING_HZ * (i >> 1) + (i % 2) / 4)),
  ),
);

/** The fading channel from one aerial to another. Its mean power is one. */
export class FadingChannel {
  private readonly paths: ChannelPath[];
  private readonly phasors: Float64Array[];
  private readonly gains = new Map<number, Complex[]>();

  constructor({ channel, doppler }: CellChannelSettings, random: Random) {
    this.paths = pathsOf({ channel, doppler }, random);
    this.phasors = this.paths.map(({ delayUs }) => phasorsOf(delayUs));
  }

  at(symbol: number, carrier: number): Complex {
    const gains = this.gains.get(symbol) ?? this.gainsOf(symbol);
    let re = 0;
    let im = 0;
    for (let path = 0; path < gains.length; path++) {
      const cos = this.phasors[path][2 * carrier];
      const sin = this.phasors[path][2 * carrier + 1];
      re += gains[path].re * cos - gains[path].im * sin;
      im += gains[path].re * sin + gains[path].im * cos;
    }
    return { re, im };
  }

  private gainsOf(symbol: number): Complex[] {
    const gains = this.paths.map(({ rays }) => gainOf(rays, symbol * SYMBOL_SECONDS));
    this.gains.set(symbol, gains);
    return gains;
  }
}

/** The noise power in each OFDM symbol. An impulse's energy is spread over all the carriers of the symbols that it hits. */
export function noiseBySymbol(
  { impulses }: CellChannelSettings,
  snrDb: number,
  symbols: number,
  random: Random,
): Float64Array {
  const powers = new Float64Array(symbols).fill(fromDb(-snrDb));
  if (!impulses) return powers;
  const [perSecond, microseconds, levelDb] = impulses;
  const length = (1e-6 * microseconds) / SYMBOL_SECONDS;
  const pause = (): number => -Math.log(random.uniform()) / (perSecond * SYMBOL_SECONDS);
  for (let start = pause() - length; start < symbols; start += length + pause()) {
    const end = Math.min(symbols, start + length);
    for (let symbol = Math.max(0, Math.floor(start)); symbol < end; symbol++)
      powers[symbol] += fromDb(levelDb) * (Math.min(end, symbol + 1) - Math.max(start, symbol));
  }
  return powers;
}
