// Modems' lines as a downstream's ranging responses show them: from a capture of it, or from a probe's digest of one.
import { z } from "zod";
import { unlessMalformed } from "../../common/bits/reader.js";
import { SettopError } from "../../common/failure.js";
import { decodeJson } from "../../common/text.js";
import { counted } from "../../common/units.js";
import { MacCapture } from "../../demux/docsis/capture.js";
import { MessageReader } from "../../demux/docsis/management.js";
import { rangingFiguresSchema } from "../../demux/docsis/ranging.js";
import { isOfdma, type Ucd, ucdSchema } from "../../demux/docsis/ucd.js";
import {
  type RangedLine,
  rangedLineSchema,
  UPSTREAM_MESSAGES,
  UpstreamTracker,
} from "../../demux/docsis/upstreams.js";
import type { Measurement } from "../measurements/measurement.js";
import { ROLL_OFF } from "../measurements/tap-metrics.js";
import { markGaps } from "./subcarrier-files.js";

const DIGEST_START = '{"settopRanging":1,';

const digestSchema = z.object({
  time: z.number().min(0).max(1e11).optional(),
  upstreams: z.array(ucdSchema).max(256),
  lines: z.array(rangedLineSchema),
});

type Digest = z.infer<typeof digestSchema>;

export interface RangingFile {
  measurements: Measurement[];
  problems: string[];
}

function preEqualiserOf(
  { modem, channelId, preEqualiser = {} }: RangedLine,
  ucd?: Ucd,
): Measurement | undefined {
  const { taps, subcarriers } = preEqualiser;
  if (taps && taps.values.length % 2 === 0 && 2 * taps.mainTap <= taps.values.length) {
    const channel = {
      frequencyHz: ucd?.frequencyHz,
      widthHz: ucd?.symbolRate && (1 + ROLL_OFF) * ucd.symbolRate,
    };
    const values = Float32Array.from(taps.values);
    const mainTap = taps.mainTap - 1;
    if (values[2 * mainTap] === 0 && values[2 * mainTap + 1] === 0) return undefined;
    return {
      type: "pre-equalizer-taps",
      modem,
      channelId,
      ...channel,
      ...taps,
      mainTap,
      values,
      encoding: "RNG-RSP",
    };
  }
  if (!subcarriers || subcarriers.values.length % 2 || !ucd || !isOfdma(ucd) || ucd.subcarrierSpacingHz <= 0)
    return undefined;
  const { first: firstIndex } = subcarriers;
  const stepHz = ucd.subcarrierSpacingHz;
  const values = Float32Array.from(subcarriers.values);
  markGaps(values);
  for (const [low, high] of ucd.excluded ?? [])
    values.fill(NaN, 2 * Math.max(0, low - firstIndex), 2 * Math.max(0, high + 1 - firstIndex));
  return {
    type: "pre-equalizer",
    modem,
    channelId,
    firstHz: ucd.subcarrierZeroHz + firstIndex * stepHz,
    stepHz,
    firstIndex,
    values,
  };
}

function measurementsOf({ time, upstreams, lines }: Digest): Measurement[] {
  return lines.flatMap((line): Measurement[] => {
    const { modem, channelId } = line;
    const preEqualiser = preEqualiserOf(
      line,
      upstreams.find((ucd) => ucd.channelId === channelId),
    );
    const ranging = { type: "ranging", time, modem, channelId, ...rangingFiguresSchema.parse(line) } as const;
    return preEqualiser ? [ranging, { ...preEqualiser, time }] : [ranging];
  });
}

/** `time` is in seconds since 1970. */
export function buildRangingDigest(upstreams: Ucd[], lines: RangedLine[], time: number): Uint8Array {
  return Buffer.from(DIGEST_START + JSON.stringify({ time, upstreams, lines } satisfies Digest).slice(1));
}

export function isRangingDigest(bytes: Uint8Array): boolean {
  return Buffer.from(bytes.subarray(0, DIGEST_START.length)).toString() === DIGEST_START;
}

export function readRangingDigest(bytes: Uint8Array, name: string): RangingFile {
  const digest = digestSchema.safeParse(decodeJson(bytes, name)).data;
  if (!digest) throw new SettopError("io", `${name} is a damaged digest of ranging responses.`);
  return { measurements: measurementsOf(digest), problems: [] };
}

function docsisFrames(bytes: Uint8Array, name: string): Uint8Array[] {
  try {
    return new MacCapture().push(bytes).flatMap(({ frames }) => frames);
  } catch (error) {
    throw error instanceof SettopError
      ? new SettopError("io", `Cannot read ${name}. ${error.message}`)
      : error;
  }
}

/** A pcap's own times are often those of a recording, so the file's date stands for them. */
export function readDownstreamCapture(bytes: Uint8Array, name: string): RangingFile {
  const reader = new MessageReader();
  const tracker = new UpstreamTracker();
  let malformed = 0;
  for (const frame of docsisFrames(bytes, name)) {
    const message = reader.read(frame);
    if (!message || !UPSTREAM_MESSAGES.includes(message.type)) continue;
    if (!unlessMalformed(() => (tracker.push(message), true))) malformed++;
  }
  const lines = tracker.lines();
  if (lines.length === 0)
    throw new SettopError(
      "io",
      `${name} is a packet capture with no DOCSIS ranging response in it. A modem has one about every 20 s.`,
    );
  const problems =
    malformed > 0 ? [`${name} has ${counted(malformed, "malformed management message")}.`] : [];
  return { measurements: measurementsOf({ upstreams: tracker.summary.upstreams, lines }), problems };
}
