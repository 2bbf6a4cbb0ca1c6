// A plant's lines, faults and proposals in sentences, for the terminal and the pages alike.
import { counted, withPrefix } from "../../common/units.js";
import type { Health } from "../../pnm/diagnosis/health.js";
import type { Fault } from "../../pnm/plant/fault-history.js";
import type { ChannelProposal } from "../../pnm/plant/group-profiles.js";
import type { LineHistory } from "../../pnm/plant/line-history.js";
import type { LineSummary } from "../../pnm/plant/line-summary.js";
import type { PlacedFault } from "../../pnm/plant/placed-faults.js";
import { faultText, modemsText, when } from "./browser/plant-words.js";
import { assessmentFacts, signed } from "./line-text.js";

export function lineHeading({ modem, channelId, upstream, node, files }: LineSummary): string {
  const channel = channelId ? `${upstream ? "upstream" : "channel"} ${channelId}` : "whole band";
  const name = modem === undefined ? "An unnamed modem" : `Modem ${modem}`;
  return `${name}${node === undefined ? "" : ` on ${node}`}, ${channel}: ${counted(files, "file")}`;
}

export function healthText({ health, reason }: Pick<Health, "health" | "reason">): string {
  return `${health === undefined ? "Not judged" : health[0].toUpperCase() + health.slice(1)}: ${reason}`;
}

function findingText({ text, files, of, firstSeen, lastSeen, since, episodes, current }: Fault): string {
  if (of < 2) return text;
  const share = `${files} of ${of} files`;
  if (episodes > 1) {
    const now = current
      ? `it has been there again since ${when(since)} UTC`
      : `it was last seen at ${when(lastSeen)} UTC`;
    return `Comes and goes: ${text} In ${share}, in ${episodes} episodes from ${when(firstSeen)} UTC; ${now}.`;
  }
  return current
    ? `${text} In ${share}, since ${when(firstSeen)} UTC.`
    : `Gone: ${text} In ${share}, from ${when(firstSeen)} to ${when(lastSeen)} UTC.`;
}

const isPressing = ({ exceedsLimit, current, episodes }: Fault): boolean =>
  exceedsLimit === true && (current || episodes > 1);

/** The findings over their limit that are there now, or that come and go. */
export function lineFaults({ findings }: LineSummary): string[] {
  return findings.filter(isPressing).map(findingText);
}

function trendFacts({ trend }: LineSummary): string[] {
  if (!trend) return [];
  const range = `${trend.minDb.toFixed(1)} to ${trend.maxDb.toFixed(1)} dB`;
  return [
    `From ${when(trend.from)} to ${when(trend.to)} UTC the mean RxMER was ${range}, with a trend of ${signed(trend.changeDb)}`,
  ];
}

export function historyFacts({ changes, repair }: LineHistory): string[] {
  const steps = changes.map(({ at, health }) => `${health ?? "not judged"} from ${when(at)} UTC`);
  const periodText = ({
    files,
    merDb,
    nmterDb,
    health,
    faults,
  }: NonNullable<typeof repair>["before"]): string => {
    const figures = [
      merDb !== undefined && `MER ${merDb.toFixed(1)} dB`,
      nmterDb !== undefined && `NMTER ${nmterDb.toFixed(1)} dB`,
    ];
    return [
      `${[health ?? "not judged", ...figures.filter(Boolean)].join(", ")}, in ${counted(files, "file")}.`,
      ...faults,
    ].join(" ");
  };
  return [
    ...(steps.length > 1 ? [`Health: ${steps.slice(-8).join("; ")}`] : []),
    ...(repair
      ? [
          `Before ${when(repair.at)} UTC: ${periodText(repair.before)}`,
          `Since then: ${periodText(repair.after)}`,
        ]
      : []),
  ];
}

/** The measurements, and the findings that are within their limit or gone. */
export function lineFacts(summary: LineSummary): string[] {
  const others = summary.findings.filter((fault) => !isPressing(fault));
  return [...assessmentFacts(summary), ...trendFacts(summary), ...others.map(findingText)];
}

export function sharedFaultText(fault: PlacedFault): string {
  const { modems, commonPoint, located, node, exceedsLimit } = fault;
  const on = node === commonPoint ? "" : ` on ${node ?? ""}`;
  const place =
    commonPoint === undefined
      ? "so its cause lies before their paths part"
      : `${located ? "at" : "behind"} ${commonPoint}${on}`;
  return `${modems.length} modems share ${faultText(fault)}${exceedsLimit ? "" : " within its limit"}, ${place}: ${modemsText(modems)}.`;
}

export function healthCountsText(modems: Pick<Health, "health">[]): string {
  const countOf = (grade?: string): number => modems.filter(({ health }) => health === grade).length;
  const unjudged = countOf() > 0 ? `, and ${countOf()} not judged` : "";
  return `${counted(modems.length, "modem")}: ${countOf("bad")} bad, ${countOf("watch")} to watch, ${countOf("good")} good${unjudged}.`;
}

export function proposalHeading({ serviceGroup, channelId }: ChannelProposal): string {
  return `Profiles for channel ${channelId ?? 0}${serviceGroup === undefined ? "" : ` of ${serviceGroup}`}`;
}

export function proposalFacts({
  bitRate,
  gainBitRate,
  comparedWith,
  marginDb,
  profiles,
  leftOut,
}: ChannelProposal): string[] {
  const gain = `${withPrefix(Math.abs(gainBitRate), "bit/s")} ${gainBitRate < 0 ? "less" : "more"} than ${comparedWith}`;
  const profileFacts = profiles.map(({ name, bitRate: rate, modems, segments }) => {
    const modulations = [...new Set(segments.map(({ modulation }) => modulation))].join(", ");
    const members =
      modems.length > 0
        ? `${counted(modems.length, "modem")}: ${modemsText(modems)}`
        : "every modem to fall back on";
    return `Profile ${name}, ${withPrefix(rate, "bit/s")} (${modulations}), for ${members}`;
  });
  const reasons = [...new Set(leftOut.map(({ reason }) => reason))].map((reason) => {
    const modems = leftOut.filter((each) => each.reason === reason).map(({ modem }) => modem);
    return `Left out: ${modemsText(modems)}. ${reason}`;
  });
  return [
    `${withPrefix(bitRate, "bit/s")} with a margin of ${marginDb} dB, which is ${gain}`,
    ...profileFacts,
    ...reasons,
  ];
}
