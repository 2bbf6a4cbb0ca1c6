// The constrained interleavers CI-1 and CI-2 against a random one, in a serial concatenation with an accumulator.
import { z } from "zod";
import { squaredMagnitude } from "../../../frontends/dsp/complex.js";
import { toDb } from "../../../common/maths.js";
import { Random } from "../../../common/random.js";
import { choice, integer } from "../../../common/options/option-types.js";
import {
  CARRIERS,
  cellChannelSchema,
  channelText,
  FadingChannel,
  noiseBySymbol,
  profileSetting,
} from "../cell-channel.js";
import type { StudyLink, Study, ErrorCounts } from "../study.js";
import { ConcatenatedCode, OUTER_BITS, OUTER_CODES } from "./code.js";
import { minWeight, MAX_DISTANCE } from "./distance.js";
import { constrainedOrder, type InterleaverConstraints, designDistance } from "./interleavers.js";

/** Each trial draws its own interleaver, so a curve is the mean over all that the rules allow. */
const TRIAL_BITS = 1 << 17;
/** Under fading or impulses, a block's bits are scattered over this many OFDM symbols: a tenth of a second. */
const SPREAD_SYMBOLS = 75;
const SIZE_STEP = 8 * OUTER_BITS;

const settings = cellChannelSchema.extend({
  channel: profileSetting("gaussian"),
  outerCode: choice(["spc", "bch"]).default("spc").describe("spc, which is (8,7), or bch, which is (8,4)"),
  size: integer(256, 1 << 15)
    .refine((bits) => bits % SIZE_STEP === 0, { error: `must be a multiple of ${SIZE_STEP}` })
    .default(2048)
    .describe("of the interleaver, in bits"),
});

type Settings = z.output<typeof settings>;

/** Draws a channel, and returns a function that gives each successive bit's Es/N0. */
function drawChannel(given: Settings, snrDb: number, random: Random): () => number {
  const noise = noiseBySymbol(given, snrDb, SPREAD_SYMBOLS, random);
  if (given.channel === "gaussian" && !given.impulses) return () => 1 / noise[0];
  const fading = new FadingChannel(given, random);
  return () => {
    const symbol = random.below(SPREAD_SYMBOLS);
    return squaredMagnitude(fading.at(symbol, random.below(CARRIERS))) / noise[symbol];
  };
}

function countOnes(word: number): number {
  return word === 0 ? 0 : (word & 1) + countOnes(word >> 1);
}

/** Sends one block by BPSK, and returns its bit errors. */
function sendBlock(code: ConcatenatedCode, given: Settings, snrDb: number, random: Random): number {
  const outer = OUTER_CODES[given.outerCode];
  const messages = new Uint8Array(given.size / OUTER_BITS).map(() => random.below(outer.words.length));
  const nextSnr = drawChannel(given, snrDb + toDb(outer.messageBits / OUTER_BITS), random);
  const bits = code.encode(messages);
  const received = new Float64Array(given.size);
  for (let i = 0; i < bits.length; i++) {
    const mean = 2 * nextSnr();
    received[i] = Math.tanh((1 - 2 * bits[i]) * mean + Math.sqrt(mean) * random.gaussian());
  }
  return code.decode(received).reduce((errors, message, n) => errors + countOnes(message ^ messages[n]), 0);
}

function linkOf(name: string, constraints: InterleaverConstraints, given: Settings): StudyLink {
  const outer = OUTER_CODES[given.outerCode];
  const draw = (random: Random): Int32Array =>
    constrainedOrder(constraints, OUTER_BITS, given.size / OUTER_BITS, random);
  return {
    name,
    facts() {
      const weight = minWeight(outer, draw(new Random(1)));
      return {
        Rows: constraints.rows,
        "Design distance": designDistance(constraints, outer.distance),
        "Least weight in one draw": weight < MAX_DISTANCE ? weight : `${MAX_DISTANCE}+`,
      };
    },
    trial(snrDb, random): ErrorCounts {
      const code = new ConcatenatedCode(outer, draw(random));
      const blocks = Math.ceil(TRIAL_BITS / given.size);
      const errors = Array.from({ length: blocks }, () => sendBlock(code, given, snrDb, random));
      const bits = (blocks * given.size * outer.messageBits) / OUTER_BITS;
      const bitErrors = errors.reduce((total, count) => total + count);
      return { blocks, failedBlocks: errors.filter(Boolean).length, bits, bitErrors };
    },
  };
}

export const constrainedInterleavers: Study<typeof settings> = {
  id: "constrained-interleavers",
  summary: "CI-1 and CI-2 against a random interleaver, in a concatenated code",
  settings,
  axis: { name: "Eb/N0", stepDb: 0.5 },
  defaults: { target: 1e-5, blocks: 3000 },
  describe: (given) => ({
    title:
      `A ${OUTER_CODES[given.outerCode].name} code, ${given.size} bits of interleaver and an accumulator, ` +
      `through ${channelText(given)}`,
    notes: ["BPSK, and four iterations. The least weight is over one or two outer codewords."],
    startDb: given.outerCode === "spc" ? 4 : 2,
  }),
  links: (given) => [
    linkOf("Random", { rows: 1, reach: 0 }, given),
    linkOf("CI-1", { rows: 2, reach: 0 }, given),
    linkOf("CI-2, 4 rows", { rows: 4, reach: 1 }, given),
    ...(given.outerCode === "bch" ? [linkOf("CI-2, 8 rows", { rows: 8, reach: 3 }, given)] : []),
  ],
};
