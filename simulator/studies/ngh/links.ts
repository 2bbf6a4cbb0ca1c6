// Sends FEC blocks by one scheme, with their cells scattered over the band and over the time interleaver's depth.
import { memoise } from "../../../common/memoise.js";
import { fromDb, toDb, TWO_PI } from "../../../common/maths.js";
import { Random } from "../../../common/random.js";
import { FRAME_BITS } from "../../../frontends/fec/frames/frame-code.js";
import { twistedModulation } from "../../../frontends/families/coded-modulation/twisted-modulation.js";
import { Arena } from "../../../frontends/kernels/arena.js";
import { CARRIERS, noiseBySymbol, SYMBOL_SECONDS } from "../cell-channel.js";
import { sendsIntact } from "../single-stream.js";
import type { StudyLink } from "../study.js";
import { codeOf, identifierOf, interleavedBits } from "./coding.js";
import { CrossPolarChannel } from "./cross-polar.js";
import { JointDemapper } from "./joint-demapper.js";
import { type Matrix, powerOf, product } from "./matrix.js";
import type { MimoScheme } from "./schemes.js";
import type { NghSettings } from "./settings.js";

/** A clear view of a satellite, with two circular polarisations. */
const SATELLITE_POLARISATION = { xpdDb: 15, riceDb: 10, correlation: 0 };
const QAM_NAMES = ["QPSK", "16-QAM", "64-QAM", "256-QAM", "1024-QAM"];

type ChannelOfUse = (use: number) => { channels: Matrix[]; noisePower: number };
/** Sends one FEC block, and returns whether it was decoded. */
type BlockSender = (channelOf: ChannelOfUse, random: Random) => boolean;

/** The approximate SNR that one stream needs in AWGN: Shannon's limit and 2 dB. */
export function gaussianDb({ bits, codeRate }: NghSettings): number {
  const { informationBits, length } = codeOf(codeRate).ldpc;
  return toDb(2 ** ((bits * informationBits) / length) - 1) + 2;
}

function drawChannel(scheme: MimoScheme, given: NghSettings, snrDb: number, random: Random): ChannelOfUse {
  const polarisation = { xpdDb: given.xpd, riceDb: given.rice, correlation: given.correlation };
  const terrestrial = new CrossPolarChannel(given, polarisation, random);
  const fading = { ...given, channel: "typical-urban" } as const;
  const satelliteChannel = new CrossPolarChannel(fading, SATELLITE_POLARISATION, random);
  const symbols = Math.ceil((1e-3 * given.depthMs) / SYMBOL_SECONDS);
  const noise = noiseBySymbol(given, snrDb, symbols, random);
  const positions = new Random(random.uint32());
  const level = fromDb(given.satellite / 2);
  return (use) => {
    const symbol = positions.below(symbols);
    const carrier = positions.below(CARRIERS);
    const angle = TWO_PI * positions.uniform();
    // The satellite's path is flat, but its delay rotates its phase against the terrestrial one from carrier to carrier.
    const re = level * Math.cos(angle);
    const im = level * Math.sin(angle);
    const satellite = (): Matrix =>
      product(satelliteChannel.at(symbol, 0), Float64Array.of(re, im, 0, 0, 0, 0, re, im));
    return {
      channels: scheme.channels({ use, terrestrial: terrestrial.at(symbol, carrier), satellite }),
      noisePower: noise[symbol],
    };
  };
}

function receivedOf(channel: Matrix, symbols: number[], noisePower: number, random: Random): Float64Array {
  const clean = product(channel, Float64Array.of(symbols[0], symbols[1], 0, 0, symbols[2], symbols[3], 0, 0));
  const received = Float64Array.of(clean[0], clean[1], clean[4], clean[5]);
  for (let i = 0; i < received.length; i++) received[i] += Math.sqrt(noisePower / 2) * random.gaussian();
  return received;
}

function twoStreams({ bits, codeRate, imbalance }: NghSettings): BlockSender {
  const code = codeOf(codeRate);
  const order = interleavedBits(bits, codeRate, imbalance);
  const demapper = new JointDemapper(bits);
  return (channelOf, random) => {
    const codeword = code.encode(random.bytes(code.frameBytes), true);
    const sent = codeword.map((_, i) => codeword[order[i]]);
    const demapped = new Int8Array(order.length);
    for (let use = 0; use < FRAME_BITS.short / bits; use++) {
      const { channels, noisePower } = channelOf(use);
      const symbols = demapper.map(sent.subarray(use * bits));
      for (const channel of channels)
        demapper.add(channel, receivedOf(channel, symbols, noisePower, random), noisePower);
      demapper.demap(demapped.subarray(use * bits));
    }
    return Arena.scoped((arena) => {
      const llrs = arena.array(Int8Array, order.length);
      order.forEach((place, i) => (llrs[place] = demapped[i]));
      return code.decode(llrs, arena.array(Uint8Array, code.ldpc.informationBits / 8), { inGroups: true })
        .intact;
    });
  };
}

/** A single stream, with as many bits in a channel use in one larger constellation. */
function oneStream(given: NghSettings): BlockSender {
  const { codeRate, bits } = given;
  const coded = twistedModulation(codeOf(codeRate), identifierOf(codeRate), bits, gaussianDb(given));
  return (channelOf, random) =>
    sendsIntact(coded, random, (use) => {
      const { channels, noisePower } = channelOf(use);
      return powerOf(channels[0]) / noisePower;
    });
}

export function linkOf(scheme: MimoScheme, given: NghSettings): StudyLink {
  const send = memoise(() => (scheme.streams === 1 ? oneStream(given) : twoStreams(given)));
  const depths =
    scheme.streams === 1 ? [given.bits / 2] : [Math.floor(given.bits / 4), Math.ceil(given.bits / 4)];
  return {
    name: scheme.name,
    facts: () => ({ Scheme: scheme.id, Symbols: depths.map((depth) => QAM_NAMES[depth - 1]).join(" + ") }),
    trial: (snrDb, random) => ({
      blocks: 1,
      failedBlocks: Number(!send()(drawChannel(scheme, given, snrDb, random), random)),
    }),
  };
}
