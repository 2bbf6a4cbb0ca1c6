import type { JSX } from "preact";
import { rounded } from "../../../../common/units.js";
import type { FeedStatus } from "../../../../receiver/sources/feeds/status.js";
import type { Reading } from "../../../probe/reading.js";
import type { NetworkReading } from "../../../probe/service-reading.js";
import { decibels, duration, megahertz, NOTHING, prefixed } from "../format.js";
import { Card, Figures, Note } from "./basics.js";

function figuresOf(reading: Reading): Record<string, string> {
  const { merDb, marginDb, frequencyHz, frequencyOffsetHz, levelDbfs, bitRate, blocks, failedBlocks, load } =
    reading;
  const signal = {
    MER: decibels(merDb),
    Margin: decibels(marginDb),
    Uncorrectable: blocks ? `${failedBlocks ?? 0} of ${blocks}` : NOTHING,
    Frequency: megahertz(frequencyHz),
    Offset: prefixed(frequencyOffsetHz, "Hz"),
    Level: decibels(levelDbfs, "dBFS"),
  };
  // A tuner that takes packets has no samples, so dashes would only suggest that something is missing.
  const hasSamples = (levelDbfs ?? merDb) !== undefined;
  return {
    ...Object.fromEntries(Object.entries(signal).filter(([, text]) => hasSamples || text !== NOTHING)),
    Payload: prefixed(bitRate, "bit/s"),
    "Thread's load": load === undefined ? NOTHING : `${Math.round(100 * load)} %`,
  };
}

function networkFiguresOf(network: NetworkReading): Record<string, string | number> {
  const { datagrams, lostDatagrams, reorderedDatagrams, jitterMs, delayFactorMs, mediaLossRate } = network;
  const hasIndex = delayFactorMs !== undefined && mediaLossRate !== undefined;
  return {
    "Datagrams a second": datagrams,
    Lost: lostDatagrams ?? NOTHING,
    Reordered: reorderedDatagrams ?? NOTHING,
    Jitter: jitterMs === undefined ? NOTHING : `${jitterMs.toFixed(2)} ms`,
    "MDI (DF:MLR)": hasIndex ? `${delayFactorMs.toFixed(1)}:${mediaLossRate}` : NOTHING,
  };
}

/** Each kind of feed has its own few figures, so those that it lacks are left out. */
function feedFiguresOf(feed: FeedStatus): Record<string, string | number> {
  const { gaps, gapSeconds, reconnections, tuner, roundTripMs, recoveredDatagrams, lostDatagrams } = feed;
  const withUnit = (value: number | undefined, unit: string): string | undefined =>
    value === undefined ? undefined : `${rounded(value, 1)} ${unit}`;
  const all = {
    Gaps: gaps > 0 ? `${gaps} (${duration(gapSeconds)})` : 0,
    Reconnections: reconnections,
    Tuner: tuner && (tuner.locked ? "locked" : "no lock"),
    Strength: withUnit(tuner?.strengthDbm, "dBm") ?? withUnit(tuner?.strengthPercent, "%"),
    "C/N": withUnit(tuner?.cnrDb, "dB"),
    Quality: withUnit(tuner?.qualityPercent, "%"),
    "BER before the inner code": tuner?.preBer?.toExponential(1),
    "BER after it": tuner?.postBer?.toExponential(1),
    "Round trip": withUnit(roundTripMs, "ms"),
    "Datagrams recovered": recoveredDatagrams,
    "Datagrams lost": lostDatagrams,
  };
  return Object.fromEntries(
    Object.entries(all).flatMap(([name, value]) => (value === undefined ? [] : [[name, value]])),
  );
}

/** The key figures of a tuner's last reading: of its signal, its network and its feed. */
export function ReadingFigures({ reading }: { reading: Reading }): JSX.Element {
  const { network, feed } = reading;
  return (
    <>
      <Figures figures={{ ...figuresOf(reading), ...(network && networkFiguresOf(network)) }} />
      {feed && (
        <Card title={`The feed from ${feed.address}`}>
          <Figures figures={feedFiguresOf(feed)} />
          {feed.remultiplexed && (
            <Note tone="plain">
              ffmpeg made these packets, so their errors and PCRs are not the sender's.
            </Note>
          )}
        </Card>
      )}
    </>
  );
}
