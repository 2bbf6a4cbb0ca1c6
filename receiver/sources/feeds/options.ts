// The options of network inputs, and which addresses are feeds. The rest of this folder is loaded only for a feed.
import { z } from "zod";
import { choice, decimal, integer, onOrOff, quantity } from "../../../common/options/option-types.js";

const MODULATIONS = [
  "qpsk",
  "8psk",
  "16apsk",
  "32apsk",
  "16qam",
  "32qam",
  "64qam",
  "128qam",
  "256qam",
] as const;
/** As good as for ever. */
export const MAX_RECONNECT_SECONDS = 1e9;

/** What a network tuner or a DVB card needs, besides the frequency and the standards' own options. */
export const tunerSchema = z.object({
  polarisation: choice(["h", "v", "l", "r"]).optional().describe("for a satellite tuner: h, v, l or r"),
  satellite: integer(1, 255).optional().describe("for a satellite tuner: the DiSEqC position, from 1"),
  modulation: choice(MODULATIONS)
    .optional()
    .describe("for a tuner that cannot detect it, such as 8psk or 256qam"),
  channelFile: z
    .string()
    .min(1)
    .optional()
    .describe("a DVBv5 channel file, in which a tuner's settings are looked up"),
  channelName: z.string().min(1).optional().describe("tune to the multiplex of this entry of --channel-file"),
});

export const feedSchema = z.object({
  ...tunerSchema.shape,
  reconnect: quantity(0, MAX_RECONNECT_SECONDS)
    .optional()
    .describe("give up on a feed after this many seconds without it (default: never, once it has begun)"),
  reorderMs: decimal(0, 5000).optional().describe("wait this long for a late RTP datagram (default: 500)"),
  rtpFec: onOrOff()
    .optional()
    .describe(
      "on or off: listen for SMPTE 2022-1 FEC at the port plus 2 and 4 (default: if it is there at the start)",
    ),
});

export type FeedOptions = z.output<typeof feedSchema>;

export const FREQUENCY_PLACEHOLDER = /\{frequency(|Khz|Mhz)\}/gi;

export const isFeedUrl = (text: string): boolean => /^((https?|rtsp|satip|srt|rist):\/\/|dvb:)/i.test(text);

/** Whether the address is that of a tuner, and does not say where to tune it. */
export function needsTuning(url: string): boolean {
  if (/^(rtsp|satip):\/\//i.test(url)) return !/[?&]freq=/.test(url);
  return /^dvb:/i.test(url) || (/^https?:\/\//i.test(url) && url.search(FREQUENCY_PLACEHOLDER) >= 0);
}
