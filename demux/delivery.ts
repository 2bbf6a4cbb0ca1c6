// When and how transport packets arrived, by a clock outside the stream.
import { z } from "zod";

const count = z.number().optional();

/** Counts are totals since the start. */
export const flowSchema = z.object({
  protocol: z.enum(["udp", "rtp"]),
  destination: z.string().optional().describe("ADDRESS:PORT, in a capture"),
  datagrams: z.number(),
  lostDatagrams: count.describe("that never came; only RTP numbers them"),
  reorderedDatagrams: z.number().describe("that came after a later one"),
  duplicateDatagrams: z.number(),
  droppedDatagrams: count.describe("that came, but that settop was too slow to read"),
  recoveredDatagrams: count.describe("that were lost, and that FEC restored"),
  lateDatagrams: count.describe("that came too late to be put in order, and were left out"),
  missingDatagrams: count.describe("that the stream lacks, after reordering and FEC"),
  foreignDatagrams: count.describe("in an RTP flow, that held no transport packets and were left out"),
  fec: z
    .object({ columns: count, rows: count, datagrams: z.number() })
    .optional()
    .describe("the matrix of SMPTE 2022-1, and the datagrams of parity that came"),
  lostPackets: z.number().describe("transport packets lost or out of order"),
  jitterMs: count.describe("the interarrival jitter of RFC 3550, at the last datagram"),
  maxJitterMs: count,
  maxGapMs: count.describe("the longest wait for a datagram"),
  delayFactorMs: count.describe("the DF of RFC 4445, in the last second"),
  maxDelayFactorMs: count,
  mediaLossRate: count.describe("the MLR of RFC 4445: lostPackets of the last second"),
  maxMediaLossRate: count,
});

export type Flow = z.infer<typeof flowSchema>;

/** This machine's clock, a capture's time stamps, those of 192-byte packets, or the count of samples. */
export const OUTSIDE_CLOCKS = ["arrival", "capture", "stamps", "samples"] as const;
export type OutsideClock = (typeof OUTSIDE_CLOCKS)[number];

/** Goes with a block of transport packets. */
export interface Delivery {
  clock: OutsideClock;
  /** When each packet arrived, from any origin. NaN where that is not known. */
  seconds: Float64Array;
  /** The packets, by their index in the block, before which datagrams were lost or out of order. */
  gaps: number[];
  /** So many packets at the start have only their datagram's time, as the media rate was not yet known. */
  roughPackets?: number;
  flow?: Flow;
}
