// Time interleavers side by side, with one code, one constellation and one size of memory.
import { z } from "zod";
import { memoise } from "../../../common/memoise.js";
import { rounded } from "../../../common/units.js";
import { codedModulationOf } from "../../../frontends/standards/atsc3/decoding/mapping.js";
import {
  blockCellsOf,
  type Coding,
  codingName,
  MAX_RATE,
  MIN_RATE,
  MODULATIONS,
  thresholdDb,
} from "../../../frontends/standards/atsc3/parameters.js";
import { squaredMagnitude } from "../../../frontends/dsp/complex.js";
import { range } from "../../../common/maths.js";
import { Random } from "../../../common/random.js";
import { refuse } from "../../../common/options/mode-text.js";
import { choice, integer, listOf, namedMode, quantity } from "../../../common/options/option-types.js";
import {
  CARRIERS,
  cellChannelSchema,
  channelText,
  FadingChannel,
  noiseBySymbol,
  profileSetting,
  SYMBOL_SECONDS,
} from "../cell-channel.js";
import { sendsIntact } from "../single-stream.js";
import type { StudyLink, Study, ErrorCounts } from "../study.js";
import {
  convolutional,
  delaysOf,
  hybrid,
  rowColumn,
  type CellSchedule,
  squareArray,
  straight,
} from "./schedules.js";
import { distanceOf } from "./square-array.js";

const RATES = range(MIN_RATE, MAX_RATE).map((rate) => `${rate}/15`);
/** The smallest loss to fading. A sweep starts this far above the AWGN threshold. */
const FADING_DB = 3;
const INTERLEAVERS = ["t2", "hybrid", "spread", "convolutional", "2d", "none"] as const;

const settings = cellChannelSchema.extend({
  channel: profileSetting("typical-urban"),
  interleavers: listOf(choice(INTERLEAVERS))
    .default([...INTERLEAVERS])
    .describe("with commas between"),
  modulation: namedMode(MODULATIONS, "64QAM"),
  codeRate: choice(RATES).default("9/15").describe("2/15 to 13/15"),
  memory: quantity(2 ** 16, 2 ** 21)
    .default(2 ** 19)
    .describe("of each de-interleaver, in cells"),
  span: integer(2, 16)
    .default(15)
    .describe("the subframes that the hybrid interleaver's delay line spreads a block over"),
});

type Settings = z.output<typeof settings>;

function codingOf({ modulation, codeRate }: Settings): Coding {
  const bits = 2 * (MODULATIONS.indexOf(modulation) + 1);
  return { size: "normal", rate: parseInt(codeRate), bits, outer: "bch" };
}

const shuffled = memoise(() => new Random(1).permutation(CARRIERS));
const millisecondsOf = (cells: number): number => rounded((1e3 * cells * SYMBOL_SECONDS) / CARRIERS, 1);

/** A trial sends one block only, as the next few would meet nearly the same fades. */
function trialOf(schedule: CellSchedule, given: Settings, snrDb: number, random: Random): ErrorCounts {
  const { places, choosesCarriers } = schedule;
  const coded = codedModulationOf(codingOf(given));
  const fading = new FadingChannel(given, random);
  const carriers = shuffled();
  const impulseRandom = new Random(random.uint32());
  const first = coded.cells * random.below(places.length / coded.cells);
  const own = places.subarray(first, first + coded.cells);
  const symbols = Math.ceil((own.reduce((a, b) => Math.max(a, b)) + 1) / CARRIERS);
  const noise = noiseBySymbol(given, snrDb, symbols, impulseRandom);
  const isIntact = sendsIntact(coded, random, (cell) => {
    const symbol = Math.floor(own[cell] / CARRIERS);
    const place = own[cell] % CARRIERS;
    const carrier = choosesCarriers ? place : carriers[(place + carriers[symbol % CARRIERS]) % CARRIERS];
    return squaredMagnitude(fading.at(symbol, carrier)) / noise[symbol];
  });
  return { blocks: 1, failedBlocks: Number(!isIntact) };
}

function linkOf(name: string, given: Settings, build: () => CellSchedule): StudyLink {
  const schedule = memoise(build);
  return {
    name,
    facts() {
      const { depth, latency, zapping } = delaysOf(schedule(), blockCellsOf(codingOf(given)));
      return {
        "Memory cells": schedule().memoryCells,
        "Depth ms": millisecondsOf(depth),
        "Latency ms": millisecondsOf(latency),
        "Zapping ms": millisecondsOf(zapping),
      };
    },
    trial: (snrDb, random) => trialOf(schedule(), given, snrDb, random),
  };
}

export const timeInterleavers: Study<typeof settings> = {
  id: "time-interleavers",
  summary: "DVB-T2's, ATSC 3.0's two, and the optimal two-dimensional one",
  settings,
  axis: { name: "SNR", stepDb: 0.5 },
  defaults: { target: 0.03, blocks: 400 },
  describe: (given) => ({
    title: `Time interleavers under ATSC 3.0's ${codingName(codingOf(given))}, through ${channelText(given)}`,
    notes: ["One PLP fills 6,817 carriers of an 8K signal in 6 MHz, with a guard interval of an eighth."],
    startDb: thresholdDb(codingOf(given)) + (given.channel === "gaussian" ? 0 : FADING_DB),
  }),
  links(given) {
    const { memory, span } = given;
    const cells = blockCellsOf(codingOf(given));
    const blocks = Math.floor(memory / cells);
    const spread = Math.floor(memory / cells / ((span + 1) / 2));
    const rows = Math.floor((1 + Math.sqrt(1 + 8 * memory)) / 2);
    if (spread < 1)
      refuse(
        `A block of ${cells} cells cannot be spread over ${span} subframes in that --memory. Give a smaller --span.`,
      );
    const links = {
      t2: linkOf("DVB-T2 block", given, () => rowColumn(cells, blocks)),
      hybrid: linkOf("ATSC 3.0 hybrid, 1 subframe", given, () => hybrid(cells, blocks, 1)),
      spread: linkOf(`ATSC 3.0 hybrid, ${span} subframes`, given, () => hybrid(cells, spread, span)),
      convolutional: linkOf(`ATSC 3.0 convolutional, ${rows} rows`, given, () =>
        convolutional(cells, blocks, rows),
      ),
      "2d": linkOf(`2-D ${blocks} × ${blocks}, distance ${distanceOf(blocks)}`, given, () =>
        squareArray(cells, blocks),
      ),
      none: linkOf("None", given, () => straight(cells)),
    };
    return given.interleavers.map((id) => links[id]);
  },
};
