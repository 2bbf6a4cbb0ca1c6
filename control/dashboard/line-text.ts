// A line's assessment in sentences, for the terminal and the page alike.
import { counted, rounded, withPrefix } from "../../common/units.js";
import { rangingText } from "../../demux/docsis/upstream-text.js";
import type { Assessment } from "../../pnm/diagnosis/assessment.js";
import type { Pnm } from "../../receiver/line/line-monitor.js";

export const signed = (decibels: number): string =>
  `${rounded(decibels, 1) < 0 ? "-" : "+"}${Math.abs(decibels).toFixed(1)} dB`;
const rate = (bitRate: number): string => withPrefix(bitRate, "bit/s");

function rxMerFact({ meanDb, minDb, maxDb, subcarriers }: NonNullable<Assessment["rxMer"]>): string {
  const range = `from ${minDb.toFixed(1)} to ${maxDb.toFixed(1)}`;
  return `RxMER ${meanDb.toFixed(1)} dB, ${range} over ${counted(subcarriers, "subcarrier")}`;
}

function loadingFact(loading: NonNullable<Assessment["bestLoading"]>): string | undefined {
  const { subcarriers, bitRate, gainBitRate, comparedWith = "" } = loading;
  const commonest = Object.entries(subcarriers)
    .sort((a, b) => b[1] - a[1])
    .filter(([, count], _, all) => count > all[0][1] / 10)
    .map(([name]) => name);
  if (commonest.length === 0) return undefined;
  const gain = `${rate(Math.abs(gainBitRate))} ${gainBitRate < 0 ? "less" : "more"} than ${comparedWith}`;
  return `Best bit loading: mostly ${commonest.join(", ")}; ${rate(bitRate)}, ${gain}`;
}

function statusFact(status: NonNullable<Assessment["status"]>): string | undefined {
  const { frequencyHz, powerDbmv, cmtsPowerDbmv, snrDb, codewords, t3Timeouts, t4Timeouts } = status;
  const parts = [
    frequencyHz !== undefined && withPrefix(frequencyHz, "Hz"),
    powerDbmv !== undefined && `${powerDbmv.toFixed(1)} dBmV at the modem`,
    cmtsPowerDbmv !== undefined && `${cmtsPowerDbmv.toFixed(1)} dBmV at the CMTS`,
    snrDb !== undefined && `SNR ${snrDb.toFixed(1)} dB`,
    codewords && `${codewords.uncorrectable} of ${counted(codewords.total, "codeword")} uncorrectable`,
    t3Timeouts !== undefined && counted(t3Timeouts, "T3 timeout"),
    t4Timeouts !== undefined && counted(t4Timeouts, "T4 timeout"),
  ].filter(Boolean);
  return parts.length > 0 ? parts.join(", ") : undefined;
}

function tapFact(metrics: NonNullable<Assessment["preEqualiser"]>): string {
  const { nmterDb, mtcDb, preMtterDb, postMtterDb, ppesrDb } = metrics;
  const figures = Object.entries({
    NMTER: nmterDb,
    MTC: mtcDb,
    PreMTTER: preMtterDb,
    PostMTTER: postMtterDb,
    PPESR: ppesrDb,
  });
  return `Pre-equaliser: ${figures.map(([name, decibels]) => `${name} ${decibels.toFixed(1)} dB`).join(", ")}`;
}

export function assessmentFacts({
  rxMer,
  margins = [],
  bestLoading,
  fec = [],
  preEqualiser,
  status,
  ranging,
}: Omit<Assessment, "findings">): string[] {
  const marginTexts = margins.map(({ profile, marginDb, subcarriersShort, bitRate }) => {
    const short = subcarriersShort > 0 ? `, ${counted(subcarriersShort, "subcarrier")} short` : "";
    return `${profile} ${signed(marginDb)} (${rate(bitRate)}${short})`;
  });
  const fecTexts = fec.map(({ profile, total, uncorrectable }) => `${profile} ${uncorrectable} of ${total}`);
  const lines = [
    rxMer && rxMerFact(rxMer),
    status && statusFact(status),
    ranging && rangingText(ranging),
    preEqualiser && tapFact(preEqualiser),
    margins.length > 0 && `Margin of each profile: ${marginTexts.join("; ")}`,
    bestLoading && loadingFact(bestLoading),
    fec.length > 0 && `Uncorrectable: ${fecTexts.join("; ")}`,
  ];
  return lines.filter((line) => typeof line === "string");
}

export function levelFacts({ power, notches = [] }: Pnm): string[] {
  const plc = power?.plc === undefined ? "" : `, and ${power.plc.toFixed(1)} in the PLC's 6 MHz`;
  return [
    ...(power ? [`Power ${power.total.toFixed(1)} ${power.unit} in all${plc}`] : []),
    ...notches
      .slice(0, 8)
      .map(
        ({ frequencyHz, noisePowerRatioDb }) =>
          `Noise power ratio ${noisePowerRatioDb.toFixed(1)} dB in the exclusion at ${withPrefix(frequencyHz, "Hz")}`,
      ),
  ];
}
