// The faults that show in counts: of codewords, and of samples at each level.
import { profileName } from "../../demux/docsis/dpd.js";
import { counted } from "../../common/units.js";
import { toDb } from "../../common/maths.js";
import type { FecSummary, Histogram } from "../measurements/measurement.js";
import type { Finding } from "./finding.js";
import { againstLimit } from "./limits.js";

/** DOCSIS 3.1 PHY states each receiver's performance at one lost packet in a million. */
const MAX_ERROR_RATIO = 1e-6;
/** A histogram's end bin shows clipping when it has this share of the hits, and this many times its neighbour's. */
const CLIPPING = { share: 1e-5, step: 4, minBins: 16 };

interface FecTotals {
  profile: string;
  total: number;
  corrected: number;
  uncorrectable: number;
}

export function fecTotals({ profiles }: FecSummary): FecTotals[] {
  return profiles.map(({ id, intervals }) => {
    const [total, corrected, uncorrectable] = (["total", "corrected", "uncorrectable"] as const).map((key) =>
      intervals.reduce((sum, each) => sum + each[key], 0),
    );
    return { profile: profileName(id), total, corrected, uncorrectable };
  });
}

export function errorFindings(totals: FecTotals[]): Finding[] {
  const failing = totals.filter(({ uncorrectable }) => uncorrectable > 0);
  const parts = failing.map(
    ({ profile, total, uncorrectable }) =>
      `${counted(uncorrectable, "codeword")} of ${total} in profile ${profile}`,
  );
  const worstRatio = Math.max(
    ...failing.map(({ total, uncorrectable }) => uncorrectable / Math.max(total, uncorrectable)),
  );
  return failing.length > 0
    ? [
        {
          kind: "errors",
          ...againstLimit(toDb(worstRatio / MAX_ERROR_RATIO)),
          text: `Data was lost: ${parts.join("; ")}.`,
        },
      ]
    : [];
}

/** The share of the hits that is in each spike at an end of the histogram. */
function endSpikes(hits: number[]): number[] {
  const used = hits.slice(hits.findIndex(Boolean), hits.findLastIndex(Boolean) + 1);
  if (used.length < CLIPPING.minBins) return [];
  const total = used.reduce((sum, count) => sum + count, 0);
  const isSpike = ([end, inner]: number[]): boolean =>
    end > CLIPPING.share * total && end > CLIPPING.step * (inner + 5);
  return [used.slice(0, 2), used.slice(-2).reverse()].filter(isSpike).map(([end]) => end / total);
}

/** The share of the samples that are clipped. Zero if the histogram does not end in a spike. */
export function clippedShare(hits: number[]): number {
  return endSpikes(hits).reduce((sum, share) => sum + share, 0);
}

export function clippingFindings({ hits }: Histogram): Finding[] {
  const spikes = endSpikes(hits);
  if (spikes.length === 0) return [];
  const percent = (100 * clippedShare(hits)).toPrecision(2);
  const cause =
    spikes.length === 1
      ? "on one side, as a laser does"
      : "on both sides: lower the gain, or look for an overdriven amplifier";
  return [
    { kind: "clipping", exceedsLimit: true, text: `${percent} % of the samples are clipped, ${cause}.` },
  ];
}
