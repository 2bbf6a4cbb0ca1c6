import { z } from "zod";
import { refuse } from "../../../common/options/mode-text.js";
import { toBits } from "../../../common/bits/packing.js";
import { PACKET_BYTES } from "../../../demux/ts/packet.js";
import type { Modulator, PacketSource } from "../../contract.js";
import { burstModulator, type Transmission } from "../../families/burst/burst-modulator.js";
import { fromDb } from "../../../common/maths.js";
import { Random } from "../../../common/random.js";
import { Arena } from "../../kernels/arena.js";
import { decimal, integer, oneOf, quantity } from "../../../common/options/option-types.js";
import { BurstBuilder } from "./burst-builder.js";
import * as smim from "./parameters.js";

export const chipRate = quantity(1, 1e9).refine((rate) => smim.CHIP_RATES.includes(rate), {
  error: "must be 240k, 1920k or 3840k",
});
export const golay = oneOf([1, 2]);

export const settings = smim.network.extend({
  chipRate: chipRate.default(240e3).describe("240k, 1920k or 3840k"),
  golay: golay.default(1).describe("which sequence spreads the preamble: 1 or 2"),
  burstBits: oneOf(smim.NOMINAL_BITS)
    .default(1200)
    .describe(`a burst's nominal size: ${smim.NOMINAL_BITS.join(", ")}`),
  dataRate: quantity(15e3, 30e3)
    .default(15e3)
    .describe("the data channel's bits a second: 15k, or at the two higher chip rates 30k"),
  controlGain: integer(1, smim.GAIN_STEPS)
    .default(6)
    .describe("the control channel's amplitude, in fifteenths of the data's"),
  overlap: decimal(0.01, 200).default(4).describe("how many bursts are on the air at once, on average"),
  powerSpread: decimal(0, 40).default(10).describe("the bursts' powers are spread evenly over so many dB"),
});

type Settings = z.output<typeof settings>;

/** Each burst carries the start of one packet. One starts in each interval, at a random time in its first half. */
function* transmissions(
  builder: BurstBuilder,
  format: smim.TransportFormat,
  given: Settings,
  weakest: number,
  source: PacketSource,
): Generator<Transmission, never> {
  const random = new Random(1);
  const coder = builder.coderOf(format);
  const count = builder.chipsIn(format.frames);
  const interval = count / format.chipRate / given.overlap;
  const nextPacket = source(0, (8 * PACKET_BYTES) / interval);
  for (let number = 0; ; number++) {
    const message = new Uint8Array(coder.messageBits);
    message.set(toBits(nextPacket()).subarray(0, message.length));
    const bits = {
      format,
      signature: number % given.signatures.length,
      dataBits: coder.encode(message),
      gain: given.controlGain / smim.GAIN_STEPS,
    };
    yield {
      seconds: 1e-3 + (number + random.uniform() / 2) * interval,
      symbolRate: format.chipRate,
      symbols: Arena.scoped((arena) => builder.build(arena, bits).slice()),
      amplitude: Math.sqrt(weakest * fromDb(given.powerSpread * random.uniform())),
      offsetHz: smim.MAX_ERROR_HZ * (2 * random.uniform() - 1),
      phase: random.uniform(),
    };
  }
}

/** The SNR is the Es/N0 of a data symbol of the weakest burst, without the other bursts' interference. */
export function createModulator(given: Settings, source: PacketSource): Modulator {
  const arena = new Arena();
  const builder = new BurstBuilder(arena, given.chipRate, given.golay, given);
  const format = builder.formats.find(
    ({ nominalBits, spreading }) =>
      nominalBits === given.burstBits && spreading * given.dataRate === given.chipRate,
  );
  if (!format)
    refuse(
      "S-MIM has no format of this --data-rate at this --chip-rate, or no such --data-code or --control-code.",
    );
  const spread = Math.log(fromDb(given.powerSpread));
  const weakest = 1 / (Math.max(1, given.overlap) * (spread > 0 ? Math.expm1(spread) / spread : 1));
  const burstSeconds = builder.chipsIn(format.frames) / format.chipRate;
  const description = {
    mode: smim.formatName(format),
    sampleRate: 2 * format.chipRate,
    noiseBandwidthHz: given.dataRate / weakest,
    minSampleRate: format.chipRate,
    requiredSnrDb: smim.requiredSnrDb(format),
    isOwnFigure: true,
    trial: { seconds: Math.round(1e3 * burstSeconds * Math.max(20, 40 / given.overlap)) / 1e3, packets: 500 },
  };
  const bursts = transmissions(builder, format, given, weakest, source);
  return burstModulator(description, smim.ROLL_OFF, bursts, arena);
}
