// What is known of a feed besides its packets.
import { z } from "zod";
import { counted } from "../../../common/units.js";

const figure = z.number().optional();

const tunerReadingSchema = z.object({
  locked: z.boolean(),
  strengthPercent: figure.describe("on the tuner's own scale"),
  strengthDbm: figure,
  qualityPercent: figure.describe("on the tuner's own scale"),
  cnrDb: figure,
  preBer: figure.describe("the bit error ratio before the inner code"),
  postBer: figure.describe("and after it"),
  uncorrectedBlocks: figure.describe("the driver's running count"),
});

export const feedStatusSchema = z.object({
  protocol: z.enum(["http", "hls", "satip", "srt", "rist", "dvb"]),
  address: z.string().describe("without its passwords"),
  frequencyHz: figure.describe("that the tuner was asked for"),
  problem: z.string().optional().describe("why nothing comes now"),
  gaps: z.number().describe("breaks in the stream since it began, with one that still lasts"),
  gapSeconds: z.number().describe("their length, as far as it is known"),
  reconnections: z.number().describe("new connections that brought the stream back"),
  discardedBytes: z.number().describe("that were not part of whole transport packets"),
  remultiplexed: z
    .boolean()
    .optional()
    .describe("ffmpeg made the packets, so their errors and PCRs are not the sender's"),
  tuner: tunerReadingSchema.optional().describe("the tuner's last reading"),
  minCnrDb: figure.describe("the lowest while it was locked, like the next"),
  minQualityPercent: figure,
  roundTripMs: figure.describe("of SRT or RIST, like the next two"),
  recoveredDatagrams: figure.describe("that were lost, and sent again in time"),
  lostDatagrams: figure.describe("that were not"),
});

export type TunerReading = z.infer<typeof tunerReadingSchema>;
export type FeedStatus = z.infer<typeof feedStatusSchema>;

/** Sent about every second while a feed is read, and at its end. */
export interface FeedEvent {
  type: "feed";
  feed: FeedStatus;
}

function figures(entries: [label: string, value: number | string | undefined, unit?: string][]): string[] {
  return entries.flatMap(([label, value, unit = ""]) =>
    value === undefined ? [] : `${label} ${value}${unit}`,
  );
}

export function tunerText(reading: TunerReading): string {
  const all = figures([
    ["strength", reading.strengthDbm, " dBm"],
    ["strength", reading.strengthPercent, " %"],
    ["quality", reading.qualityPercent, " %"],
    ["C/N", reading.cnrDb, " dB"],
    ["BER before the inner code", reading.preBer?.toExponential(1)],
    ["BER after the inner code", reading.postBer?.toExponential(1)],
    ["uncorrected blocks", reading.uncorrectedBlocks],
  ]);
  return [reading.locked ? "locked" : "no lock", ...all].join(", ");
}

/** A feed's figures for people. */
export function feedLines(feed: FeedStatus | undefined): string[] {
  if (!feed) return [];
  const { address, gaps, gapSeconds, reconnections, discardedBytes, tuner, roundTripMs, problem } = feed;
  const worst = figures([
    ["C/N", feed.minCnrDb, " dB"],
    ["quality", feed.minQualityPercent, " %"],
  ]);
  const breaks = gaps > 0 ? `${counted(gaps, "gap")} of ${gapSeconds.toFixed(1)} s in all` : "no gap";
  const recovered = counted(feed.recoveredDatagrams ?? 0, "datagram");
  const lines = [
    problem !== undefined && `It was down at the end: ${problem}`,
    tuner && `Tuner: ${tunerText(tuner)}${worst.length > 0 ? `; at worst ${worst.join(", ")}` : ""}`,
    roundTripMs !== undefined &&
      `Round trip ${roundTripMs} ms; ${recovered} recovered, ${feed.lostDatagrams ?? 0} lost`,
    discardedBytes > 0 && `${counted(discardedBytes, "byte")} left out, as they were not whole packets`,
    feed.remultiplexed === true &&
      "ffmpeg made these packets, so their TR 101 290 errors and PCRs are not the sender's",
  ];
  return [
    `Feed ${address}: ${breaks}, ${counted(reconnections, "reconnection")}`,
    ...lines.flatMap((line) => (line ? `  ${line}` : [])),
  ];
}
