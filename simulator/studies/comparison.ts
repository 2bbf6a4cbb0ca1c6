// Runs a study: each link's error ratio against SNR, and the SNR at which it meets a target.
import { z } from "zod";
import { rounded } from "../../common/units.js";
import { choice, decimal, quantity } from "../../common/options/option-types.js";
import { parseOptions } from "../../common/options/parse-options.js";
import { ratioOf } from "../../receiver/report.js";
import type { SimulationControl } from "../curve/curve.js";
import { curveSchema } from "../curve/settings.js";
import { TrialPool, trialSeed } from "../trials/pool.js";
import { type LinkTrial, STUDIES } from "./registry.js";
import type { Study, ErrorCounts } from "./study.js";

const MAX_POINTS = 40;
const DEFAULT_ERRORS = 30;
const STUDY_IDS = STUDIES.map(({ id }) => id);

export const comparisonSchema = z.object({
  study: choice(STUDY_IDS).describe(`compare coded links in place of a standard: ${STUDY_IDS.join(", ")}`),
  ...curveSchema.pick({ snr: true, seed: true, threads: true }).shape,
  blocks: quantity(1, 1e12).optional().describe("to send at each SNR (default: enough for the target)"),
  errors: quantity(1, 1e12).default(DEFAULT_ERRORS).describe("leave an SNR once so many blocks have failed"),
  target: decimal(1e-12, 0.5)
    .optional()
    .describe("the error ratio at which links are compared (default: the study's)"),
});

export interface LinkPoint extends ErrorCounts {
  snrDb: number;
  /** The bit error ratio where bits are counted, and otherwise the block error ratio. */
  errorRatio: number;
}

export interface LinkCurve {
  name: string;
  facts: Record<string, number | string>;
  points: LinkPoint[];
  /** Where the curve crosses the target, and how far below the first link's that is. */
  targetDb?: number;
  gainDb?: number;
}

export interface Comparison {
  study: string;
  title: string;
  notes: string[];
  axis: string;
  target: number;
  links: LinkCurve[];
}

/** The SNR at which the curve crosses the target, by logarithmic interpolation. Zero errors count as half of one. */
function crossingOf(points: LinkPoint[], target: number): number | undefined {
  const last = points.findLastIndex(({ errorRatio }) => errorRatio > target);
  if (last < 0 || last === points.length - 1) return undefined;
  const above = points[last];
  const below = points[last + 1];
  const lowest = below.errorRatio || Math.min(target, 0.5 / (below.bits ?? below.blocks));
  const share = Math.log(above.errorRatio / target) / Math.log(above.errorRatio / lowest);
  return rounded(above.snrDb + share * (below.snrDb - above.snrDb), 2);
}

function added(total: ErrorCounts, { blocks, failedBlocks, bits, bitErrors = 0 }: ErrorCounts): ErrorCounts {
  const byBit =
    bits === undefined
      ? {}
      : { bits: (total.bits ?? 0) + bits, bitErrors: (total.bitErrors ?? 0) + bitErrors };
  return { blocks: total.blocks + blocks, failedBlocks: total.failedBlocks + failedBlocks, ...byBit };
}

class Comparer {
  private readonly settings: z.output<typeof comparisonSchema>;
  private readonly study: Study;
  private readonly pool: TrialPool<LinkTrial, ErrorCounts>;
  private readonly result: Comparison;
  private readonly startDb: number;
  private finished = 0;

  constructor(
    private readonly options: object,
    private readonly control: SimulationControl,
  ) {
    this.settings = parseOptions(comparisonSchema, options);
    const { study: id, target, threads } = this.settings;
    const study = STUDIES[STUDY_IDS.indexOf(id)];
    this.study = study;
    const own = parseOptions(study.settings, options);
    const { title, notes, startDb } = study.describe(own);
    const links = study.links(own).map((link) => ({ name: link.name, facts: link.facts(), points: [] }));
    this.result = {
      study: id,
      title,
      notes,
      axis: study.axis.name,
      target: target ?? study.defaults.target,
      links,
    };
    this.startDb = startDb;
    this.pool = new TrialPool(control.stop, threads);
  }

  /** Each thread sweeps a whole link at a time, so the results do not depend on the number of threads. */
  async run(): Promise<Comparison> {
    const { result, pool } = this;
    const waiting = result.links.keys();
    const work = async (): Promise<void> => {
      for (const link of waiting) await this.sweep(link);
    };
    await pool.use(() => pool.onEachThread(work));
    const crossings = result.links.map(({ points }) => crossingOf(points, result.target));
    const [first] = crossings;
    const links = crossings.map((targetDb, i) => {
      const gainDb = first === undefined || targetDb === undefined ? undefined : rounded(first - targetDb, 2);
      return { ...result.links[i], targetDb, gainDb };
    });
    return { ...result, links };
  }

  private async sweep(link: number): Promise<void> {
    const { points } = this.result.links[link];
    for (let snrDb = this.nextSnr(points); snrDb !== undefined; snrDb = this.nextSnr(points)) {
      this.control.progress?.(this.finished / this.result.links.length, snrDb);
      points.push(await this.measure(link, snrDb));
      points.sort((a, b) => a.snrDb - b.snrDb);
    }
    this.finished++;
  }

  /** The next of the given SNRs, or else a step outwards until the target lies between two points. */
  private nextSnr(points: LinkPoint[]): number | undefined {
    const { snr } = this.settings;
    const { target } = this.result;
    const { stepDb } = this.study.axis;
    if (snr) return snr.at(points.length);
    if (points.length === 0) return stepDb * Math.round(this.startDb / stepDb);
    const lowest = points[0];
    const highest = points[points.length - 1];
    if (points.length === MAX_POINTS) return undefined;
    if (highest.errorRatio > target) return highest.snrDb + stepDb;
    return lowest.errorRatio > target ? undefined : lowest.snrDb - stepDb;
  }

  /** Every link and SNR has the same seeds, and so the same channels. */
  private async measure(link: number, snrDb: number): Promise<LinkPoint> {
    const { study, options, settings } = this;
    const blocks = settings.blocks ?? (study.defaults.blocks * study.defaults.target) / this.result.target;
    let counts: ErrorCounts = { blocks: 0, failedBlocks: 0 };
    for (let trial = 0; counts.blocks < blocks && counts.failedBlocks < settings.errors; trial++) {
      const seed = trialSeed(settings.seed, trial);
      const result = await this.pool.run({ study: STUDIES.indexOf(study), link, options, snrDb, seed });
      counts = added(counts, result);
    }
    const errorRatio = ratioOf(counts.bitErrors ?? counts.failedBlocks, counts.bits ?? counts.blocks) ?? 0;
    return { snrDb, ...counts, errorRatio };
  }
}

/** `options` has the keys of `comparisonSchema`, and those of the study's settings. */
export async function compareLinks(options: object, control: SimulationControl = {}): Promise<Comparison> {
  return new Comparer(options, control).run();
}
