// The upstreams in a reception's summary.
import { counted, rounded, withPrefix } from "../../common/units.js";
import { modulationName } from "./dpd.js";
import { DATA_IUCS } from "./map.js";
import type { Ranging, RangingFigures } from "./ranging.js";
import { isOfdma } from "./ucd.js";
import type { UpstreamLoad } from "./upstream-load.js";
import type { Upstreams } from "./upstreams.js";

const MAX_LISTED_MODEMS = 5;

const percent = (share: number): string => `${rounded(100 * share, 1)} %`;
const withSign = (value: number, unit: string): string => `${value > 0 ? "+" : ""}${value} ${unit}`;

function planText(plan: Upstreams["upstreams"][number]): string {
  const data = plan.bursts.filter(({ iuc }) => DATA_IUCS.includes(iuc));
  const names = data.flatMap(
    ({ modulation, profile = [] }) =>
      modulation ?? profile.map(({ bits }) => (bits === 1 ? "BPSK" : modulationName(bits))),
  );
  const parts = [
    isOfdma(plan)
      ? `OFDMA ${withPrefix(plan.subcarrierSpacingHz, "Hz")}`
      : plan.scdma
        ? "S-CDMA"
        : plan.symbolRate && "TDMA",
    plan.bandHz
      ?.map((hz) => rounded(hz / 1e6, 3))
      .join(" to ")
      .concat(" MHz"),
    plan.symbolRate && withPrefix(plan.symbolRate, "Bd"),
    [...new Set(names)].join("/"),
  ];
  return parts.filter(Boolean).join(", ");
}

function loadText({ data, peakData, sids, maps }: UpstreamLoad): string {
  return `${percent(data)} granted, ${percent(peakData)} at the peak, to ${counted(sids, "SID")} in ${counted(maps, "MAP")}`;
}

export function rangingText({
  responses,
  aborts,
  timingNs,
  powerDb,
  frequencyHz,
  drift,
}: RangingFigures): string {
  const parts = [
    timingNs !== undefined && `timing ${withSign(Math.round(timingNs), "ns")}`,
    `power ${withSign(powerDb, "dB")}${drift?.powerSwingDb ? `, swinging by ${drift.powerSwingDb} dB` : ""}`,
    frequencyHz !== 0 && `frequency ${withSign(frequencyHz, "Hz")}`,
    drift?.equaliserChangeDb !== undefined && `equaliser by up to ${drift.equaliserChangeDb} dB`,
    aborts > 0 && counted(aborts, "abort"),
  ];
  return `${counted(responses, "ranging response")}: ${parts.filter(Boolean).join(", ")}`;
}

function rangingLines(ranging: Ranging[]): string[] {
  const swingOf = ({ drift }: Ranging): number => drift?.powerSwingDb ?? 0;
  const worst = ranging
    .toSorted((a, b) => b.aborts - a.aborts || swingOf(b) - swingOf(a))
    .slice(0, MAX_LISTED_MODEMS);
  const modems = counted(new Set(ranging.map(({ modem }) => modem)).size, "modem");
  return [
    `Corrections to ${modems}${ranging.length > worst.length ? ", of which the largest" : ""}:`,
    ...worst.map((each) => `  ${each.modem} on upstream ${each.channelId}, ${rangingText(each)}`),
  ];
}

export function upstreamLines({ upstreams, upstreamLoad = [], ranging }: Upstreams): string[] {
  const ids = [...new Set([...upstreams, ...upstreamLoad].map(({ channelId }) => channelId))].sort(
    (a, b) => a - b,
  );
  const lines = ids.map((id) => {
    const plan = upstreams.find(({ channelId }) => channelId === id);
    const load = upstreamLoad.find(({ channelId }) => channelId === id);
    return `Upstream ${id}: ${plan ? planText(plan) : "its UCD has not come"}; ${load ? loadText(load) : "no MAP has come"}`;
  });
  return ranging ? [...lines, ...rangingLines(ranging)] : lines;
}
