import { Random } from "../../common/random.js";
import { parseOptions } from "../../common/options/parse-options.js";
import { constrainedInterleavers } from "./constrained/study.js";
import { nghMimo } from "./ngh/study.js";
import type { StudyLink, Study, ErrorCounts } from "./study.js";
import { timeInterleavers } from "./time/study.js";

export const STUDIES: readonly Study[] = [nghMimo, timeInterleavers, constrainedInterleavers];

export interface LinkTrial {
  /** Indices into the studies and into the links of one. */
  study: number;
  link: number;
  options: object;
  snrDb: number;
  seed: number;
}

let built: { key: string; links: StudyLink[] } | undefined;

/** A thread keeps the links, with their tables, from trial to trial. */
export function runLinkTrial({ study, link, options, snrDb, seed }: LinkTrial): ErrorCounts {
  const key = JSON.stringify([study, options]);
  if (built?.key !== key)
    built = { key, links: STUDIES[study].links(parseOptions(STUDIES[study].settings, options)) };
  return built.links[link].trial(snrDb, new Random(seed));
}
