import { z } from "zod";
import { refuse } from "../common/options/mode-text.js";
import { withPrefix } from "../common/units.js";
import type { Modulator, PacketSource, Standard } from "../frontends/contract.js";
import {
  asBytes,
  SAMPLE_FORMAT_NAMES,
  SAMPLE_FORMATS,
  type SampleFormat,
} from "../frontends/dsp/samples/sample-format.js";
import { kernels } from "../frontends/kernels/runtime.js";
import { choice, quantity } from "../common/options/option-types.js";
import { STANDARD_IDS, standardById } from "../frontends/registry.js";
import { flagOf, parseOptions } from "../common/options/parse-options.js";
import { Channel } from "./channel/channel.js";
import { type ChannelSettings, channelSchema } from "./channel/settings.js";
import { dataStream } from "./networks/data-stream.js";
import { iposOutroute } from "./networks/ipos-outroute.js";
import { rcsForwardLink } from "./networks/rcs-forward.js";
import { TestProgramme } from "./programme/multiplexer.js";
import type { ProgrammeInfo } from "./programme/tables.js";

/** 13 dB below full scale leaves room for peaks, and eight bits still resolve 40 dB. */
const RMS_LEVEL = 0.22;

const NETWORKS = { "dvb-rcs": rcsForwardLink, ipos: iposOutroute };

export const signalSchema = z.object({
  standard: choice(STANDARD_IDS).describe(STANDARD_IDS.join(", ")),
  duration: quantity(1e-4, 86400).default(2).describe("in seconds"),
  format: choice(SAMPLE_FORMAT_NAMES).default("cs16").describe(SAMPLE_FORMAT_NAMES.join(", ")),
  network: choice(["dvb-rcs", "ipos"])
    .optional()
    .describe(
      "send the forward link of such a network, with the programme in its IP packets: dvb-rcs or ipos",
    ),
  ...channelSchema.shape,
});

export function testProgrammes(info?: ProgrammeInfo): PacketSource {
  const source: PacketSource = (stream, bitRate) => {
    const programme = new TestProgramme(stream + 1, bitRate, info);
    return () => programme.next();
  };
  return Object.assign(source, { isProgramme: true });
}

/** LLRs come from a demodulator, which has removed every effect of the channel but its noise. */
function refuseRadioSettings(settings: ChannelSettings, { name, softBitRate }: Standard): void {
  const { snr, seed, impulses } = settings;
  const sampleRate = settings.sampleRate && softBitRate;
  const plain = { ...channelSchema.parse({}), snr, seed, impulses, sampleRate };
  const keys = Object.keys(channelSchema.shape) as (keyof ChannelSettings)[];
  const wrong = keys.find((key) => settings[key] !== plain[key]);
  if (wrong) refuse(`${name} is sent as soft bits, to which ${flagOf(wrong)} does not apply.`);
}

/** A modulator and a channel: a recording that is made as it is read. */
export class SimulatedSignal {
  readonly format: SampleFormat;
  readonly seconds: number;
  readonly modulator: Modulator;
  readonly description: string;
  private readonly channel: Channel;

  /** `options` has the keys of `signalSchema`, and those of the standard's settings. */
  constructor(options: Record<string, unknown>, source = testProgrammes()) {
    const settings = parseOptions(signalSchema, options);
    const standard = standardById(settings.standard);
    const packets = settings.network ? dataStream(source, NETWORKS[settings.network]) : source;
    if (standard.softBitRate) refuseRadioSettings(settings, standard);
    this.modulator = standard.createModulator(parseOptions(standard.settings, options), packets);
    const { noiseBandwidthHz, minSampleRate = noiseBandwidthHz, mode } = this.modulator;
    if ((settings.sampleRate ?? Infinity) < minSampleRate) {
      this.modulator.close();
      refuse(`The signal is ${withPrefix(minSampleRate, "Hz")} wide. Give a higher --sample-rate.`);
    }
    this.channel = new Channel(this.modulator, settings, standard.softBitRate === undefined);
    this.format = settings.format;
    this.seconds = settings.duration;
    this.description = `${standard.name} ${mode}${settings.snr === undefined ? "" : ` at ${settings.snr} dB`}`;
  }

  get sampleRate(): number {
    return this.channel.sampleRate;
  }

  /** The recording's bytes. It can be read once. */
  *blocks(): Generator<Uint8Array> {
    const gain = RMS_LEVEL / Math.sqrt(this.channel.power);
    try {
      for (let left = Math.round(this.seconds * this.sampleRate); left > 0;) {
        const samples = this.channel.next().subarray(0, 2 * left);
        if (samples.length === 0) continue;
        kernels.mix(samples, samples.length / 2, 0, 0, gain, 0, 0, samples);
        left -= samples.length / 2;
        yield asBytes(SAMPLE_FORMATS[this.format].encode(samples));
      }
    } finally {
      this.close();
    }
  }

  /** Frees a signal that will not be read. `blocks` does so by itself. */
  close(): void {
    this.channel.close();
    this.modulator.close();
  }
}
